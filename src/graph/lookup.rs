//! Finding objects and users by id or alias in steps, so that a caller can overlap the reads of many look-ups.

use std::iter;

use super::{
    Graph, Node, ObjectSlot, Principal, PrincipalSlot,
    collections::{Probe, prefetch},
    rows::tag,
};

/// A project, its program and its portfolio.
const CONTAINER_LEVELS: usize = 3;

/// A name's probe of each index that may hold it.
#[derive(Clone, Copy)]
pub struct ObjectProbe<'g> {
    id: Option<Probe<'g, tag::Node>>,
    alias: Option<Probe<'g, tag::Node>>,
}

/// The object that very likely has the name.
#[derive(Clone, Copy)]
pub struct Candidate<'g> {
    pub object: ObjectSlot,
    pub node: &'g Node,
    by_alias: bool,
}

impl Graph {
    /// Starts reading the name's buckets.
    #[inline(always)]
    pub fn probe_object(&self, name: &str) -> ObjectProbe<'_> {
        let id = self.objects.may_hold(name).then(|| self.objects.begin_find(name));
        ObjectProbe { id, alias: self.object_aliases.begin_find(name) }
    }

    /// Starts reading the rows. A candidate by alias is given only if no id has the name's hash, so no id
    /// can shadow it.
    #[inline(always)]
    pub fn candidate(&self, probe: ObjectProbe<'_>) -> Option<Candidate<'_>> {
        if let Some((object, node)) = probe.id.and_then(|id| self.objects.guess(id)) {
            return Some(Candidate { object, node, by_alias: false });
        }
        let object = self.object_aliases.guess(probe.alias?)?;
        Some(Candidate { object, node: self.objects.prefetch(object), by_alias: true })
    }

    /// Starts reading what [`Self::prefetch_likely_ancestors`] will.
    #[inline(always)]
    pub fn prefetch_guesses(&self, candidate: Candidate<'_>) {
        prefetch::<64, _>(&self.ancestor_guesses[candidate.object.index()]);
    }

    /// Starts reading the ancestors that the object had when it was last placed, so that a lone walk waits
    /// for them all at once. They may have moved or gone since, which only costs time.
    #[inline(always)]
    pub fn prefetch_likely_ancestors(&self, Candidate { object, node, .. }: Candidate<'_>) {
        let [grandparent, container] = self.ancestor_guesses[object.index()];
        let row = |ancestor: Option<ObjectSlot>| self.objects.prefetch(ancestor.unwrap_or(object));
        let [container, grandparent, _] = [container, grandparent, node.parent].map(row);
        // Containers are few and stay in cache, so they are followed while the other rows are on their way.
        let above = |node: &&Node| node.parent.map(|parent| &self.objects[parent]);
        iter::successors(Some(container), above).take(CONTAINER_LEVELS).for_each(Node::prefetch_shares);
        grandparent.prefetch_shares();
        row(grandparent.parent);
    }

    /// What [`Self::find_object`] would give, with its row.
    #[inline(always)]
    pub fn confirm_object<'g>(
        &'g self,
        candidate: Option<Candidate<'g>>,
        name: &str,
    ) -> Option<(ObjectSlot, &'g Node)> {
        let Candidate { object, node, by_alias } = candidate?;
        let is_it = if by_alias { self.object_aliases.has(object, name) } else { node.id.is(name) };
        if is_it {
            Some((object, node))
        } else {
            self.find_object(name).map(|slot| (slot, &self.objects[slot]))
        }
    }

    /// The row of what [`Self::find_principal`] would give, from the table's guess.
    #[inline(always)]
    pub fn confirm_principal<'g>(
        &'g self,
        guess: Option<(PrincipalSlot, &'g Principal)>,
        name: &str,
    ) -> Option<&'g Principal> {
        let slot = match guess {
            Some((_, row)) if row.id.is(name) => return Some(row),
            Some(_) => self.find_principal(name),
            None => self.alias_owner(name),
        };
        slot.map(|slot| &self.principals[slot])
    }
}
