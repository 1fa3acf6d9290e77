//! Changes to the state. `update.proto` describes each field.

use std::collections::BTreeMap;

use super::{Access, ActionSet, GroupKind, Kind, Level, License, Storage, StorageMode};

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
    MoveObject { id: String, parent: Option<String> },
    RenameObject { id: String, name: String },
    Share { object: String, grant: Grant },
    Unshare { object: String, principal: String, descendants: bool },
    SetShares { object: String, grants: Vec<Grant> },
    PutApproval(Approval),
    DeleteAccessLevel(String),
    DeleteGroup(String),
    DeleteUser(String),
    DeleteObject(String),
    DeleteApproval(String),
    RecordFullSync { feed: String, unix_seconds: u64 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessLevel {
    pub id: String,
    pub name: String,
    pub license: License,
    pub admin: bool,
    pub settings: Settings,
    pub never_inherit_documents: bool,
}

/// An access level's settings as they were given. S7 tells an unset one from `none`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub portfolios: Option<Access>,
    pub programs: Option<Access>,
    pub projects: Option<Access>,
    pub templates: Option<Access>,
    pub tasks: Option<Access>,
    pub issues: Option<Access>,
    pub documents: Option<Access>,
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approval {
    pub id: String,
    pub document: String,
    pub approvers: Vec<String>,
    pub reviewers: Vec<String>,
}

impl Settings {
    /// L1: the setting that governs a kind. Unset is none.
    pub fn of(&self, kind: Kind) -> Access {
        match kind {
            Kind::Portfolio => self.portfolios,
            Kind::Program => self.programs,
            Kind::Project => self.projects,
            Kind::Template | Kind::TemplateTask => self.templates,
            Kind::Task => self.tasks,
            Kind::Issue | Kind::Request => self.issues,
            Kind::Folder | Kind::Document => self.documents,
        }
        .unwrap_or(Access::None)
    }

    /// L1: the most that a licence allows.
    pub const fn cap(license: License) -> Self {
        let (planning, templates, issues, documents) = match license {
            License::Standard => (Access::Edit, Access::Edit, Access::Edit, Access::Edit),
            License::Light | License::Contributor => (Access::View, Access::None, Access::Edit, Access::Edit),
            License::External => (Access::None, Access::None, Access::None, Access::View),
        };
        Self {
            portfolios: Some(planning),
            programs: Some(planning),
            projects: Some(planning),
            templates: Some(templates),
            tasks: Some(planning),
            issues: Some(issues),
            documents: Some(documents),
        }
    }
}

impl AccessLevel {
    /// L1: the five levels that always exist.
    pub fn built_in() -> [Self; 5] {
        let level = |id: &str, name: &str, license: License| Self {
            id: id.to_owned(),
            name: name.to_owned(),
            license,
            admin: false,
            settings: Settings::cap(license),
            never_inherit_documents: false,
        };
        let light = Settings { portfolios: None, programs: None, ..Settings::cap(License::Light) };
        [
            Self { admin: true, ..level("system-administrator", "System Administrator", License::Standard) },
            level("standard", "Standard", License::Standard),
            Self { settings: light, ..level("light", "Light", License::Light) },
            level("contributor", "Contributor", License::Contributor),
            level("external", "External", License::External),
        ]
    }
}
