//! The model a second time, slow and plain: maps keyed by id, a scan for every question, a copy for every
//! transaction. It takes data types from `sidegate::model` and no logic, so that the two can disagree.

mod apply;
mod breach;
mod decide;
mod list;
mod objects;

use std::collections::{BTreeMap, BTreeSet};

pub use apply::Outcome;
pub use breach::Breach;
pub use list::{Filter, Row};
use sidegate::model::{AccessLevel, Action, Group, Kind, Level, Storage, StorageMode};

/// A state with its counters.
#[derive(Clone, Debug, Default)]
pub struct Reference {
    pub state: State,
    pub revision: u64,
    pub sequences: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub mode: StorageMode,
    /// Without the built-in ones.
    pub levels: BTreeMap<String, AccessLevel>,
    pub groups: BTreeMap<String, Group>,
    pub users: BTreeMap<String, Person>,
    pub objects: BTreeMap<String, Node>,
    pub approvals: BTreeMap<String, Review>,
    pub feeds: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Person {
    pub name: String,
    /// In lower case.
    pub aliases: BTreeSet<String>,
    pub access_level: String,
    pub groups: BTreeSet<String>,
    pub deactivated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub id: String,
    pub kind: Kind,
    pub name: String,
    pub parent: Option<String>,
    /// Only containers and content have one of their own.
    pub storage: Option<Storage>,
    pub inheritance_off: bool,
    pub system_wide: bool,
    pub system_generated: bool,
    /// By principal: the level, and what is withheld.
    pub shares: BTreeMap<String, (Level, Vec<Action>)>,
    /// As they were spelt.
    pub aliases: Vec<String>,
    /// R8, in order.
    pub inherited: Option<Vec<Entry>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub principal: String,
    pub level: Level,
    pub withheld: Vec<Action>,
    pub from: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Review {
    pub document: String,
    pub approvers: BTreeSet<String>,
    pub reviewers: BTreeSet<String>,
}

pub const BUILT_IN: [&str; 5] = ["system-administrator", "standard", "light", "contributor", "external"];

pub const CONTAINERS: [Kind; 4] = [Kind::Portfolio, Kind::Program, Kind::Project, Kind::Template];
pub const WORK_ITEMS: [Kind; 4] = [Kind::Task, Kind::Issue, Kind::Request, Kind::TemplateTask];
pub const CONTENT: [Kind; 2] = [Kind::Folder, Kind::Document];
pub const CONTRIBUTABLE: [Kind; 4] = [Kind::Project, Kind::Task, Kind::Issue, Kind::Request];

/// S1's table.
pub fn parents_of(kind: Kind) -> Vec<Option<Kind>> {
    match kind {
        Kind::Portfolio | Kind::Template => vec![None],
        Kind::Program => vec![Some(Kind::Portfolio)],
        Kind::Project => vec![None, Some(Kind::Portfolio), Some(Kind::Program)],
        Kind::TemplateTask => vec![Some(Kind::Template), Some(Kind::TemplateTask)],
        Kind::Task | Kind::Issue | Kind::Request => vec![Some(Kind::Project), Some(Kind::Task)],
        Kind::Folder | Kind::Document => {
            CONTAINERS.into_iter().chain(WORK_ITEMS).chain([Kind::Folder]).map(Some).collect()
        }
    }
}

impl Default for State {
    fn default() -> Self {
        Self {
            mode: StorageMode::Mixed,
            levels: BTreeMap::new(),
            groups: BTreeMap::new(),
            users: BTreeMap::new(),
            objects: BTreeMap::new(),
            approvals: BTreeMap::new(),
            feeds: BTreeMap::new(),
        }
    }
}

impl State {
    /// The object, then its ancestors from the nearest.
    pub fn line(&self, id: &str) -> Vec<&Node> {
        let mut line = vec![&self.objects[id]];
        while let Some(parent) = &line[line.len() - 1].parent {
            line.push(&self.objects[parent]);
        }
        line
    }

    pub fn is_below(&self, id: &str, ancestor: &str) -> bool {
        self.line(id)[1..].iter().any(|node| node.id == ancestor)
    }

    /// The nearest container, which may be the object itself.
    pub fn container(&self, id: &str) -> &Node {
        self.line(id).into_iter().find(|node| CONTAINERS.contains(&node.kind)).unwrap()
    }

    pub fn storage(&self, id: &str) -> Storage {
        self.line(id).into_iter().find_map(|node| node.storage).unwrap()
    }

    pub fn anchor(&self, content: &str) -> &Node {
        self.line(content).into_iter().skip(1).find(|node| node.kind != Kind::Folder).unwrap()
    }

    pub fn is_enterprise_content(&self, id: &str) -> bool {
        CONTENT.contains(&self.objects[id].kind) && self.storage(id) == Storage::Enterprise
    }

    /// The group, then the groups above it.
    fn group_line(&self, id: &str) -> Vec<&str> {
        let mut line = vec![self.groups[id].id.as_str()];
        while let Some(parent) = &self.groups[line[line.len() - 1]].parent {
            line.push(parent);
        }
        line
    }

    fn is_principal(&self, id: &str) -> bool {
        self.users.contains_key(id) || self.groups.contains_key(id)
    }

    fn alias_owner(&self, name: &str) -> Option<&str> {
        let name = name.to_ascii_lowercase();
        self.users.iter().find(|(_, user)| user.aliases.contains(&name)).map(|(id, _)| id.as_str())
    }

    fn object_with_alias(&self, name: &str) -> Option<&str> {
        let has = |node: &&Node| node.aliases.iter().any(|alias| alias.eq_ignore_ascii_case(name));
        self.objects.values().find(has).map(|node| node.id.as_str())
    }

    /// S10: the object that a question means.
    pub fn object_asked_for<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        if self.objects.contains_key(name) { Some(name) } else { self.object_with_alias(name) }
    }

    /// S9: the user that a question means.
    pub fn user_asked_for<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        if self.is_principal(name) {
            self.users.contains_key(name).then_some(name)
        } else {
            self.alias_owner(name)
        }
    }
}
