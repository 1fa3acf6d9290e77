//! Which records to read from the tenant.

use std::collections::{BTreeMap, BTreeSet};

use super::schema::{Type, is_id};

#[derive(Clone)]
pub enum Scope {
    Ids(BTreeSet<String>),
    All,
}

#[derive(Clone, Default)]
pub struct ReadSet(BTreeMap<Type, Scope>);

impl ReadSet {
    /// Ignores text that cannot be the id of anything in a tenant, and approvals, which are not read by id.
    pub fn add(&mut self, of: Type, id: &str) {
        if is_id(id)
            && !of.is_approval()
            && let Scope::Ids(ids) = self.0.entry(of).or_insert_with(|| Scope::Ids(BTreeSet::new()))
        {
            ids.insert(id.to_owned());
        }
    }

    pub fn add_all(&mut self, of: Type) {
        self.0.insert(of, Scope::All);
    }

    /// Asks for all of any type that has more ids than this, which bounds the set's size.
    pub fn cap(&mut self, max_ids: usize) {
        let is_over = |scope: &&mut Scope| matches!(scope, Scope::Ids(ids) if ids.len() > max_ids);
        self.0.values_mut().filter(is_over).for_each(|scope| *scope = Scope::All);
    }

    pub fn add_scope(&mut self, of: Type, scope: &Scope) {
        match scope {
            Scope::Ids(ids) => ids.iter().for_each(|id| self.add(of, id)),
            Scope::All => self.add_all(of),
        }
    }

    pub fn extend(&mut self, other: &Self) {
        other.iter().for_each(|(of, scope)| self.add_scope(of, scope));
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
                _ => rest.add_scope(of, scope),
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
