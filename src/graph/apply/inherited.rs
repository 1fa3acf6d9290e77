//! Lists of what an object inherits (R8).

use std::{mem, sync::Arc};

use crate::{
    graph::{Graph, Inherited, ObjectSlot, PrincipalSlot},
    model::{Error, Format, InheritedShare},
};

impl Graph {
    pub(super) fn set_inherited(&mut self, id: &str, shares: Option<&[InheritedShare]>) -> Result<(), Error> {
        self.needs(Format::V2);
        let Some(object) = self.object_to_set(id, shares.is_none())? else { return Ok(()) };
        let entry = |InheritedShare { grant, from }: &InheritedShare| {
            Ok(Inherited { share: self.resolve_grant(id, grant)?, from: from.as_deref().map(Into::into) })
        };
        let mut entries: Option<Vec<Inherited>> =
            shares.map(|shares| shares.iter().map(entry).collect::<Result<_, Error>>()).transpose()?;
        entries.iter_mut().for_each(|entries| entries.sort_by_key(|entry| entry.share.principal));
        self.store_inherited(object, entries);
        Ok(())
    }

    pub(super) fn store_inherited(&mut self, object: ObjectSlot, entries: Option<Vec<Inherited>>) {
        if entries.is_none() && !self.objects[object].lists_inherited {
            return;
        }
        self.objects[object].lists_inherited = entries.is_some();
        self.mark_ancestors(object);
        let entries = entries.map(Arc::new);
        self.inherited.grow_to(object.index() + 1);
        let earlier = mem::replace(&mut self.inherited[object.index()], entries.clone());
        for entry in earlier.iter().flat_map(|entries| entries.iter()) {
            self.principals.details_mut(entry.share.principal).listed_on.remove(object);
        }
        for entry in entries.iter().flat_map(|entries| entries.iter()) {
            self.principals.details_mut(entry.share.principal).listed_on.insert(object);
        }
    }

    /// Removes those of a principal's entries that `goes` picks.
    pub(super) fn remove_inherited(
        &mut self,
        object: ObjectSlot,
        principal: PrincipalSlot,
        goes: impl Fn(&Inherited) -> bool,
    ) {
        let entries = self.inherited(object);
        let start = entries.partition_point(|entry| entry.share.principal < principal);
        let own = start..entries.partition_point(|entry| entry.share.principal <= principal);
        let kept: Vec<Inherited> =
            entries.get(own.clone()).into_iter().flatten().filter(|entry| !goes(entry)).cloned().collect();
        if kept.len() == own.len() {
            return;
        }
        if kept.is_empty() {
            self.principals.details_mut(principal).listed_on.remove(object);
        }
        // Preview finds what changed by the rows that were written.
        self.objects[object].lists_inherited = true;
        if let Some(entries) = &mut self.inherited[object.index()] {
            Arc::make_mut(entries).splice(own, kept);
        }
    }
}
