//! Where a server differs from its tenant, and where the model's inheritance differs from Workfront's.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use serde::Serialize;

use super::{
    Reader, Tally,
    difference::{Difference, differences, in_order, type_of},
    hints::Hints,
    mapping::{self, look_up},
    mirror::Mirror,
    records::{Inherited, UNIFIED_PREFIX},
    server::Server,
    sync::{confirm_absences, resolve},
};
use crate::{
    client,
    graph::{Graph, ObjectSlot},
    model::{Grant, Level, Update},
};

#[derive(Serialize)]
pub struct Report {
    pub objects: usize,
    /// The objects whose inheritance could be compared, since Workfront lists rules for them.
    pub compared_for_inheritance: usize,
    pub differences: Vec<Finding>,
    pub not_understood: Vec<Tally>,
}

#[derive(Serialize)]
pub struct Finding {
    /// `access_level`, `group`, `user`, `object`, `share`, `approval` or `inheritance`.
    pub what: &'static str,
    pub id: String,
    /// The user or group, for a share or for inheritance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub principal: Option<String>,
    pub sidegate: String,
    pub workfront: String,
}

impl Report {
    /// What was left out counts too, or a tenant of which nothing was understood would agree with an empty server.
    pub fn difference_count(&self) -> usize {
        let left_out = self.not_understood.iter().filter(|tally| tally.is_difference);
        self.differences.len() + left_out.map(|tally| tally.count).sum::<usize>()
    }
}

const NOTHING: &str = "nothing";

/// Changes nothing.
pub async fn verify(reader: Reader, server: client::Sync) -> Result<Report> {
    let (reader, mut server) = (reader.keeping_inherited_rules(), Server(server));
    server.check_access().await?;
    let mut mirror = reader.pull().await?.mirror;
    let held = server.export().await?;
    confirm_absences(&reader, &mut mirror, &held).await?;
    let wanted = resolve(&reader, &mut mirror, held.storage_mode(), &mut Hints::default()).await?;

    let mut findings: Vec<Finding> = differences(&held, &wanted.graph).flat_map(findings).collect();
    if !reader.reads_unified_approvals() {
        findings.retain(|finding| !finding.id.starts_with(UNIFIED_PREFIX));
    }
    // Inheritance is compared on the state that the tenant calls for, so that a share which the server
    // lacks is reported once, and not again on all that is below it.
    let mut compared_for_inheritance = 0;
    for object in in_order(&wanted.graph) {
        if let Some(listed) = listed_rules(&wanted.graph, &mirror, object) {
            compared_for_inheritance += 1;
            findings.extend(compare_inheritance(&wanted.graph, object, listed));
        }
    }
    Ok(Report {
        objects: wanted.graph.counts().objects,
        compared_for_inheritance,
        differences: findings,
        not_understood: wanted.doubts.tallies(),
    })
}

fn findings(Difference { held, wanted }: Difference) -> Vec<Finding> {
    if let (
        Some(Update::SetShares { object, grants: ours }),
        Some(Update::SetShares { grants: theirs, .. }),
    ) = (&held, &wanted)
    {
        let by_principal = |grants: &[Grant]| -> BTreeMap<String, String> {
            grants.iter().map(|grant| (grant.principal.clone(), describe_grant(grant))).collect()
        };
        return compare("share", object, &by_principal(ours), &by_principal(theirs));
    }
    let (ours, theirs) = (held.as_ref().and_then(describe), wanted.as_ref().and_then(describe));
    let Some((what, id, _)) = ours.as_ref().or(theirs.as_ref()) else { return Vec::new() };
    // Where both have it, only the parts that differ are shown.
    let shown = |side: &Option<Described>, other: &Option<Described>| match side {
        Some((.., parts)) => {
            let differs = |part: &&String| other.as_ref().is_none_or(|(.., others)| !others.contains(part));
            parts.iter().filter(differs).cloned().collect::<Vec<_>>().join(", ")
        }
        None => NOTHING.to_owned(),
    };
    let (sidegate, workfront) = (shown(&ours, &theirs), shown(&theirs, &ours));
    vec![Finding { what, id: id.clone(), principal: None, sidegate, workfront }]
}

/// What it is, its id, and its parts.
type Described = (&'static str, String, Vec<String>);

fn describe(update: &Update) -> Option<Described> {
    let parent =
        |parent: &Option<String>| parent.as_ref().map_or("top-level".to_owned(), |id| format!("under {id}"));
    let either = |flag: bool, yes: &str, no: &str| if flag { yes } else { no }.to_owned();
    let (what, id, parts) = match update {
        Update::PutObject(object) => {
            let parts = vec![
                format!("{} {:?}", object.kind, object.name),
                parent(&object.parent),
                format!("{} storage", object.storage?),
                either(object.inheritance_off, "inheritance off", "inherits"),
                either(object.system_wide, "system-wide", "not system-wide"),
                either(object.system_generated, "system-generated", "not system-generated"),
            ];
            ("object", &object.id, parts)
        }
        Update::PutUser(user) => {
            let parts = vec![
                format!("{:?}", user.name),
                either(user.deactivated, "deactivated", "active"),
                format!("access level {}", user.access_level),
                format!("aliases {:?}", user.aliases),
                format!("groups {:?}", user.groups),
            ];
            ("user", &user.id, parts)
        }
        Update::PutGroup(group) => {
            ("group", &group.id, vec![format!("{} {:?}", group.kind, group.name), parent(&group.parent)])
        }
        Update::PutAccessLevel(level) => {
            let mut parts = vec![
                format!("{:?}", level.name),
                format!("{} licence", level.license),
                either(level.admin, "administrator", "not administrator"),
                either(level.never_inherit_documents, "never inherits documents", "inherits documents"),
            ];
            let settings = level.settings;
            let named = [
                ("portfolios", settings.portfolios),
                ("programs", settings.programs),
                ("projects", settings.projects),
                ("templates", settings.templates),
                ("tasks", settings.tasks),
                ("issues", settings.issues),
                ("documents", settings.documents),
            ];
            parts.extend(
                named.map(|(name, access)| format!("{name} {}", access.map_or("unset", |a| a.name()))),
            );
            ("access_level", &level.id, parts)
        }
        Update::PutApproval(approval) => {
            let parts = vec![
                format!("of {}", approval.document),
                format!("approvers {:?}", approval.approvers),
                format!("reviewers {:?}", approval.reviewers),
            ];
            ("approval", &approval.id, parts)
        }
        _ => return None,
    };
    Some((what, id.clone(), parts))
}

fn describe_grant(grant: &Grant) -> String {
    grant.withheld.iter().fold(grant.level.to_string(), |text, action| format!("{text}, no {action}"))
}

/// One finding for each principal that the two sides give something different.
fn compare<K: Ord + ToString, V: PartialEq + ToString>(
    what: &'static str,
    id: &str,
    ours: &BTreeMap<K, V>,
    theirs: &BTreeMap<K, V>,
) -> Vec<Finding> {
    let shown = |value: Option<&V>| value.map_or(NOTHING.to_owned(), V::to_string);
    let principals: BTreeSet<&K> = ours.keys().chain(theirs.keys()).collect();
    (principals.into_iter().filter(|principal| ours.get(principal) != theirs.get(principal)))
        .map(|principal| Finding {
            what,
            id: id.to_owned(),
            principal: Some(principal.to_string()),
            sidegate: shown(ours.get(principal)),
            workfront: shown(theirs.get(principal)),
        })
        .collect()
}

/// `None` where Workfront lists no rules at all. Enterprise content has none of its own (S6), and may list none.
fn listed_rules<'a>(graph: &Graph, mirror: &'a Mirror, object: ObjectSlot) -> Option<&'a [Inherited]> {
    let node = &graph.objects()[object];
    let listed = mirror.get(type_of(node.kind), &node.id)?.item()?.inherited.as_deref()?;
    (!listed.is_empty() || !node.is_enterprise_content()).then_some(listed)
}

/// Compares the level that each user or group has here, by R2 and R3 and by Workfront's list.
fn compare_inheritance(graph: &Graph, object: ObjectSlot, listed: &[Inherited]) -> Vec<Finding> {
    let start = &graph.objects()[object];
    // D3: on content, contribute counts as manage.
    let raise = |levels: &mut BTreeMap<String, Level>, principal: &str, level: Level| {
        let level = if level == Level::Contribute && start.kind.is_content() { Level::Manage } else { level };
        let best = levels.entry(principal.to_owned()).or_insert(level);
        *best = level.max(*best);
    };
    let (mut ours, mut theirs, mut passed_over) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
    let mut met_work_item = false;
    for (slot, node) in graph.lineage(object) {
        // R3 is a difference that the model intends, so these shares count on neither side.
        if start.is_enterprise_content() && met_work_item && node.kind.is_work_item() {
            passed_over.push(&*node.id);
        } else {
            for share in node.shares() {
                let principal = &graph.principals()[share.principal].id;
                raise(&mut ours, principal, share.level);
                if slot == object {
                    raise(&mut theirs, principal, share.level);
                }
            }
        }
        met_work_item |= node.kind.is_work_item();
        if node.inheritance_off {
            break;
        }
    }
    for rule in listed.iter().filter(|rule| !passed_over.contains(&rule.ancestor.as_str())) {
        // A rule that is not understood is counted where it is direct.
        let Some(gives) = look_up(mapping::SHARE_ACTIONS, Some(&rule.core_action)) else { continue };
        let holder = graph.objects().find(&rule.ancestor).map_or(start, |slot| &graph.objects()[slot]);
        let level = if holder.kind.takes_contributions() { gives.on_work } else { gives.elsewhere };
        raise(&mut theirs, &rule.principal, level);
    }
    compare("inheritance", &start.id, &ours, &theirs)
}
