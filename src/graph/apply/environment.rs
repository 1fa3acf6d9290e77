//! The storage mode and access levels.

use super::conflict;
use crate::{
    graph::{Graph, LevelRow, LevelSlot, ObjectSlot},
    model::{Access, AccessLevel, Error, Format, Kind, License, Rule, Storage, StorageMode},
};

/// S7: the one storage that a mode allows, unless it is mixed.
pub(super) fn sole_storage(mode: StorageMode) -> Option<Storage> {
    match mode {
        StorageMode::Mixed => None,
        StorageMode::EnterpriseOnly => Some(Storage::Enterprise),
        StorageMode::LegacyOnly => Some(Storage::Legacy),
    }
}

impl From<&AccessLevel> for LevelRow {
    fn from(level: &AccessLevel) -> Self {
        Self {
            id: level.id.as_str().into(),
            name: level.name.as_str().into(),
            license: level.license,
            admin: level.admin,
            settings: level.settings,
            never_inherit_documents: level.never_inherit_documents,
            withheld: level.withheld,
            ..Self::default()
        }
    }
}

impl Graph {
    /// S7: the mode cannot change while anything is on the storage that it rules out.
    pub(super) fn set_mode(&mut self, mode: StorageMode) -> Result<(), Error> {
        if let Some(sole) = sole_storage(mode)
            && self.legacy_count != if sole == Storage::Legacy { self.objects.count() } else { 0 }
            && let Some(other) = self.object_not_on(sole, None)
        {
            let node = &self.objects[other];
            let remedy = if node.kind.is_container() { "convert or delete" } else { "delete" };
            let cause = format!(
                "this {} is on {} storage: {remedy} it before setting {mode}",
                node.kind, node.storage
            );
            return Err(conflict(Rule::S7, &node.id, cause));
        }
        self.mode = mode;
        Ok(())
    }

    fn object_not_on(&self, storage: Storage, below: Option<ObjectSlot>) -> Option<ObjectSlot> {
        self.children(below).iter().find_map(|child| match &self.objects[child] {
            node if node.storage != storage => Some(child),
            node if node.kind.keeps_legacy_content() => self.object_not_on(storage, Some(child)),
            _ => None,
        })
    }

    pub(super) fn put_level(&mut self, level: &AccessLevel) -> Result<(), Error> {
        let existing = self.changeable_level(&level.id)?;
        let limits_documents = level.settings.documents.is_some_and(|access| access != Access::Edit)
            || !level.withheld.on(Kind::Document).is_empty();
        if self.mode == StorageMode::EnterpriseOnly && (limits_documents || level.never_inherit_documents) {
            let cause = "in an enterprise-only environment everyone has edit on documents: \
                         leave out `documents`, `never_inherit_documents` and what is withheld on them";
            return Err(conflict(Rule::S7, &level.id, cause));
        }
        if level.license == License::Work || !level.withheld.is_empty() {
            self.needs(Format::V2);
        }
        match existing {
            Some(slot) => self.levels[slot] = LevelRow { users: self.levels[slot].users, ..level.into() },
            None => _ = self.levels.insert(level.into()),
        }
        Ok(())
    }

    /// S8: an access level in use cannot be deleted.
    pub(super) fn delete_level(&mut self, id: &str) -> Result<(), Error> {
        let Some(slot) = self.changeable_level(id)? else { return Ok(()) };
        if let users @ 1.. = self.levels[slot].users {
            let cause = format!("this access level is in use (users: {users}): give them another first");
            return Err(conflict(Rule::S8, id, cause));
        }
        self.levels.remove(slot);
        Ok(())
    }

    /// L1: the built-in levels cannot be changed.
    fn changeable_level(&self, id: &str) -> Result<Option<LevelSlot>, Error> {
        match self.levels.find(id) {
            Some(slot) if self.levels[slot].built_in => Err(conflict(
                Rule::L1,
                id,
                "a built-in access level cannot be changed: put one with another id",
            )),
            slot => Ok(slot),
        }
    }
}
