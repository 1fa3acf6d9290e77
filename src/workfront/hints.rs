//! Which records to read again.

use std::collections::{BTreeMap, BTreeSet};

use super::schema::{Type, is_id};

/// Past this many ids of one type, all of the type is read. That also bounds what a flood of events holds.
const MOST_IDS: usize = 50_000;

#[derive(Clone)]
pub enum Scope {
    Ids(BTreeSet<String>),
    All,
}

#[derive(Clone, Default)]
pub struct Hints(BTreeMap<Type, Scope>);

impl Hints {
    /// Ignores text that cannot be the id of anything in a tenant.
    pub fn add(&mut self, of: Type, id: &str) {
        if !is_id(id) {
            return;
        }
        let scope = self.0.entry(of).or_insert_with(|| Scope::Ids(BTreeSet::new()));
        if let Scope::Ids(ids) = scope {
            ids.insert(id.to_owned());
            if ids.len() > MOST_IDS {
                *scope = Scope::All;
            }
        }
    }

    pub fn add_all(&mut self, of: Type) {
        self.0.insert(of, Scope::All);
    }

    pub fn extend(&mut self, other: &Self) {
        for (of, scope) in other.iter() {
            match scope {
                Scope::Ids(ids) => ids.iter().for_each(|id| self.add(of, id)),
                Scope::All => self.add_all(of),
            }
        }
    }

    /// Those that `other` does not cover.
    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Self::default();
        for (of, scope) in self.iter() {
            match (scope, other.0.get(&of)) {
                (_, Some(Scope::All)) => {}
                (Scope::Ids(ids), Some(Scope::Ids(covered))) => {
                    ids.difference(covered).for_each(|id| rest.add(of, id));
                }
                _ => _ = rest.0.insert(of, scope.clone()),
            }
        }
        rest
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Type, &Scope)> {
        self.0.iter().map(|(&of, scope)| (of, scope))
    }
}
