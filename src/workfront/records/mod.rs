//! What one row says, in the model's words. Whatever needs other rows is left to `wanted`.

mod approvals;
mod items;
mod people;
mod row;
mod rules;

use std::sync::Arc;

pub use approvals::{UNIFIED_PREFIX, unified_approval};
pub use row::Row;
pub use rules::{Inherited, InheritedSets};

use super::{
    doubts::{Cause, Doubt},
    schema::{Type, is_id},
};
use crate::model::{AccessLevel, Approval, Grant, Group, GroupKind, Kind, Storage, User};

#[derive(PartialEq, Eq)]
pub struct Entry {
    pub record: Record,
    pub doubts: Box<[Doubt]>,
}

#[derive(PartialEq, Eq)]
pub enum Record {
    Level(Box<AccessLevel>),
    Group(Box<Group>),
    /// A user with no `groups` yet, and the groups that the row names.
    User(Box<(User, Vec<Link>)>),
    Item(Box<Item>),
    Approval(Box<Approval>),
    /// It exists, and grants nothing.
    LeftOut,
}

/// Another record.
pub type Link = (Type, Box<str>);

/// An object of any kind.
#[derive(PartialEq, Eq)]
pub struct Item {
    pub kind: Kind,
    pub name: Box<str>,
    /// The project, template or anchor that it is on. For a container, its parent.
    pub home: Option<Link>,
    /// What lies between it and its home: a parent task or folder. Only a document can have several.
    pub within: Box<[Link]>,
    pub storage: Option<Storage>,
    /// `None` if nothing tells.
    pub inherits: Option<bool>,
    /// Its direct shares.
    pub shares: Box<[(Type, Grant)]>,
    /// What Workfront lists as inherited. Only `verify` keeps it.
    pub inherited: Option<Arc<[Inherited]>>,
    /// A document's current version, and that version's unified approval.
    pub version: Option<Box<str>>,
    pub approval: Option<Box<Approval>>,
}

impl Entry {
    pub fn read(of: Type, row: &Row<'_>, inherited: Option<&InheritedSets>) -> Self {
        let mut doubts = Vec::new();
        let record = match of {
            _ if !is_id(&row.id()) => Err(Cause::Unreadable.about("ID")),
            Type::AccessLevel => Ok(people::access_level(row, &mut doubts)),
            Type::User => Ok(people::user(row, &mut doubts)),
            Type::Group => Ok(people::group(row, GroupKind::Group)),
            Type::Team => Ok(people::group(row, GroupKind::Team)),
            Type::Role => Ok(people::group(row, GroupKind::Role)),
            Type::Company => Ok(people::group(row, GroupKind::Company)),
            Type::LegacyApproval => approvals::legacy_approval(row),
            _ => items::item(of, row, inherited, &mut doubts).map(|item| Record::Item(item.into())),
        };
        match record {
            Ok(record) => Self { record, doubts: doubts.into() },
            Err(doubt) => Self { record: Record::LeftOut, doubts: [doubt].into() },
        }
    }

    pub fn item(&self) -> Option<&Item> {
        match &self.record {
            Record::Item(item) => Some(item),
            _ => None,
        }
    }
}
