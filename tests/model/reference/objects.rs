//! Putting and moving objects: S1 to S7.

use sidegate::model::{CreatedFolder, Kind, Object, Storage, StorageMode, limits};

use super::{
    CONTAINERS, CONTENT, Node, State, WORK_ITEMS,
    breach::{Breach, Breaches},
    parents_of,
};

/// S2: on enterprise storage, these may hold legacy content.
const CONVERTIBLE: [Kind; 2] = [Kind::Portfolio, Kind::Program];

pub fn only_storage(mode: StorageMode) -> Option<Storage> {
    match mode {
        StorageMode::Mixed => None,
        StorageMode::EnterpriseOnly => Some(Storage::Enterprise),
        StorageMode::LegacyOnly => Some(Storage::Legacy),
    }
}

impl State {
    /// A move is a put that changes the parent alone.
    pub(super) fn move_object(
        &mut self,
        id: &str,
        parent: &Option<String>,
        wrong: &mut Breaches,
        created: &mut Vec<CreatedFolder>,
    ) {
        let Some(node) = self.objects.get(id) else {
            return wrong.note(true, Breach::AbsentObject);
        };
        let object = Object {
            id: id.to_owned(),
            kind: node.kind,
            name: node.name.clone(),
            parent: parent.clone(),
            storage: None,
            inheritance_off: node.inheritance_off,
            system_wide: node.system_wide,
            system_generated: node.system_generated,
        };
        self.put_object(&object, wrong, created);
    }

    pub(super) fn put_object(
        &mut self,
        object: &Object,
        wrong: &mut Breaches,
        created: &mut Vec<CreatedFolder>,
    ) {
        let Object { id, kind, .. } = object;
        let old = self.objects.get(id).cloned();
        wrong.note(old.as_ref().is_some_and(|old| old.kind != *kind), Breach::KindChanged);
        wrong.note(object.system_generated && *kind != Kind::Folder, Breach::SystemMarkOnOtherKind);

        let parent = object.parent.as_ref().and_then(|parent| self.objects.get(parent)).cloned();
        if object.parent.is_some() && parent.is_none() {
            wrong.note(true, Breach::AbsentParent);
        } else {
            let parent_kind = parent.as_ref().map(|parent| parent.kind);
            wrong.note(!parents_of(*kind).contains(&parent_kind), Breach::WrongParent);
        }
        let cycle = parent.as_ref().is_some_and(|parent| parent.id == *id || self.is_below(&parent.id, id));
        wrong.note(cycle, Breach::ObjectCycle);

        let storage = if CONTAINERS.contains(kind) {
            self.container_storage(object, wrong)
        } else {
            let had = old.as_ref().map(|_| self.storage(id));
            let stays_legacy = object.storage.or(had) == Some(Storage::Legacy)
                && parent.as_ref().is_some_and(|parent| CONVERTIBLE.contains(&parent.kind));
            let storage = parent.as_ref().map(|parent| self.storage(&parent.id));
            let storage = if stays_legacy { Some(Storage::Legacy) } else { storage };
            wrong.note(stays_legacy && self.mode == StorageMode::EnterpriseOnly, Breach::StorageAgainstMode);
            let differs = |other: Option<Storage>| storage.is_some() && other.is_some() && storage != other;
            wrong.note(differs(object.storage), Breach::StorageContradicted);
            wrong.note(stays_legacy && differs(had), Breach::StorageContradicted);
            let moves = old.as_ref().is_some_and(|old| old.parent != object.parent);
            wrong.note(
                differs(had),
                if moves { Breach::MovedToOtherStorage } else { Breach::StorageContradicted },
            );
            storage
        };
        let enterprise_content = CONTENT.contains(kind) && storage == Some(Storage::Enterprise);
        let flagged = object.inheritance_off || object.system_wide;
        wrong.note(flagged && enterprise_content, Breach::FlagOnEnterpriseContent);
        wrong.note(flagged && *kind == Kind::TemplateTask, Breach::FlagOnTemplateTask);
        let lands_in_folder = enterprise_content && *kind == Kind::Document;
        let item = parent.filter(|parent| lands_in_folder && WORK_ITEMS.contains(&parent.kind));
        if !wrong.none() {
            // Only to note what would be wrong with the folder as well.
            if let Some(item) = item {
                self.system_folder(&item, wrong, created);
            }
            return;
        }

        let moved = old.as_ref().is_some_and(|old| old.parent != object.parent);
        let node = Node {
            id: id.clone(),
            kind: *kind,
            name: object.name.clone(),
            parent: object.parent.clone(),
            storage: storage.filter(|_| !WORK_ITEMS.contains(kind)),
            inheritance_off: object.inheritance_off,
            system_wide: object.system_wide,
            system_generated: object.system_generated,
            aliases: old.as_ref().map(|old| old.aliases.clone()).unwrap_or_default(),
            inherited: old.as_ref().and_then(|old| old.inherited.clone()),
            shares: old.map(|old| old.shares).unwrap_or_default(),
        };
        self.objects.insert(id.clone(), node);
        if let Some(item) = item {
            let folder = self.system_folder(&item, wrong, created);
            self.objects.get_mut(id).unwrap().parent = Some(folder);
        }
        let too_deep = |id: &String| self.line(id).len() > limits::TREE_DEPTH;
        wrong.note(too_deep(id) || (moved && self.objects.keys().any(too_deep)), Breach::TreeTooDeep);
    }

    fn container_storage(&self, object: &Object, wrong: &mut Breaches) -> Option<Storage> {
        let had = self.objects.get(&object.id).and_then(|old| old.storage);
        let only = only_storage(self.mode);
        let storage = object.storage.or(had).or(only);
        wrong.note(storage.is_none(), Breach::StorageUnstated);
        wrong.note(only.is_some() && storage != only, Breach::StorageAgainstMode);
        if had.is_some() && storage != had {
            let mut content = self.objects.values().filter(|node| CONTENT.contains(&node.kind));
            let may_stay =
                |node: &Node| CONVERTIBLE.contains(&object.kind) && node.storage == Some(Storage::Legacy);
            let depends = |node: &Node| self.container(&node.id).id == object.id && !may_stay(node);
            wrong.note(content.any(depends), Breach::StorageInUse);
        }
        storage
    }

    /// S4.
    fn system_folder(
        &mut self,
        item: &Node,
        wrong: &mut Breaches,
        created: &mut Vec<CreatedFolder>,
    ) -> String {
        let own = |node: &&Node| node.system_generated && node.parent.as_ref() == Some(&item.id);
        if let Some(lowest) = self.objects.values().filter(own).map(|node| &node.id).min() {
            return lowest.clone();
        }
        let mut id = format!("{}:folder", item.id);
        let mut number = 1;
        while self.object_asked_for(&id).is_some() {
            number += 1;
            id = format!("{}:folder:{number}", item.id);
        }
        wrong.note(id.len() > limits::ID_BYTES, Breach::SystemFolderIdTooLong);
        let folder = Node {
            id: id.clone(),
            kind: Kind::Folder,
            name: item.name.clone(),
            parent: Some(item.id.clone()),
            storage: Some(Storage::Enterprise),
            aliases: Vec::new(),
            inherited: None,
            inheritance_off: false,
            system_wide: false,
            system_generated: true,
            shares: Default::default(),
        };
        self.objects.insert(id.clone(), folder);
        created.push(CreatedFolder { id: id.clone(), work_item: item.id.clone() });
        id
    }
}
