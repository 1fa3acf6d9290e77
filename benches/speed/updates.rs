//! Short ways to write the updates that the awkward shapes are made of.

use sidegate::model::{
    Access, AccessLevel, ActionSet, Approval, Grant, Group, GroupKind, Kind, Level, License, Object,
    Settings, Storage, Update, User, Withheld,
};

pub fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}-{number}")).collect()
}

fn object(id: &str, kind: Kind, parent: Option<&str>) -> Object {
    Object {
        id: id.into(),
        kind,
        name: id.into(),
        parent: parent.map(Into::into),
        storage: Some(Storage::Enterprise),
        inheritance_off: false,
        system_wide: false,
        system_generated: false,
    }
}

pub fn put(id: &str, kind: Kind, parent: Option<&str>) -> Update {
    Update::PutObject(object(id, kind, parent))
}

pub fn system_wide(id: &str, kind: Kind, parent: Option<&str>) -> Update {
    Update::PutObject(Object { system_wide: true, ..object(id, kind, parent) })
}

pub fn move_to(id: &str, parent: &str) -> Update {
    Update::MoveObject { id: id.into(), parent: Some(parent.into()) }
}

pub fn grant(principal: &str) -> Grant {
    Grant { principal: principal.into(), level: Level::View, withheld: ActionSet::default() }
}

pub fn share(object: &str, principal: &str) -> Update {
    Update::Share { object: object.into(), grant: grant(principal) }
}

pub fn approval(id: &str, document: &str, reviewers: &[String]) -> Update {
    let (id, document, reviewers) = (id.into(), document.into(), reviewers.to_vec());
    Update::PutApproval(Approval { id, document, approvers: Vec::new(), reviewers })
}

pub fn user(id: &str, groups: &[String], access_level: &str) -> Update {
    Update::PutUser(User {
        id: id.into(),
        name: id.into(),
        aliases: Vec::new(),
        access_level: access_level.into(),
        groups: groups.to_vec(),
        deactivated: false,
    })
}

pub fn group(id: &str) -> Update {
    Update::PutGroup(Group { id: id.into(), name: id.into(), kind: GroupKind::Team, parent: None })
}

pub fn subgroup(id: &str, parent: &str) -> Update {
    Update::PutGroup(Group {
        id: id.into(),
        name: id.into(),
        kind: GroupKind::Group,
        parent: Some(parent.into()),
    })
}

pub fn level_without_documents(id: &str) -> Update {
    Update::PutAccessLevel(AccessLevel {
        id: id.into(),
        name: id.into(),
        license: License::Standard,
        admin: false,
        settings: Settings { documents: Some(Access::None), ..Settings::cap(License::Standard) },
        never_inherit_documents: false,
        withheld: Withheld::default(),
    })
}
