//! Access levels and groups by name, as Workfront's reports give them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use crate::{
    graph::Graph,
    model::{AccessLevel, Error, Quoted, Update, User},
};

/// The access levels and groups that there will be once the updates are applied.
pub(super) struct Names {
    levels: Index,
    built_in_levels: Index,
    groups: Index,
    /// The id that each name of an access level was taken for.
    taken: BTreeMap<String, String>,
}

#[derive(Default)]
struct Index {
    ids: HashSet<String>,
    /// By name in lower case.
    named: HashMap<String, BTreeSet<String>>,
}

impl Names {
    pub fn among(state: &Graph, updates: &[Update]) -> Self {
        let (levels, principals) = (state.levels(), state.principals());
        let mut level_names: HashMap<&str, &str> = (levels.slots().map(|slot| &levels[slot]))
            .filter(|level| !level.built_in)
            .map(|level| (&*level.id, &*level.name))
            .collect();
        let mut group_names: HashMap<&str, &str> = (principals.slots())
            .filter(|&slot| !principals[slot].is_user())
            .map(|slot| (&*principals[slot].id, &*principals.details(slot).name))
            .collect();
        for update in updates {
            let (names, id, name) = match update {
                Update::PutAccessLevel(level) => (&mut level_names, &level.id, &level.name),
                Update::PutGroup(group) => (&mut group_names, &group.id, &group.name),
                _ => continue,
            };
            // A patch without a name keeps the stored one.
            if !name.is_empty() || !names.contains_key(id.as_str()) {
                names.insert(id, name);
            }
        }
        let built_in = AccessLevel::built_in();
        Self {
            levels: Index::of(level_names),
            built_in_levels: Index::of(built_in.iter().map(|level| (&*level.id, &*level.name))),
            groups: Index::of(group_names),
            taken: BTreeMap::new(),
        }
    }

    /// What matches no name is left as it is, to be tried as an id.
    pub fn resolve(&mut self, user: &mut User, group_names: &[String]) -> Result<(), Error> {
        let level = &mut user.access_level;
        if !self.levels.ids.contains(level) && !self.built_in_levels.ids.contains(level) {
            // A tenant's own "Standard" is the one that its reports mean.
            let own = self.levels.sole("access level", level)?;
            if let Some(id) = own.or(self.built_in_levels.sole("access level", level)?) {
                let name = std::mem::replace(level, id.clone());
                self.taken.extend(own.map(|id| (name, id.clone())));
            }
        }
        for group in user.groups.iter_mut().filter(|group| group_names.contains(group)) {
            if let Some(id) = self.groups.sole("group", group)? {
                group.clone_from(id);
            }
        }
        Ok(())
    }

    pub fn into_remarks(self) -> Vec<String> {
        let remark = |(name, id): (String, String)| {
            format!("{} was taken for the name of the access level {}", Quoted(&name), Quoted(&id))
        };
        self.taken.into_iter().map(remark).collect()
    }
}

impl Index {
    fn of<'a>(things: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut index = Self::default();
        for (id, name) in things {
            index.ids.insert(id.to_owned());
            index.named.entry(name.to_lowercase()).or_default().insert(id.to_owned());
        }
        index
    }

    fn sole(&self, what: &str, name: &str) -> Result<Option<&String>, Error> {
        let Some(ids) = self.named.get(&name.to_lowercase()) else { return Ok(None) };
        if ids.len() > 1 {
            let some: Vec<String> = ids.iter().take(3).map(|id| Quoted(id).to_string()).collect();
            let (count, name, some) = (ids.len(), Quoted(name), some.join(" or "));
            return Err(Error::invalid(format!(
                "{count} {what}s are named {name}: give an id, such as {some}"
            )));
        }
        Ok(ids.first())
    }
}
