//! One difference between the server and the tenant, in words.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::model::{Grant, Update};

const NOTHING: &str = "nothing";

#[derive(Serialize)]
pub struct Finding {
    /// `access_level`, `group`, `user`, `object`, `share`, `inheritance`, `alias` or `approval`.
    pub what: &'static str,
    pub id: String,
    /// The user or group, for a share or for inheritance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub principal: Option<String>,
    pub sidegate: String,
    pub workfront: String,
}

/// Each side is the update that sets one part of a record there, if it has that part.
pub(super) fn findings(held: Option<&Update>, wanted: Option<&Update>) -> Vec<Finding> {
    let whole = |what, id: &str, describe: fn(Option<&Update>) -> String| {
        vec![Finding {
            what,
            id: id.to_owned(),
            principal: None,
            sidegate: describe(held),
            workfront: describe(wanted),
        }]
    };
    match held.or(wanted) {
        Some(Update::SetShares { object, .. }) => compare("share", object, &grants(held), &grants(wanted)),
        Some(Update::SetInherited { object, .. }) if held.and(wanted).is_some() => {
            compare("inheritance", object, &grants(held), &grants(wanted))
        }
        Some(Update::SetInherited { object, .. }) => whole("inheritance", object, |side| {
            side.map_or("no list of its own", |_| "a list that differs from its parent's").to_owned()
        }),
        Some(Update::SetAliases { object, .. }) => whole("alias", object, |side| match side {
            Some(Update::SetAliases { aliases, .. }) => aliases.join(", "),
            _ => NOTHING.to_owned(),
        }),
        _ => compare_puts(held, wanted),
    }
}

/// By principal.
fn grants(update: Option<&Update>) -> BTreeMap<String, String> {
    let listed: Vec<(&Grant, Option<&String>)> = match update {
        Some(Update::SetShares { grants, .. }) => grants.iter().map(|grant| (grant, None)).collect(),
        Some(Update::SetInherited { shares, .. }) => {
            shares.iter().flatten().map(|share| (&share.grant, share.from.as_ref())).collect()
        }
        _ => Vec::new(),
    };
    let mut all = BTreeMap::<String, BTreeSet<String>>::new();
    for (grant, from) in listed {
        let from = from.map(|from| format!(" from {from}")).unwrap_or_default();
        all.entry(grant.principal.clone()).or_default().insert(describe_grant(grant) + &from);
    }
    all.into_iter().map(|(principal, texts)| (principal, Vec::from_iter(texts).join(" and "))).collect()
}

fn compare_puts(held: Option<&Update>, wanted: Option<&Update>) -> Vec<Finding> {
    let (ours, theirs) = (held.and_then(describe), wanted.and_then(describe));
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
            let withheld = level
                .withheld
                .iter()
                .flat_map(|(kind, actions)| actions.iter().map(move |action| format!("{kind} {action}")));
            parts.push(format!("withheld {:?}", withheld.collect::<Vec<_>>()));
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
fn compare(
    what: &'static str,
    id: &str,
    ours: &BTreeMap<String, String>,
    theirs: &BTreeMap<String, String>,
) -> Vec<Finding> {
    let shown = |value: Option<&String>| value.map_or(NOTHING.to_owned(), String::clone);
    let principals: BTreeSet<&String> = ours.keys().chain(theirs.keys()).collect();
    (principals.into_iter().filter(|principal| ours.get(*principal) != theirs.get(*principal)))
        .map(|principal| Finding {
            what,
            id: id.to_owned(),
            principal: Some(principal.clone()),
            sidegate: shown(ours.get(principal)),
            workfront: shown(theirs.get(principal)),
        })
        .collect()
}
