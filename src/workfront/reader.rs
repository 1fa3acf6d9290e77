//! Reading a tenant: all of it, some records by id, or what changed since a time.
//!
//! Each read gives a whole answer or an error, and changes nothing.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use tracing::warn;

use super::{
    api::{Search, Tenant, UnifiedApprovals},
    hints::{Hints, Scope},
    mirror::{Mirror, Reading, Table},
    records::{Entry, InheritedSets, Record, Row, unified_approval},
    schema::{RULE_CODE, Selection, Type},
};
use crate::adobe::Progress;

/// At 64 bytes an id, this keeps a URI within Workfront's 8,892 bytes.
const IDS_PER_REQUEST: usize = 100;
const VERSIONS_PER_REQUEST: usize = 200;
/// The most records of one type that a poll reads again without knowing that they changed.
const MOST_POLLED: usize = 5_000;
/// A change may be committed some time after the date that it bears.
const POLL_OVERLAP: SignedDuration = SignedDuration::from_mins(2);

pub struct Reader {
    tenant: Tenant,
    unified: Option<UnifiedApprovals>,
    selections: BTreeMap<Type, Selection>,
    inherited: Option<InheritedSets>,
}

/// A full read of the tenant.
pub(super) struct Pull {
    pub mirror: Mirror,
    /// When it began, by our clock and by the tenant's.
    pub began: Timestamp,
    pub began_in_tenant: Timestamp,
}

impl Reader {
    /// Signs in, checks the account, and asks which fields the tenant has.
    pub async fn connect(tenant: Tenant, unified: Option<UnifiedApprovals>) -> Result<Self> {
        tenant.check_account().await?;
        match &unified {
            Some(unified) => unified.check_credentials().await?,
            None => warn!(
                "unified approvals are left out: they need --ims-client-id and --ims-client-secret-file"
            ),
        }
        // Rules are no top-level type, and a tenant need not describe them.
        let of_rules = tenant.metadata(RULE_CODE).await.unwrap_or_default();
        let metadata = try_join_all(Type::ALL.map(|of| tenant.metadata(of.code()))).await?;
        let selections = (Type::ALL.into_iter().zip(&metadata))
            .map(|(of, metadata)| Ok((of, Selection::new(of, metadata, &of_rules)?)))
            .collect::<Result<_>>()?;
        Ok(Self { tenant, unified, selections, inherited: None })
    }

    pub fn tenant(&self) -> &Tenant {
        &self.tenant
    }

    pub(super) fn keeping_inherited_rules(self) -> Self {
        Self { inherited: Some(InheritedSets::default()), ..self }
    }

    pub(super) fn reads_unified_approvals(&self) -> bool {
        self.unified.is_some()
    }

    pub(super) async fn pull(&self) -> Result<Pull> {
        let (began, began_in_tenant) = (Timestamp::now(), self.tenant.check_account().await?);
        let mut reading = Reading::default();
        for of in Type::ALL {
            let expected = self.tenant.count(of).await?;
            let mut progress = Progress::start(of.code(), expected);
            let table = self.list(of, expected, |read| progress.reach(read)).await?;
            progress.finish(table.len());
            reading.asked.add_all(of);
            reading.found.insert(of, table);
        }
        let mut mirror = Mirror::default();
        mirror.absorb(self.complete(reading).await?);
        Ok(Pull { mirror, began, began_in_tenant })
    }

    pub(super) async fn read(&self, hints: &Hints) -> Result<Reading> {
        let mut reading = Reading { asked: hints.clone(), ..Reading::default() };
        if hints.is_empty() {
            return Ok(reading);
        }
        for (of, scope) in hints.iter() {
            let table = match scope {
                Scope::All => self.list(of, self.tenant.count(of).await?, drop).await?,
                Scope::Ids(ids) => {
                    self.by_id(of, &ids.iter().map(String::as_str).collect::<Vec<_>>()).await?
                }
            };
            reading.found.insert(of, table);
        }
        self.complete(reading).await
    }

    /// What may have changed since a time by the tenant's clock, and the time to ask from next.
    pub(super) async fn changes(&self, since: Timestamp, mirror: &Mirror) -> Result<(Hints, Timestamp)> {
        let now = self.tenant.check_account().await?;
        let since = since.checked_sub(POLL_OVERLAP)?.strftime("%Y-%m-%dT%H:%M:%S:000%z").to_string();
        let mut hints = Hints::default();
        for (&of, selection) in &self.selections {
            // A container's shares reach furthest, and neither their change nor its deletion need leave a date.
            let reads_all = of.is_container() || !selection.dated;
            if reads_all && mirror.count(of) <= MOST_POLLED {
                hints.add_all(of);
            } else if selection.dated {
                let filter = vec![("lastUpdateDate", since.as_str()), ("lastUpdateDate_Mod", "gte")];
                let search = Search { of, fields: "ID", filter, expected: 0 };
                let unread = |_: &Row<'_>| Entry { record: Record::LeftOut, doubts: Box::default() };
                self.tenant.search(&search, unread, drop).await?.keys().for_each(|id| hints.add(of, id));
            }
        }
        // A unified approval changes without its document.
        let in_approval = || mirror.items(Type::Document).filter(|(_, item)| item.approval.is_some());
        if in_approval().count() <= MOST_POLLED {
            in_approval().for_each(|(id, _)| hints.add(Type::Document, id));
        }
        Ok((hints, now))
    }

    async fn list(&self, of: Type, expected: usize, progress: impl FnMut(usize)) -> Result<Table> {
        let table = self.search(of, Vec::new(), expected, progress).await?;
        // Some rows come and go during any long read, but not a tenth of them.
        let is_short_of = |count: usize| table.len() + 1 < count - count / 10;
        if is_short_of(expected) {
            let count = self.tenant.count(of).await?;
            ensure!(!is_short_of(count), "the tenant counts {count} of {of} but listed only {}", table.len());
        }
        Ok(table)
    }

    async fn by_id(&self, of: Type, ids: &[&str]) -> Result<Table> {
        let mut table = Table::default();
        for wave in ids.chunks(IDS_PER_REQUEST * self.tenant.concurrency()) {
            let mut searches = Vec::new();
            for ids in wave.chunks(IDS_PER_REQUEST) {
                let filter = ids.iter().map(|&id| ("ID", id)).chain([("ID_Mod", "in")]).collect();
                searches.push(self.search(of, filter, ids.len(), drop));
            }
            table.extend(try_join_all(searches).await?.into_iter().flatten());
        }
        Ok(table)
    }

    async fn search(
        &self,
        of: Type,
        filter: Vec<(&str, &str)>,
        expected: usize,
        progress: impl FnMut(usize),
    ) -> Result<Table> {
        let fields = &self.selections.get(&of).context("a type has no fields")?.fields;
        let search = Search { of, fields, filter, expected };
        self.tenant.search(&search, |row| Entry::read(of, row, self.inherited.as_ref()), progress).await
    }

    async fn complete(&self, mut reading: Reading) -> Result<Reading> {
        if let (Some(unified), Some(documents)) = (&self.unified, reading.found.get_mut(&Type::Document)) {
            self.add_unified_approvals(unified, documents).await?;
        }
        // An account that was demoted meanwhile saw less, which must not pass for deletions.
        self.tenant.check_account().await?;
        Ok(reading)
    }

    async fn add_unified_approvals(&self, unified: &UnifiedApprovals, documents: &mut Table) -> Result<()> {
        let versions: Vec<&str> =
            documents.values().filter_map(|entry| entry.item()?.version.as_deref()).collect();
        let mut approvals = foldhash::HashMap::<String, Value>::default();
        for wave in versions.chunks(VERSIONS_PER_REQUEST * self.tenant.concurrency()) {
            let searches: Vec<_> =
                wave.chunks(VERSIONS_PER_REQUEST).map(|batch| unified.search(batch)).collect();
            for found in try_join_all(searches).await?.into_iter().flatten() {
                if let Some(version) = found.get("stages").and(found.get("assetId")).and_then(Value::as_str) {
                    approvals.insert(version.to_owned(), found);
                }
            }
        }
        for (id, Entry { record, doubts }) in documents {
            if let Record::Item(item) = record
                && let Some(found) = item.version.as_deref().and_then(|version| approvals.get(version))
            {
                let mut all = doubts.to_vec();
                item.approval = unified_approval(id, found, &mut all).map(Box::new);
                *doubts = all.into();
            }
        }
        Ok(())
    }
}
