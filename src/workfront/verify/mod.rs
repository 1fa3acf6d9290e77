//! How far a server agrees with its tenant, and why not where it does not.

mod findings;

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::HashSet;
use serde::Serialize;

pub use findings::Finding;
use findings::findings;

use super::{
    Connector, Reader, Server, Tally,
    difference::{Held, HeldRecord, Part, Plan, update_fingerprint},
    ids::Key,
    mirror::Mirror,
    records::Listing,
    schema::Type,
    shape::Shape,
    sync::Write,
    wanted::{Resolver, Wanted},
    warnings::Cause,
};
use crate::model::Update;

#[derive(Default, Serialize)]
pub struct Report {
    /// The objects that the server should hold.
    pub objects: usize,
    /// Of those, the ones for which Workfront lists rules.
    pub compared_for_inheritance: usize,
    /// Over the objects that either side has, without personal content.
    pub object_agreement: Agreement,
    pub user_agreement: Agreement,
    pub differences: Vec<Finding>,
    pub not_understood: Vec<Tally>,
    /// The tenant's metadata speaks of business profiles. Their access levels are not read.
    pub has_business_profiles: bool,
    #[serde(skip)]
    shape: Option<Shape>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Agreement {
    pub agreeing: usize,
    pub of: usize,
}

impl Agreement {
    fn count(&mut self, agrees: bool) {
        (self.agreeing, self.of) = (self.agreeing + usize::from(agrees), self.of + 1);
    }
}

impl Report {
    /// What was left out counts too, or a tenant of which nothing was understood would agree with an empty server.
    pub fn difference_count(&self) -> usize {
        let left_out = self.not_understood.iter().filter(|tally| tally.is_difference);
        self.differences.len() + left_out.map(|tally| tally.count).sum::<usize>()
    }

    /// Holds no name, id or address. `None` unless the reader kept the tenant's shape.
    pub fn shape(&self) -> Option<serde_json::Value> {
        let causes: BTreeMap<_, _> =
            self.not_understood.iter().map(|tally| (tally.cause, tally.count)).collect();
        Some(serde_json::json!({
            "sidegate": env!("CARGO_PKG_VERSION"),
            "types": self.shape.as_ref()?,
            "not_understood": causes,
            "object_agreement": self.object_agreement,
            "user_agreement": self.user_agreement,
        }))
    }
}

/// Changes nothing.
pub async fn verify(reader: Reader, server: Server) -> Result<Report> {
    let mut connector = Connector::new(reader, server, false);
    connector.first_pull().await?;
    let mode = connector.settle(Write::Pull).await?.0.mode;
    let approvals = connector.reader.approvals(connector.all_approvals()).await;
    connector.absorb(approvals, connector.mirror.now()).1?;

    // Fingerprints cannot be put into words, so this export keeps each update that the tenant does not call for.
    let (reader, mirror, mut server) = connector.into_parts();
    let mut resolver = Resolver::new(&mirror, &reader.decoder.mapping, mode);
    let mut unwanted = BTreeMap::new();
    let held = server.export(&mirror.ids, |update| {
        let Some((key, part)) = Part::of(&update).map(|(id, part)| (mirror.ids.key(id), part)) else {
            return;
        };
        if part.find(&resolver.wanted(key).updates).map(update_fingerprint)
            != Some(update_fingerprint(&update))
        {
            unwanted.insert((key, part), update);
        }
    });
    let held = held.await?;

    let report = Report {
        has_business_profiles: reader.has_business_profiles,
        shape: reader.shape(),
        ..Report::default()
    };
    let reads_unified = reader.reads_unified_approvals();
    let mut comparison = Comparison {
        mirror: &mirror,
        held: &held,
        unwanted,
        reads_unified,
        tainted: HashSet::default(),
        report,
    };
    let plan = Plan::new(&mirror, &mut resolver, &held, |key, wanted| comparison.add(key, wanted));
    Ok(Report { not_understood: plan.tallies.list(&reader.decoder.mapping), ..comparison.report })
}

struct Comparison<'a> {
    mirror: &'a Mirror,
    held: &'a Held,
    unwanted: BTreeMap<(Key, Part), Update>,
    reads_unified: bool,
    /// Records that disagree in a way that passes to what is below them, or to their members.
    tainted: HashSet<Key>,
    report: Report,
}

impl Comparison<'_> {
    /// Records must come parents first.
    fn add(&mut self, key: Key, wanted: &Wanted) {
        let (was, is) = (self.held.get(key), HeldRecord::from_updates(&wanted.updates, &self.mirror.ids));
        let Some(of) = self.mirror.type_of(key).or(is.of).or(was.of) else { return };
        if of == Type::UnifiedApproval && !self.reads_unified {
            return;
        }
        let before = self.report.differences.len();
        for part in Part::ALL.into_iter().filter(|&part| was.part(part) != is.part(part)) {
            // Where one side lacks the record, its other parts go without saying.
            if part == Part::Put
                || (was.of.is_some() && is.of.is_some() && (is.is_object() || part != Part::Aliases))
            {
                self.report
                    .differences
                    .extend(findings(self.unwanted.get(&(key, part)), part.find(&wanted.updates)));
            }
        }

        let entry = self.mirror.entry(key);
        let is_misread = wanted.notes.warnings.iter().any(|warning| warning.cause.is_difference());
        let differs_above =
            entry.is_some_and(|entry| entry.links().iter().any(|link| self.tainted.contains(link)));
        let agrees = self.report.differences.len() == before && !is_misread && !differs_above;
        // Descendants list a misread rule themselves, and a name or an alias does not reach them.
        let setting = |update: Option<&Update>| match update {
            Some(Update::PutObject(object)) => {
                Some((object.parent.clone(), object.storage, object.inheritance_off, object.system_wide))
            }
            _ => None,
        };
        let differs = |part| was.part(part) != is.part(part);
        let is_misplaced = differs(Part::Put)
            && setting(self.unwanted.get(&(key, Part::Put))) != setting(wanted.updates.first());
        let passes_down = !of.is_object()
            || differs_above
            || is_misplaced
            || differs(Part::Shares)
            || differs(Part::Inherited);
        if !agrees && passes_down {
            self.tainted.insert(key);
        }
        let is_personal = was.of.is_none()
            && wanted.notes.warnings.iter().any(|warning| warning.cause == Cause::Unattached);
        if of == Type::User {
            self.report.user_agreement.count(agrees);
        } else if of.is_object() && !is_personal {
            self.report.object_agreement.count(agrees);
            self.report.objects += usize::from(is.is_object());
            let lists_rules =
                self.mirror.item(key).is_some_and(|item| matches!(*item.listing, Listing::Rules { .. }));
            self.report.compared_for_inheritance += usize::from(is.is_object() && lists_rules);
        }
    }
}
