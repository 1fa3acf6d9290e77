//! An object as the server will have it: its place in the tree, and what reaches it.

use std::{iter, rc::Rc};

use crate::{
    model::{Kind, Storage},
    workfront::{ids::Key, records::Rule},
};

pub(super) struct Placed {
    pub key: Key,
    pub kind: Kind,
    pub storage: Storage,
    pub parent: Option<Rc<Placed>>,
    pub access: Rc<Access>,
}

impl Placed {
    /// The object, then each of its ancestors.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |placed| placed.parent.as_deref())
    }

    pub fn is_enterprise_work_item(&self) -> bool {
        self.kind.is_work_item() && self.storage == Storage::Enterprise
    }
}

pub(super) struct Access {
    /// One for each principal, in order of key.
    pub shares: Vec<Rule>,
    pub inherits: Inherits,
    /// All that the server will find here.
    pub reach: Vec<Reach>,
}

pub(super) enum Inherits {
    FromParent,
    Nothing,
    /// Each `source` is the ancestor whose share accounts for the rule.
    Listed(Vec<Rule>),
}

#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub rule: Rule,
    /// R3: of enterprise content, it reaches only that of this work item.
    pub work_item: Option<Key>,
    /// An owner's by the mapping, which Workfront lists nowhere.
    pub is_implied: bool,
}
