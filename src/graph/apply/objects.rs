//! Where an object may be put, and on which storage (S1 to S4, S7).

use super::{conflict, environment::sole_storage, malformed, missing, within_limit};
use crate::{
    graph::{Graph, Node, ObjectSlot},
    model::{CreatedFolder, Error, Format, Kind, Object, Quoted, Rule, Storage, limits},
};

impl Graph {
    pub(super) fn put_object(&mut self, object: &Object) -> Result<Option<CreatedFolder>, Error> {
        let Object { id, kind, .. } = object;
        if object.system_generated && *kind != Kind::Folder {
            return Err(malformed(Rule::S4, id, "only a folder can be `system_generated`: leave it out"));
        }
        let existing = self.object_by_id(id)?;
        if let Some(was) = existing.map(|slot| self.objects[slot].kind).filter(|was| was != kind) {
            let cause =
                format!("its kind is {was} and cannot become {kind}: delete it first, or use another id");
            return Err(conflict(Rule::S1, id, cause));
        }
        let parent = self.checked_parent(id, *kind, existing, object.parent.as_deref())?;
        let storage = match parent.filter(|_| !kind.is_container()) {
            Some(parent) => self.inherited_storage(object, existing, parent)?,
            None => self.container_storage(object, existing)?,
        };
        if object.inheritance_off || object.system_wide {
            self.may_hold_permissions(id, *kind, storage, parent)?;
        }

        let (parent, created) = self.actual_parent(id, *kind, parent)?;
        let slot = match existing {
            Some(slot) => {
                self.relocate(slot, parent)?;
                self.convert(slot, storage)?;
                slot
            }
            None => self.insert_object(Node {
                id: id.as_str().into(),
                kind: *kind,
                storage,
                parent,
                ..Node::default()
            })?,
        };
        self.forget_system_folder(slot);
        self.objects[slot].system_generated = object.system_generated;
        self.forget_system_folder(slot);
        let node = &mut self.objects[slot];
        node.inheritance_off = object.inheritance_off;
        match (std::mem::replace(&mut node.system_wide, object.system_wide), object.system_wide) {
            (false, true) => {
                self.system_wide.insert(slot);
                self.mark_ancestors(slot);
            }
            (true, false) => self.system_wide.remove(slot),
            _ => {}
        }
        self.objects.details_mut(slot).name = object.name.as_str().into();
        Ok(created)
    }

    pub(super) fn move_object(
        &mut self,
        id: &str,
        parent: Option<&str>,
    ) -> Result<Option<CreatedFolder>, Error> {
        let slot = self.existing_object(id)?;
        let kind = self.objects[slot].kind;
        let parent = self.checked_parent(id, kind, Some(slot), parent)?;
        let (parent, created) = self.actual_parent(id, kind, parent)?;
        self.relocate(slot, parent)?;
        Ok(created)
    }

    pub(super) fn rename_object(&mut self, id: &str, name: &str) -> Result<(), Error> {
        let slot = self.existing_object(id)?;
        self.objects.details_mut(slot).name = name.into();
        Ok(())
    }

    pub(super) fn existing_object(&self, id: &str) -> Result<ObjectSlot, Error> {
        self.object_by_id(id)?.ok_or_else(|| missing(id, "object", id))
    }

    /// The object whose list an update replaces. S8: a removal succeeds even if the object is absent.
    pub(super) fn object_to_set(&self, id: &str, is_removal: bool) -> Result<Option<ObjectSlot>, Error> {
        if is_removal { self.object_by_id(id) } else { self.existing_object(id).map(Some) }
    }

    /// S1: the parent exists, is of a kind that fits, and makes no cycle.
    fn checked_parent(
        &self,
        id: &str,
        kind: Kind,
        existing: Option<ObjectSlot>,
        parent_id: Option<&str>,
    ) -> Result<Option<ObjectSlot>, Error> {
        let find = |parent_id| self.object_by_id(parent_id)?.ok_or_else(|| missing(id, "parent", parent_id));
        let parent = parent_id.map(find).transpose()?;
        let parent_kind = parent.map(|parent| self.objects[parent].kind);
        if !kind.fits_under(parent_kind) {
            let name = |kind: Option<Kind>| kind.map_or("none", Kind::name);
            let candidates = [None].into_iter().chain(Kind::ALL.iter().copied().map(Some));
            let fitting: Vec<&str> = candidates.filter(|&parent| kind.fits_under(parent)).map(name).collect();
            let cause = format!(
                "the parent of this {kind} cannot be {}: use {}",
                name(parent_kind),
                fitting.join(" or ")
            );
            return Err(conflict(Rule::S1, id, cause));
        }
        if let (Some(slot), Some(parent)) = (existing, parent)
            && self.lineage(parent).any(|(above, _)| above == slot)
        {
            return Err(conflict(Rule::S1, id, "it cannot go below itself: choose a parent outside it"));
        }
        Ok(parent)
    }

    /// S2: work items and content take their parent's storage, unless they are legacy content that it may keep.
    fn inherited_storage(
        &self,
        object: &Object,
        existing: Option<ObjectSlot>,
        parent: ObjectSlot,
    ) -> Result<Storage, Error> {
        let storage = self.objects[parent].storage;
        let own = object.storage.or(existing.map(|slot| self.objects[slot].storage));
        if own == Some(Storage::Legacy) && self.objects[parent].kind.keeps_legacy_content() {
            return self.permitted_storage(&object.id, Storage::Legacy);
        }
        if object.storage.is_some_and(|stated| stated != storage) {
            let cause = format!("it takes {storage} storage from its parent: leave `storage` out");
            return Err(conflict(Rule::S2, &object.id, cause));
        }
        Ok(storage)
    }

    /// S2 and S7: a container states its storage, or keeps it, or has only one to choose from.
    fn container_storage(&self, object: &Object, existing: Option<ObjectSlot>) -> Result<Storage, Error> {
        let sole = sole_storage(self.mode);
        let storage =
            object.storage.or(existing.map(|slot| self.objects[slot].storage)).or(sole).ok_or_else(|| {
                conflict(
                    Rule::S2,
                    &object.id,
                    "in a mixed environment a new container must state its `storage`",
                )
            })?;
        self.permitted_storage(&object.id, storage)
    }

    /// S7: the mode may rule a storage out.
    fn permitted_storage(&self, id: &str, storage: Storage) -> Result<Storage, Error> {
        if sole_storage(self.mode).is_some_and(|sole| sole != storage) {
            let cause =
                format!("the environment is {}: set it to mixed before using {storage} storage", self.mode);
            return Err(conflict(Rule::S7, id, cause));
        }
        Ok(storage)
    }

    /// S2: a container's storage changes, with its work items', only while it holds no content but what it
    /// may keep on legacy storage.
    fn convert(&mut self, container: ObjectSlot, storage: Storage) -> Result<(), Error> {
        if self.objects[container].storage == storage {
            return Ok(());
        }
        let Node { kind, ref id, .. } = self.objects[container];
        if kind.is_content() {
            return Err(conflict(Rule::S2, id, "content never changes storage: delete it and put it again"));
        }
        let mut pending = vec![container];
        while let Some(slot) = pending.pop() {
            if self.objects[slot].kind.is_content() {
                if kind.keeps_legacy_content() && self.objects[slot].storage == Storage::Legacy {
                    self.needs(Format::V2);
                    continue;
                }
                let content = Quoted(&self.objects[slot].id);
                let cause = format!(
                    "its storage cannot change while it holds {content}: move or delete its content first"
                );
                return Err(conflict(Rule::S2, &self.objects[container].id, cause));
            }
            self.objects[slot].storage = storage;
            match storage {
                Storage::Legacy => self.legacy_count += 1,
                Storage::Enterprise => self.legacy_count -= 1,
            }
            pending.extend(
                self.children(Some(slot)).iter().filter(|&child| !self.objects[child].kind.is_container()),
            );
        }
        Ok(())
    }

    /// S3: a work item or content never moves to the other storage.
    fn relocate(&mut self, slot: ObjectSlot, parent: Option<ObjectSlot>) -> Result<(), Error> {
        let node = &self.objects[slot];
        if node.parent == parent {
            return Ok(());
        }
        let fits = |parent: &Node| {
            parent.storage == node.storage
                || (node.storage == Storage::Legacy && parent.kind.keeps_legacy_content())
        };
        if !node.kind.is_container() && parent.is_some_and(|parent| !fits(&self.objects[parent])) {
            let cause =
                format!("it cannot leave {} storage: delete it and put it in the new place", node.storage);
            return Err(conflict(Rule::S3, &node.id, cause));
        }
        self.reparent(slot, parent)
    }

    /// S4: the item's system folder with the lowest id. Folders come first among children, in that order.
    fn system_folder(&mut self, item: ObjectSlot) -> Option<ObjectSlot> {
        if let Some(cached) = self.system_folders.get(item).next() {
            return Some(cached);
        }
        let (passed, folder) = (self.children(Some(item)).iter())
            .take_while(|&child| self.objects[child].kind == Kind::Folder)
            .enumerate()
            .find(|&(_, folder)| self.objects[folder].system_generated)?;
        if passed > 0 {
            self.system_folders.insert((item, folder));
        }
        Some(folder)
    }

    /// S4: a document bound for an enterprise work item lands in the item's system folder.
    fn actual_parent(
        &mut self,
        placed: &str,
        kind: Kind,
        parent: Option<ObjectSlot>,
    ) -> Result<(Option<ObjectSlot>, Option<CreatedFolder>), Error> {
        let needs_folder = |&parent: &ObjectSlot| {
            let node = &self.objects[parent];
            kind == Kind::Document && node.kind.is_work_item() && node.storage == Storage::Enterprise
        };
        let Some(item) = parent.filter(needs_folder) else { return Ok((parent, None)) };
        let known = self.system_folder(item);
        if known.is_some() {
            return Ok((known, None));
        }

        let work_item = String::from(&*self.objects[item].id);
        let (mut id, mut attempt) = (format!("{work_item}:folder"), 1);
        while id == placed || self.find_object(&id).is_some() {
            attempt += 1;
            id = format!("{work_item}:folder:{attempt}");
        }
        let what = "bytes in the id of its system folder: put that folder yourself";
        within_limit(&work_item, what, id.len(), limits::ID_BYTES)?;
        let folder = self.insert_object(Node {
            id: id.as_str().into(),
            kind: Kind::Folder,
            storage: Storage::Enterprise,
            parent,
            system_generated: true,
            ..Node::default()
        })?;
        self.objects.details_mut(folder).name = self.objects.details(item).name.clone();
        Ok((Some(folder), Some(CreatedFolder { id, work_item })))
    }
}
