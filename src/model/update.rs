//! Changes to the state. `update.proto` describes each field.

use std::collections::BTreeMap;

use super::{AccessLevel, ActionSet, GroupKind, Kind, Level, Storage, StorageMode};

/// Each source's last sequence.
pub type Sequences = BTreeMap<String, u64>;

/// Updates that take effect together or not at all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transaction {
    pub updates: Vec<Update>,
    pub sequence: Option<Sequence>,
    pub expected_revision: Option<u64>,
}

/// A transaction's place in its source's count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub source: String,
    pub number: u64,
}

/// An acknowledged transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Applied {
    pub revision: u64,
    pub duplicate: bool,
    pub created_folders: Vec<CreatedFolder>,
}

/// A folder made under S4.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CreatedFolder {
    pub id: String,
    pub work_item: String,
}

/// One change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Update {
    SetEnvironment(StorageMode),
    PutAccessLevel(AccessLevel),
    PutGroup(Group),
    PutUser(User),
    PutObject(Object),
    MoveObject {
        id: String,
        parent: Option<String>,
    },
    RenameObject {
        id: String,
        name: String,
    },
    Share {
        object: String,
        grant: Grant,
    },
    Unshare {
        object: String,
        principal: String,
        descendants: bool,
    },
    SetShares {
        object: String,
        grants: Vec<Grant>,
    },
    PutApproval(Approval),
    DeleteAccessLevel(String),
    DeleteGroup(String),
    DeleteUser(String),
    DeleteObject(String),
    DeleteApproval(String),
    RecordFullSync {
        feed: String,
        unix_seconds: u64,
    },
    SetAliases {
        object: String,
        aliases: Vec<String>,
    },
    /// `None` drops the list.
    SetInherited {
        object: String,
        shares: Option<Vec<InheritedShare>>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub id: String,
    pub name: String,
    pub kind: GroupKind,
    pub parent: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub id: String,
    pub name: String,
    pub aliases: Vec<String>,
    pub access_level: String,
    pub groups: Vec<String>,
    pub deactivated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    pub id: String,
    pub kind: Kind,
    pub name: String,
    pub parent: Option<String>,
    pub storage: Option<Storage>,
    pub inheritance_off: bool,
    pub system_wide: bool,
    pub system_generated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grant {
    pub principal: String,
    pub level: Level,
    pub withheld: ActionSet,
}

/// R8: one entry in an object's list of what it inherits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InheritedShare {
    pub grant: Grant,
    pub from: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approval {
    pub id: String,
    pub document: String,
    pub approvers: Vec<String>,
    pub reviewers: Vec<String>,
}
