//! Short ways to write updates.

use sidegate::model::{Grant, Group, GroupKind, Kind, Level, Object, Storage, Update, User};

use crate::reference::CONTAINERS;

fn optional(id: &str) -> Option<String> {
    (!id.is_empty()).then(|| id.to_owned())
}

/// A container is on enterprise storage.
pub fn object(id: &str, kind: Kind, parent: &str) -> Object {
    Object {
        id: id.into(),
        kind,
        name: id.to_uppercase(),
        parent: optional(parent),
        storage: CONTAINERS.contains(&kind).then_some(Storage::Enterprise),
        inheritance_off: false,
        system_wide: false,
        system_generated: false,
    }
}

pub fn put(id: &str, kind: Kind, parent: &str) -> Update {
    Update::PutObject(object(id, kind, parent))
}

pub fn project(id: &str, storage: Storage) -> Update {
    Update::PutObject(Object { storage: Some(storage), ..object(id, Kind::Project, "") })
}

pub fn move_to(id: &str, parent: &str) -> Update {
    Update::MoveObject { id: id.into(), parent: optional(parent) }
}

pub fn user(id: &str, groups: &[&str]) -> Update {
    Update::PutUser(User {
        id: id.into(),
        name: id.to_uppercase(),
        aliases: Vec::new(),
        access_level: "standard".into(),
        groups: groups.iter().map(|&group| group.into()).collect(),
        deactivated: false,
    })
}

pub fn group(id: &str, parent: &str) -> Update {
    Update::PutGroup(Group {
        id: id.into(),
        name: id.to_uppercase(),
        kind: GroupKind::Group,
        parent: optional(parent),
    })
}

pub fn share(object: &str, principal: &str, level: Level) -> Update {
    let grant = Grant { principal: principal.into(), level, withheld: Default::default() };
    Update::Share { object: object.into(), grant }
}

pub fn unshare(object: &str, principal: &str) -> Update {
    Update::Unshare { object: object.into(), principal: principal.into(), descendants: false }
}
