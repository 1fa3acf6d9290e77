//! How one state differs from another, and the updates that close the gap.

use std::{collections::BTreeMap, sync::Arc};

use super::schema::Type;
use crate::{
    graph::{Graph, ObjectSlot},
    model::{Approval, GroupKind, Kind, Update, User},
};

/// One thing that the states have differently, as the update that puts it on each side that has it.
pub struct Difference {
    pub held: Option<Update>,
    pub wanted: Option<Update>,
}

/// In an order in which they can be applied: whatever an update refers to comes before it, and what moved
/// out of a deleted object comes before the deletion.
pub fn differences<'a>(held: &'a Graph, wanted: &'a Graph) -> impl Iterator<Item = Difference> + 'a {
    let mut held_people: BTreeMap<_, _> = people(held).collect();
    let mut changed: Vec<Difference> = Vec::new();
    for (key, update) in people(wanted) {
        changed.extend(differing(held_people.remove(&key), Some(update)));
    }
    let (levels_gone, principals_gone): (Vec<_>, Vec<_>) =
        held_people.into_values().partition(|update| matches!(update, Update::PutAccessLevel(_)));
    let gone = |update| Difference { held: Some(update), wanted: None };

    let objects = in_order(wanted).flat_map(move |slot| {
        let held_slot = held.objects().find(&wanted.objects()[slot].id);
        let put = |graph: &Graph, slot| Update::PutObject(graph.object(slot));
        let object = differing(held_slot.map(|slot| put(held, slot)), Some(put(wanted, slot)));
        let (had, has) = (held_slot.map(|slot| held.grants(slot)).unwrap_or_default(), wanted.grants(slot));
        let shares = (had != has).then(|| {
            let set = |grants| {
                Some(Update::SetShares { object: String::from(&*wanted.objects()[slot].id), grants })
            };
            Difference { held: set(had), wanted: set(has) }
        });
        object.into_iter().chain(shares)
    });
    let mut held_approvals = approvals(held);
    let mut approvals: Vec<Difference> = (approvals(wanted).into_iter())
        .filter_map(|(id, update)| differing(held_approvals.remove(&id), Some(update)))
        .collect();
    approvals.extend(held_approvals.into_values().map(gone));
    let objects_gone = in_order(held)
        .filter(|&slot| wanted.objects().find(&held.objects()[slot].id).is_none())
        .map(move |slot| gone(Update::PutObject(held.object(slot))));

    (principals_gone.into_iter().map(gone).chain(changed))
        .chain(objects)
        .chain(approvals)
        .chain(objects_gone)
        .chain(levels_gone.into_iter().map(gone))
}

fn differing(held: Option<Update>, wanted: Option<Update>) -> Option<Difference> {
    (held != wanted).then_some(Difference { held, wanted })
}

/// Parents first.
pub fn in_order(graph: &Graph) -> impl Iterator<Item = ObjectSlot> {
    graph.children(None).iter().flat_map(|top| graph.subtree(top))
}

/// Access levels, groups and users, which lead an export.
fn people(graph: &Graph) -> impl Iterator<Item = ((u8, String), Update)> + use<> {
    Arc::new(graph.clone()).export().map_while(|update| {
        let key = match &update {
            Update::PutAccessLevel(level) => (0, level.id.clone()),
            Update::PutGroup(group) => (1, group.id.clone()),
            Update::PutUser(user) => (2, user.id.clone()),
            _ => return None,
        };
        Some((key, update))
    })
}

fn approvals(graph: &Graph) -> BTreeMap<String, Update> {
    let documents = graph.objects().slots().filter(|&slot| graph.objects()[slot].in_approval);
    let approvals = documents.flat_map(|slot| graph.approvals_of(slot));
    approvals.map(|approval| (approval.id.clone(), Update::PutApproval(approval))).collect()
}

/// The updates that turn `held` into `wanted`, unless the model refuses one of them.
pub fn updates(held: &Graph, wanted: &Graph) -> Vec<Update> {
    let is_gone = |id: &String| wanted.objects().find(id).is_none();
    let (mut releases, mut updates) = (Vec::new(), Vec::new());
    for difference in differences(held, wanted) {
        match (difference.held, difference.wanted) {
            // S9: an alias is given up before anyone else takes it.
            (Some(Update::PutUser(was)), Some(Update::PutUser(user))) if was.aliases != user.aliases => {
                releases.push(Update::PutUser(User { aliases: Vec::new(), ..was }));
                updates.push(Update::PutUser(user));
            }
            (_, Some(update)) => updates.push(update),
            (Some(Update::PutObject(object)), None) if !object.parent.as_ref().is_some_and(is_gone) => {
                updates.push(Update::DeleteObject(object.id));
            }
            (Some(Update::PutAccessLevel(level)), None) => updates.push(Update::DeleteAccessLevel(level.id)),
            (Some(Update::PutGroup(group)), None) => updates.push(Update::DeleteGroup(group.id)),
            (Some(Update::PutUser(user)), None) => updates.push(Update::DeleteUser(user.id)),
            (Some(Update::PutApproval(approval)), None) => updates.push(Update::DeleteApproval(approval.id)),
            (_, None) => {}
        }
    }
    updates.splice(..0, releases);
    updates
}

/// The tenant's record that an update to `graph` comes from.
pub fn source<'a>(update: &'a Update, graph: &Graph) -> Option<(Type, &'a str)> {
    Some(match update {
        Update::PutAccessLevel(level) => (Type::AccessLevel, &level.id),
        Update::PutUser(user) => (Type::User, &user.id),
        Update::PutGroup(group) => match group.kind {
            GroupKind::Group => (Type::Group, &group.id),
            GroupKind::Team => (Type::Team, &group.id),
            GroupKind::Role => (Type::Role, &group.id),
            GroupKind::Company => (Type::Company, &group.id),
        },
        Update::PutObject(object) => (type_of(object.kind), &object.id),
        Update::SetShares { object, .. } => {
            (type_of(graph.objects()[graph.objects().find(object)?].kind), object)
        }
        Update::PutApproval(Approval { id, .. }) => match id.strip_prefix(super::records::UNIFIED_PREFIX) {
            Some(document) => (Type::Document, document),
            None => (Type::LegacyApproval, id),
        },
        _ => return None,
    })
}

pub fn type_of(kind: Kind) -> Type {
    match kind {
        Kind::Portfolio => Type::Portfolio,
        Kind::Program => Type::Program,
        Kind::Project => Type::Project,
        Kind::Template => Type::Template,
        Kind::TemplateTask => Type::TemplateTask,
        Kind::Task => Type::Task,
        Kind::Issue | Kind::Request => Type::Issue,
        Kind::Folder => Type::Folder,
        Kind::Document => Type::Document,
    }
}
