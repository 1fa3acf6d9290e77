//! Linking objects into the tree, within the limit on its depth, and deleting them from it.

use std::{cmp::Ordering, mem};

use super::{over_limit, within_limit};
use crate::{
    graph::{Graph, Marks, Node, ObjectSlot, SlotSet},
    model::{Error, Format, Storage, limits},
};

const LEVELS: &str = "levels in the tree: choose a parent nearer the top";

impl Graph {
    /// Adds a new object under `node.parent`.
    pub(super) fn insert_object(&mut self, node: Node) -> Result<ObjectSlot, Error> {
        within_limit(&node.id, LEVELS, self.depth_under(node.parent), limits::TREE_DEPTH)?;
        self.legacy_count += usize::from(node.storage == Storage::Legacy);
        let slot = self.objects.insert(node);
        self.ancestor_guesses.grow_to(slot.index() + 1);
        self.marks_below.grow_to(slot.index() + 1);
        self.link(slot);
        Ok(slot)
    }

    /// Gives an object another parent. Nothing below it is read unless the depth limit is near.
    pub(super) fn reparent(&mut self, slot: ObjectSlot, parent: Option<ObjectSlot>) -> Result<(), Error> {
        let room = limits::TREE_DEPTH.checked_sub(self.depth_under(parent));
        if !room.is_some_and(|room| self.height_is_within(slot, room)) {
            return Err(over_limit(&self.objects[slot].id, LEVELS, limits::TREE_DEPTH));
        }
        self.move_participants(slot, parent);
        self.unlink(slot);
        self.objects[slot].parent = parent;
        self.link(slot);
        Ok(())
    }

    /// S8: deletes the object and what is below it, with their shares, aliases and approvals.
    pub(super) fn delete_object(&mut self, id: &str) -> Result<(), Error> {
        let Some(top) = self.object_by_id(id)? else { return Ok(()) };
        self.unlink(top);
        // From the bottom up, so that each object still has its ancestors.
        for slot in self.subtree(top).collect::<Vec<_>>().into_iter().rev() {
            self.store_shares(slot, &[]);
            self.store_inherited(slot, None);
            self.object_aliases.set(slot, &[]);
            while self.objects[slot].in_approval
                && let Some(approval) = { self.approvals_on(slot).next() }
            {
                self.remove_approval(approval);
            }
            self.forget_system_folder(slot);
            if self.marks_below[slot.index()] != Marks::default() {
                self.marks_below[slot.index()] = Marks::default();
            }
            let (node, _) = self.objects.remove(slot);
            self.legacy_count -= usize::from(node.storage == Storage::Legacy);
            self.drop_shadowed_alias(&node.id);
            if node.system_wide {
                self.system_wide.remove(slot);
            }
        }
        Ok(())
    }

    fn depth_under(&self, parent: Option<ObjectSlot>) -> usize {
        1 + parent.map_or(0, |parent| self.lineage(parent).count())
    }

    /// Exact, though the bounds may be stale: it looks below a bound that is too high, and lowers it.
    fn height_is_within(&mut self, slot: ObjectSlot, room: usize) -> bool {
        if usize::from(self.objects[slot].height_bound) <= room {
            return true;
        }
        let children = self.children(Some(slot)).clone();
        let within = children.iter().all(|child| room > 0 && self.height_is_within(child, room - 1));
        if within {
            self.objects[slot].height_bound = room as u8;
        }
        within
    }

    fn link(&mut self, slot: ObjectSlot) {
        self.edit_siblings(slot, |siblings, order| siblings.insert_by(slot, order));
        self.note_ancestors(slot);
        self.mark_ancestors(slot);
        self.forget_system_folder(slot);
        let Node { kind, storage, parent, .. } = self.objects[slot];
        if kind.is_content() && parent.is_some_and(|parent| self.objects[parent].storage != storage) {
            self.needs(Format::V2);
        }
        let mut child = slot;
        while let Node { parent: Some(parent), height_bound, .. } = self.objects[child]
            && self.objects[parent].height_bound <= height_bound
        {
            self.objects[parent].height_bound = height_bound.saturating_add(1);
            child = parent;
        }
    }

    /// A document's grandparent is usually its work item, and most shares are there or on the container.
    fn note_ancestors(&mut self, slot: ObjectSlot) {
        let guesses = [self.lineage(slot).nth(2).map(|(grandparent, _)| grandparent), self.container(slot)];
        self.ancestor_guesses[slot.index()] = guesses;
    }

    /// To be called when a folder arrives, leaves, or gains or loses `system_generated`.
    pub(super) fn forget_system_folder(&mut self, changed: ObjectSlot) {
        if let Node { system_generated: true, parent: Some(item), .. } = self.objects[changed]
            && let Some(found) = { self.system_folders.get(item).next() }
        {
            self.system_folders.remove((item, found));
        }
    }

    fn unlink(&mut self, slot: ObjectSlot) {
        self.forget_system_folder(slot);
        self.edit_siblings(slot, |siblings, order| siblings.remove_by(order));
    }

    /// Lends out the set that the object belongs in, with the order that finds its place there.
    fn edit_siblings(
        &mut self,
        slot: ObjectSlot,
        edit: impl FnOnce(&mut SlotSet<ObjectSlot>, &dyn Fn(ObjectSlot) -> Ordering),
    ) {
        let parent = self.objects[slot].parent;
        let mut siblings = mem::take(self.children_mut(parent));
        let key = self.objects[slot].sibling_key();
        edit(&mut siblings, &|sibling| self.objects[sibling].sibling_key().cmp(&key));
        *self.children_mut(parent) = siblings;
    }

    fn children_mut(&mut self, parent: Option<ObjectSlot>) -> &mut SlotSet<ObjectSlot> {
        match parent {
            Some(parent) => &mut self.objects.details_mut(parent).children,
            None => &mut self.top_level,
        }
    }
}
