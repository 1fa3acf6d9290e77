//! Revocations that succeed and remove nothing (S8), and why.

use foldhash::HashSet;

use super::{
    findings::{object_label, principal_label},
    ids::{self, Namespace},
    suggestions::Suggestions,
};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::{Quoted, Update},
};

const MOST_SHARES_NAMED: usize = 3;

/// Why `update` would remove nothing from `graph`, if it is a revocation and would not.
pub(super) fn why_idle(graph: &Graph, update: &Update, suggestions: &mut Suggestions) -> Option<String> {
    let is_revocation = match update {
        Update::SetShares { grants, .. } => grants.is_empty(),
        Update::Unshare { .. } | Update::DeleteObject(_) | Update::DeleteApproval(_) => true,
        Update::DeleteUser(_) | Update::DeleteGroup(_) | Update::DeleteAccessLevel(_) => true,
        _ => false,
    };
    if !is_revocation {
        return None;
    }
    let mut sentences = Vec::new();
    for (namespace, id) in ids::references(update).into_iter().filter(|&id| !ids::exists(graph, id)) {
        let what = match namespace {
            Namespace::Objects => "object",
            Namespace::Principals => "user or group",
            Namespace::Levels => "access level",
            Namespace::Approvals => "approval",
        };
        sentences.push(format!("There is no {what} {}.", Quoted(id)));
        sentences.extend(suggestions.offer(graph, (namespace, id)));
    }
    if !sentences.is_empty() {
        return Some(sentences.join(" "));
    }
    match update {
        Update::Unshare { object, principal, descendants } => {
            let (object, principal) = (graph.objects().find(object)?, graph.principals().find(principal)?);
            (!has_share(graph, object, principal, *descendants)).then(|| {
                let (holder, name) = (principal_label(graph, principal), object_label(graph, object));
                let below = if *descendants { " or below it" } else { "" };
                let others = other_shares(graph, object, principal).map(|others| format!(" {others}"));
                format!("{holder} has no share on {name}{below}.{}", others.unwrap_or_default())
            })
        }
        Update::SetShares { object, .. } => {
            let object =
                graph.objects().find(object).filter(|&at| graph.objects()[at].shares().is_empty())?;
            Some(format!("{} has no shares of its own.", object_label(graph, object)))
        }
        _ => None,
    }
}

/// R7 and R8: whether there is a share, or a listed entry that stands alone, for `unshare` to remove.
fn has_share(graph: &Graph, object: ObjectSlot, principal: PrincipalSlot, descendants: bool) -> bool {
    let is_on = |at: ObjectSlot| {
        graph.objects()[at].shares().iter().any(|share| share.principal == principal)
            || graph
                .inherited(at)
                .iter()
                .any(|entry| entry.share.principal == principal && entry.from.is_none())
    };
    let held = graph.principals().details(principal);
    let mut below = (held.shared_objects.iter().chain(held.listed_on.iter()))
        .filter(|&at| graph.lineage(at).any(|(above, _)| above == object));
    is_on(object) || (descendants && below.any(is_on))
}

/// The shares on the object and above it, for the principal or its groups, that are not cut off on the way.
pub fn other_shares(graph: &Graph, object: ObjectSlot, principal: PrincipalSlot) -> Option<String> {
    let groups = graph.principals()[principal].member_of.iter().flat_map(|&group| graph.group_lineage(group));
    let holders: HashSet<PrincipalSlot> = groups.chain([principal]).collect();
    let mut found = Vec::new();
    for (at, node) in graph.lineage(object) {
        let listed = graph.inherited(at).iter().filter(|_| !node.inheritance_off).map(|entry| {
            (entry.from.as_deref().and_then(|from| graph.objects().find(from)).unwrap_or(at), &entry.share)
        });
        let shares = node.shares().iter().map(|share| (at, share)).chain(listed);
        found.extend(shares.filter(|(_, share)| holders.contains(&share.principal)));
        if node.inheritance_off || node.lists_inherited {
            break;
        }
    }
    let mut named: Vec<String> = (found.iter().take(MOST_SHARES_NAMED))
        .map(|(at, share)| {
            let (object, holder) = (object_label(graph, *at), principal_label(graph, share.principal));
            format!("{object} is shared with {holder} at {}", share.level)
        })
        .collect();
    named.extend(
        (found.len() > MOST_SHARES_NAMED).then(|| format!("and {} more", found.len() - MOST_SHARES_NAMED)),
    );
    (!named.is_empty()).then(|| format!("Other shares remain: {}.", named.join("; ")))
}
