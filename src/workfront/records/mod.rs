//! What one row says, in the model's words. Whatever needs other rows is left to `wanted`.

mod approvals;
mod items;
mod listing;
mod people;

use std::sync::Arc;

use triomphe::ThinArc;

pub use approvals::{DocumentApproval, UNIFIED_PREFIX};
pub use items::Item;
pub use listing::{Accessors, Listing, Pool, Rule, merge};

use super::{
    Mapping,
    api::Row,
    ids::{Ids, Key, fingerprint},
    schema::{Type, is_id},
    warnings::{Cause, Warning},
};
use crate::model::{AccessLevel, Group, GroupKind, User};

/// Another record.
pub type Link = (Type, Key);

#[derive(PartialEq, Eq)]
pub struct Entry {
    pub record: Record,
    /// Nearly always `None`, and one word long either way.
    warnings: Option<ThinArc<(), Warning>>,
}

const _: () = assert!(size_of::<Entry>() <= 64);

#[derive(PartialEq, Eq)]
pub enum Record {
    Level(Box<AccessLevel>),
    /// A group with no `parent` yet, and the one that the row names.
    Group(Box<Group>, Option<Key>),
    /// A user with no `groups` yet, and the groups and the access level that the row names.
    User(Box<User>, Box<[Link]>),
    Item(Item),
    Approval(Box<DocumentApproval>),
    /// It exists, and grants nothing.
    LeftOut,
}

/// Turns rows into entries.
pub struct Decoder {
    pub mapping: Mapping,
    pub ids: Arc<Ids>,
    pub pool: Pool,
}

impl Decoder {
    pub fn decode(&self, of: Type, row: &Row<'_>) -> Entry {
        let mut warnings = Vec::new();
        let record = match of {
            _ if !is_id(&row.id()) => Err(Cause::Unreadable.about("ID")),
            Type::AccessLevel => Ok(self.access_level(row, &mut warnings)),
            Type::User => Ok(self.user(row, &mut warnings)),
            Type::Group => Ok(self.group(row, GroupKind::Group, &mut warnings)),
            Type::Team => Ok(self.group(row, GroupKind::Team, &mut warnings)),
            Type::Role => Ok(self.group(row, GroupKind::Role, &mut warnings)),
            Type::Company => Ok(self.group(row, GroupKind::Company, &mut warnings)),
            Type::LegacyApproval => self.legacy_approval(row),
            _ => self.item(of, row, &mut warnings).map(Record::Item),
        };
        Entry::new(record, warnings)
    }
}

impl Entry {
    fn new(record: Result<Record, Warning>, mut warnings: Vec<Warning>) -> Self {
        warnings.dedup();
        let record = record.unwrap_or_else(|warning| {
            warnings = vec![warning];
            Record::LeftOut
        });
        let warnings =
            (!warnings.is_empty()).then(|| ThinArc::from_header_and_iter((), warnings.into_iter()));
        Self { record, warnings }
    }

    pub fn warnings(&self) -> &[Warning] {
        self.warnings.as_ref().map_or(&[], |warnings| &warnings.slice)
    }

    pub fn item(&self) -> Option<&Item> {
        match &self.record {
            Record::Item(item) => Some(item),
            _ => None,
        }
    }

    /// Lets a pull drop what has not changed as it goes. Only objects are many enough to need one.
    pub fn digest(&self) -> Option<u64> {
        Some(fingerprint((self.item()?, self.warnings())))
    }

    /// The records that what this one calls for depends on, other than the principals in its rules.
    pub fn links(&self) -> Vec<Key> {
        match &self.record {
            Record::Group(_, parent) => parent.iter().copied().collect(),
            Record::User(_, links) => links.iter().map(|&(_, key)| key).collect(),
            // A work item depends on its home through its parent.
            Record::Item(item) if item.kind.is_work_item() && !item.within.is_empty() => item.within.to_vec(),
            Record::Item(item) => {
                item.home.iter().map(|&(_, key)| key).chain(item.within.iter().copied()).collect()
            }
            Record::Approval(approval) => vec![approval.document],
            Record::Level(_) | Record::LeftOut => Vec::new(),
        }
    }

    pub fn aliases(&self) -> Vec<&str> {
        match &self.record {
            Record::User(user, _) => user.aliases.iter().map(String::as_str).collect(),
            Record::Item(item) => item.storage_id().into_iter().collect(),
            _ => Vec::new(),
        }
    }
}
