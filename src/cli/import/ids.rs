//! The ids that an update mentions.

use crate::{graph::Graph, model::Update};

/// Each has ids of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Objects,
    Principals,
    Levels,
    Approvals,
}

pub type Id<'a> = (Namespace, &'a str);

pub fn exists(graph: &Graph, (namespace, id): Id<'_>) -> bool {
    match namespace {
        Namespace::Objects => graph.objects().find(id).is_some(),
        Namespace::Principals => graph.principals().find(id).is_some(),
        Namespace::Levels => graph.levels().find(id).is_some(),
        Namespace::Approvals => graph.approvals().find(id).is_some(),
    }
}

/// The thing that the update makes, changes or deletes.
pub fn target(update: &Update) -> Option<Id<'_>> {
    Some(match update {
        Update::SetEnvironment(_) | Update::RecordFullSync { .. } => return None,
        Update::PutAccessLevel(level) => (Namespace::Levels, &level.id),
        Update::DeleteAccessLevel(id) => (Namespace::Levels, id),
        Update::PutGroup(group) => (Namespace::Principals, &group.id),
        Update::PutUser(user) => (Namespace::Principals, &user.id),
        Update::DeleteGroup(id) | Update::DeleteUser(id) => (Namespace::Principals, id),
        Update::PutApproval(approval) => (Namespace::Approvals, &approval.id),
        Update::DeleteApproval(id) => (Namespace::Approvals, id),
        Update::PutObject(object) => (Namespace::Objects, &object.id),
        Update::MoveObject { id, .. }
        | Update::RenameObject { id, .. }
        | Update::DeleteObject(id)
        | Update::Share { object: id, .. }
        | Update::Unshare { object: id, .. }
        | Update::SetShares { object: id, .. }
        | Update::SetAliases { object: id, .. }
        | Update::SetInherited { object: id, .. } => (Namespace::Objects, id),
    })
}

/// Whether it makes its target if that is absent.
pub fn is_put(update: &Update) -> bool {
    use Update::{PutAccessLevel, PutApproval, PutGroup, PutObject, PutUser};
    matches!(update, PutAccessLevel(_) | PutGroup(_) | PutUser(_) | PutObject(_) | PutApproval(_))
}

/// What it refers to, and does not make.
pub fn references(update: &Update) -> Vec<Id<'_>> {
    fn within<'a>(namespace: Namespace, ids: impl IntoIterator<Item = &'a String>) -> Vec<Id<'a>> {
        ids.into_iter().map(|id| (namespace, id.as_str())).collect()
    }
    use Namespace::{Levels, Objects, Principals};
    let others = match update {
        Update::PutGroup(group) => within(Principals, &group.parent),
        Update::PutUser(user) => {
            [within(Levels, [&user.access_level]), within(Principals, &user.groups)].concat()
        }
        Update::PutObject(object) => within(Objects, &object.parent),
        Update::MoveObject { parent, .. } => within(Objects, parent),
        Update::Share { grant, .. } => within(Principals, [&grant.principal]),
        Update::Unshare { principal, .. } => within(Principals, [principal]),
        Update::SetShares { grants, .. } => within(Principals, grants.iter().map(|grant| &grant.principal)),
        Update::SetInherited { shares, .. } => {
            within(Principals, shares.iter().flatten().map(|share| &share.grant.principal))
        }
        Update::PutApproval(approval) => {
            let participants = approval.approvers.iter().chain(&approval.reviewers);
            [within(Objects, [&approval.document]), within(Principals, participants)].concat()
        }
        _ => Vec::new(),
    };
    target(update).filter(|_| !is_put(update)).into_iter().chain(others).collect()
}

pub fn mentions(update: &Update) -> impl Iterator<Item = Id<'_>> {
    target(update).into_iter().chain(references(update))
}
