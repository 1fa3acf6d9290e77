//! Where an object goes in the tree, and on which storage.

use std::{iter, rc::Rc};

use super::{Notes, Resolver, placed::Placed};
use crate::{
    model::{Kind, Storage, StorageMode, limits},
    workfront::{
        ids::Key,
        records::{Item, Link},
        schema::Type,
        warnings::{Cause, Warning},
    },
};

/// One level is kept free for S4's folder.
const MAX_DEPTH: usize = limits::TREE_DEPTH - 1;

impl Resolver<'_> {
    /// `None` if it is left out.
    pub(super) fn place(&mut self, key: Key, notes: &mut Notes) -> Option<Rc<Placed>> {
        let unplaced: Vec<Key> =
            self.lineage(key).take_while(|above| !self.placed.contains_key(above)).collect();
        if unplaced.len() > MAX_DEPTH {
            notes.warn(Cause::Parent, "a cycle, or too deep");
            notes.conflicts.extend(unplaced.iter().filter_map(|&key| Some((self.mirror.type_of(key)?, key))));
            return None;
        }
        for key in unplaced.into_iter().rev() {
            let mut notes = Notes::default();
            let placed = self.mirror.item(key).and_then(|item| {
                self.place_under_parent(key, item, &mut notes)
                    .map_err(|warning| notes.warnings.push(warning))
                    .ok()
            });
            self.placed.insert(key, (placed, notes));
        }
        let (placed, own_notes) = self.placed.get(&key)?;
        notes.extend(own_notes);
        placed.clone()
    }

    /// The object, then those that it names above it. It stops one past the limit, as it does in a cycle.
    pub(super) fn lineage(&self, key: Key) -> impl Iterator<Item = Key> {
        iter::successors(Some(key), |&key| self.parent(self.mirror.item(key)?)).take(MAX_DEPTH + 1)
    }

    pub(super) fn children(&self, parent: Key, kind: Kind) -> Vec<Key> {
        let is_child = |item: &Item| item.kind == kind && self.parent(item) == Some(parent);
        self.mirror.dependents(parent).filter(|&key| self.mirror.item(key).is_some_and(is_child)).collect()
    }

    /// Content inherits from the object that it is on, so a folder of another object is passed over.
    fn parent(&self, item: &Item) -> Option<Key> {
        let counts = |&within: &Key| match item.kind {
            Kind::Document => self.home(within) == item.home,
            Kind::Folder => {
                item.home.is_none() || self.mirror.item(within).is_none() || self.home(within) == item.home
            }
            _ => true,
        };
        item.within.iter().copied().find(counts).or(item.home.map(|(_, home)| home))
    }

    /// A subfolder may name none, and then has its parent's.
    fn home(&self, key: Key) -> Option<Link> {
        let above = |item: &&Item| self.mirror.item(*item.within.first()?);
        iter::successors(self.mirror.item(key), above).take(MAX_DEPTH).find_map(|item| item.home)
    }

    /// The parent has been placed, or found to be left out.
    fn place_under_parent(
        &mut self,
        key: Key,
        item: &Item,
        notes: &mut Notes,
    ) -> Result<Rc<Placed>, Warning> {
        let named = self.parent(item);
        let parent = named.and_then(|named| self.placed.get(&named)?.0.clone());
        let fits = |parent: &Rc<Placed>| {
            item.kind.fits_under(Some(parent.kind)) && parent.lineage().count() < MAX_DEPTH
        };
        let parent = parent.filter(fits);
        let within_type = match item.kind {
            Kind::Folder | Kind::Document => Type::Folder,
            Kind::TemplateTask => Type::TemplateTask,
            _ => Type::Task,
        };
        // What it names may be new, or it may have moved out before that was deleted.
        let links = item.within.iter().map(|&within| (within_type, within)).chain(item.home);
        notes.conflicts.extend(links.filter(|&(_, linked)| self.mirror.entry(linked).is_none()));
        if parent.is_none() && (named.is_some() || !item.kind.fits_under(None)) {
            let named = named.map(|named| self.mirror.ids.text(named)).unwrap_or_default();
            if item.kind != Kind::Project {
                return Err(Cause::Parent.about(&named));
            }
            notes.warn(Cause::ProjectParent, &named);
        }
        self.check_home(item, within_type, parent.as_deref(), notes)?;
        let storage = self.storage(item, parent.as_deref())?;
        let access = self.access(key, item, storage, parent.as_deref(), notes);
        Ok(Rc::new(Placed { key, kind: item.kind, storage, parent, access }))
    }

    /// When an object and what it is within name different homes, one may have moved after the other was read.
    fn check_home(
        &self,
        item: &Item,
        within_type: Type,
        parent: Option<&Placed>,
        notes: &mut Notes,
    ) -> Result<(), Warning> {
        for &within in item.within.iter().filter(|_| item.home.is_some()) {
            let Some(other) = self.home(within).filter(|&other| Some(other) != item.home) else { continue };
            // Workfront shows a task's content inside a folder of the project.
            let is_above = parent.is_some_and(|parent| parent.lineage().any(|above| above.key == other.1));
            if item.kind.is_content() && is_above {
                continue;
            }
            let chain =
                self.lineage(within).take_while(|&above| self.mirror.type_of(above) == Some(within_type));
            notes.conflicts.extend(chain.map(|above| (within_type, above)));
            if !item.kind.is_content() {
                return Err(Cause::Contradiction.about(&self.mirror.ids.text(within)));
            }
        }
        Ok(())
    }

    /// S2 and S7.
    fn storage(&self, item: &Item, parent: Option<&Placed>) -> Result<Storage, Warning> {
        let sole = match self.mode {
            StorageMode::Mixed => None,
            StorageMode::EnterpriseOnly => Some(Storage::Enterprise),
            StorageMode::LegacyOnly => Some(Storage::Legacy),
        };
        let storage = match (parent.filter(|_| !item.kind.is_container()), item.storage) {
            (None, stated) => {
                stated.or(sole).ok_or_else(|| Cause::Storage.about("the tenant has no storage flag"))?
            }
            // A converted portfolio or program keeps its legacy content, whose flags may be null.
            (
                Some(Placed { kind: Kind::Portfolio | Kind::Program, storage: Storage::Enterprise, .. }),
                stated,
            ) => stated.or(sole).unwrap_or(Storage::Legacy),
            (Some(parent), Some(stated)) if stated != parent.storage => {
                return Err(Cause::Storage.about("its flag and its container's disagree"));
            }
            (Some(parent), _) => parent.storage,
        };
        match sole {
            Some(sole) if sole != storage => {
                Err(Cause::Refused.about(&format!("the server is {}", self.mode)))
            }
            _ => Ok(storage),
        }
    }
}
