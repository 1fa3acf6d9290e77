//! Access levels, groups and users.

use std::iter;

use super::{Notes, Resolver};
use crate::{
    model::{AccessLevel, Group, Kind, StorageMode, Update, User, limits},
    workfront::{
        ids::Key,
        records::{Link, Record},
        schema::Type,
        warnings::Cause,
    },
};

/// Every user needs an access level, even one who is denied everything.
const LEAST_LEVEL: &str = "external";

impl Resolver<'_> {
    pub(super) fn access_level(&self, level: &AccessLevel, notes: &mut Notes) -> Option<Update> {
        if AccessLevel::built_in().iter().any(|built_in| built_in.id == level.id) {
            notes.warn(Cause::Refused, "a built-in access level has this id");
            return None;
        }
        let mut level = level.clone();
        // L2 and S7: these have no effect there, and are refused.
        if self.mode == StorageMode::EnterpriseOnly {
            (level.settings.documents, level.never_inherit_documents) = (None, false);
            level.withheld = level.withheld.iter().filter(|(kind, _)| *kind != Kind::Document).collect();
        }
        Some(Update::PutAccessLevel(level))
    }

    /// The group, then those above it. It stops one past the model's limit, as it does in a cycle.
    pub(super) fn group_lineage(&self, group: Key) -> impl Iterator<Item = Key> {
        let above = |&group: &Key| match self.mirror.entry(group)?.record {
            Record::Group(_, parent) => parent,
            _ => None,
        };
        iter::successors(Some(group), above).take(limits::GROUP_DEPTH + 1)
    }

    pub(super) fn group(&self, key: Key, group: &Group, parent: Option<Key>, notes: &mut Notes) -> Update {
        let parent = parent.filter(|&parent| {
            let fits = self.exists((Type::Group, parent), notes)
                && self.group_lineage(key).count() <= limits::GROUP_DEPTH;
            if !fits {
                notes.warn(Cause::GroupParent, &self.mirror.ids.text(parent));
            }
            fits
        });
        Update::PutGroup(Group { parent: parent.map(|parent| self.mirror.ids.text(parent)), ..group.clone() })
    }

    pub(super) fn user(&self, key: Key, user: &User, links: &[Link], notes: &mut Notes) -> Update {
        let (mut user, mut has_level) = (user.clone(), false);
        for &(of, linked) in links {
            let id = self.mirror.ids.text(linked);
            match self.mirror.entry(linked).map(|entry| &entry.record) {
                Some(Record::Level(level)) if of == Type::AccessLevel => {
                    has_level = self.access_level(level, &mut Notes::default()).is_some();
                }
                _ if of == Type::AccessLevel => notes.conflicts.push((of, linked)),
                _ if self.exists((of, linked), notes) && user.groups.len() < limits::GROUPS_PER_USER => {
                    user.groups.push(id)
                }
                _ => notes.warn(Cause::Membership, &id),
            }
        }
        user.groups.sort_unstable();
        if !has_level {
            notes.warn(Cause::NoLevel, &user.access_level);
            (user.access_level, user.deactivated) = (LEAST_LEVEL.to_owned(), true);
        }
        // A name that two could answer to is given to neither, since either choice might be the wrong one.
        user.aliases.retain(|alias| {
            let is_own = alias.len() <= limits::ID_BYTES && self.mirror.rivals(alias, key).is_empty();
            if !is_own {
                notes.warn(Cause::Alias, "");
            }
            is_own
        });
        Update::PutUser(user)
    }

    /// Whether the server will have this user or group. One that the mirror lacks may be new.
    pub(super) fn exists(&self, principal: Link, notes: &mut Notes) -> bool {
        if self.mirror.entry(principal.1).is_none() {
            notes.conflicts.push(principal);
        }
        self.mirror.is_principal(principal)
    }
}
