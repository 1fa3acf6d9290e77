//! Access levels, groups and users.

use foldhash::{HashMap, HashSet};

use super::Builder;
use crate::{
    model::{AccessLevel, Group, StorageMode, Update, User, limits},
    workfront::{
        doubts::Cause,
        records::{Link, Record},
        schema::Type,
    },
};

/// Every user needs an access level, even one who is denied everything.
const LEAST_LEVEL: &str = "external";

impl<'a> Builder<'a> {
    pub(super) fn put_people(&mut self) {
        let levels = self.put_levels();
        self.put_groups();
        let mirror = self.mirror;
        let users = || {
            mirror.records(Type::User).filter_map(|record| match record {
                Record::User(user) => Some(&**user),
                _ => None,
            })
        };
        // A name that two could answer to is given to neither, since either choice might be the wrong one.
        let ids = Type::ALL.into_iter().filter(|of| of.is_principal()).flat_map(|of| mirror.entries(of));
        let aliases = users().flat_map(|(user, _)| &user.aliases).map(String::as_str);
        let mut claims = HashMap::<String, usize>::default();
        for name in ids.map(|(id, _)| id).chain(aliases) {
            *claims.entry(name.to_ascii_lowercase()).or_default() += 1;
        }
        for (user, groups) in users() {
            self.put_user(user.clone(), groups, &levels, &claims);
        }
    }

    /// Returns the ids of those that were taken.
    fn put_levels(&mut self) -> HashSet<&'a str> {
        let (mirror, mut taken) = (self.mirror, HashSet::default());
        for (id, entry) in mirror.entries(Type::AccessLevel) {
            let Record::Level(level) = &entry.record else { continue };
            let mut level = AccessLevel::clone(level);
            // L2 and S7: these have no effect there, and are refused.
            if self.graph.storage_mode() == StorageMode::EnterpriseOnly {
                (level.settings.documents, level.never_inherit_documents) = (None, false);
            }
            if self.put(id, &Update::PutAccessLevel(level)) {
                taken.insert(id);
            }
        }
        taken
    }

    fn put_groups(&mut self) {
        let mirror = self.mirror;
        let group_of = |record: &'a Record| match record {
            Record::Group(group) => Some(&**group),
            _ => None,
        };
        let groups =
            || Type::ALL.into_iter().filter(|of| of.is_principal()).flat_map(|of| mirror.records(of));
        for group in groups().filter_map(group_of) {
            self.put(&group.id, &Update::PutGroup(Group { parent: None, ..group.clone() }));
        }
        let above = |group: &&'a Group| group_of(&mirror.get(Type::Group, group.parent.as_deref()?)?.record);
        for group in groups().filter_map(group_of) {
            let Some(parent) = &group.parent else { continue };
            let has_top = std::iter::successors(Some(group), above).nth(limits::GROUP_DEPTH).is_none();
            if self.has_principal(Type::Group, parent) && has_top {
                self.put(&group.id, &Update::PutGroup(group.clone()));
            } else {
                self.doubts.add(&group.id, Cause::GroupParent, parent);
            }
        }
    }

    fn put_user(
        &mut self,
        mut user: User,
        groups: &[Link],
        levels: &HashSet<&str>,
        claims: &HashMap<String, usize>,
    ) {
        let id = user.id.clone();
        if !levels.contains(user.access_level.as_str()) {
            self.unsure.add(Type::AccessLevel, &user.access_level);
            self.doubts.add(&id, Cause::NoLevel, &user.access_level);
            (user.access_level, user.deactivated) = (LEAST_LEVEL.to_owned(), true);
        }
        user.aliases.retain(|alias| {
            let is_own =
                alias.len() <= limits::ID_BYTES && claims.get(&alias.to_ascii_lowercase()) == Some(&1);
            if !is_own {
                self.doubts.add(&id, Cause::Alias, "");
            }
            is_own
        });
        for (of, group) in groups {
            if self.has_principal(*of, group) && user.groups.len() < limits::GROUPS_PER_USER {
                user.groups.push(group.to_string());
            } else {
                self.doubts.add(&id, Cause::Membership, group);
            }
        }
        self.put(&id, &Update::PutUser(user));
    }
}
