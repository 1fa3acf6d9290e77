//! What the server should hold for one record of the mirror.
//!
//! It is worked out from nothing each time, so a record that has become odd keeps none of its old grants.
//! It follows the S rules, so that one odd record is left out and does not get a whole write refused.

mod access;
mod folders;
mod people;
mod placed;
mod placement;

use std::rc::Rc;

use foldhash::HashMap;

use super::{
    Mapping,
    ids::Key,
    mirror::{Mirror, SYSTEM_FOLDER_SUFFIX},
    records::{DocumentApproval, Item, Link, Record, Rule},
    schema::Type,
    warnings::{Cause, Warning},
};
use crate::model::{Approval, Grant, InheritedShare, Kind, Object, Storage, StorageMode, Update, limits};
use placed::{Access, Inherits, Placed};

/// The cache is emptied at this size. Records come in tree order, so little is worked out twice.
const MAX_CACHED: usize = 20_000;

#[derive(Default)]
pub struct Wanted {
    /// The put, then any shares, inherited list and aliases. Empty if the record is absent or left out.
    pub updates: Vec<Update>,
    /// The folder of S4's that must be put first.
    pub system_folder: Option<Key>,
    pub notes: Notes,
}

#[derive(Clone, Default)]
pub struct Notes {
    pub warnings: Vec<Warning>,
    /// Records that do not fit this one, perhaps because they were read at different times.
    pub conflicts: Vec<Link>,
    /// Principals that were left out of it.
    pub missed: Vec<Key>,
}

impl Notes {
    fn warn(&mut self, cause: Cause, detail: &str) {
        self.warnings.push(cause.about(detail));
    }

    fn extend(&mut self, other: &Self) {
        self.warnings.extend_from_slice(&other.warnings);
        self.conflicts.extend(&other.conflicts);
        self.missed.extend(&other.missed);
    }
}

/// All that a document's access depends on: its parent, the address of its list, and its owner.
type AccessInputs = (Key, usize, Option<Key>);

pub struct Resolver<'a> {
    mirror: &'a Mirror,
    mapping: &'a Mapping,
    /// The API does not tell the environment's mode, so it is the one that the server has.
    mode: StorageMode,
    placed: HashMap<Key, (Option<Rc<Placed>>, Notes)>,
    document_access: HashMap<AccessInputs, (Rc<Access>, Notes)>,
    /// Each enterprise work item's own folder with the lowest id.
    own_folders: HashMap<Key, Option<Key>>,
}

impl<'a> Resolver<'a> {
    pub fn new(mirror: &'a Mirror, mapping: &'a Mapping, mode: StorageMode) -> Self {
        let (placed, document_access, own_folders) = Default::default();
        Self { mirror, mapping, mode, placed, document_access, own_folders }
    }

    /// Sorts records so that whatever one refers to comes before it, and a container's are together.
    pub fn sort(&self, keys: impl Iterator<Item = Key>) -> Vec<Key> {
        let mut ranked: Vec<_> = keys.map(|key| (self.rank(key), key)).collect();
        ranked.sort_unstable();
        let mut sorted: Vec<Key> = ranked.into_iter().map(|(_, key)| key).collect();
        sorted.shrink_to_fit();
        sorted
    }

    fn rank(&self, key: Key) -> (Type, Option<Key>, u16) {
        match self.mirror.type_of(key) {
            Some(Type::Group) => (Type::Group, None, self.group_lineage(key).count() as u16),
            Some(of) if of.is_object() && !of.is_container() => {
                let is_within = |&above: &Key| !self.mirror.type_of(above).is_some_and(Type::is_container);
                let (mut depth, mut container) = (0, None);
                for above in self.lineage(key) {
                    (depth, container) = (depth + 2, Some(above));
                    if !is_within(&above) {
                        break;
                    }
                }
                // S4: a document may go into a folder that is its sibling in the mirror.
                (Type::Task, container, depth + u16::from(of == Type::Document))
            }
            of => (of.unwrap_or(Type::UnifiedApproval), None, 0),
        }
    }

    pub fn wanted(&mut self, key: Key) -> Wanted {
        if self.placed.len() + self.document_access.len() + self.own_folders.len() > MAX_CACHED {
            *self = Self::new(self.mirror, self.mapping, self.mode);
        }
        let mut wanted = Wanted::default();
        let Some(entry) = self.mirror.entry(key) else {
            wanted.updates.extend(self.system_folder(key));
            return wanted;
        };
        let notes = &mut wanted.notes;
        notes.warnings.extend_from_slice(entry.warnings());
        match &entry.record {
            Record::Level(level) => wanted.updates.extend(self.access_level(level, notes)),
            Record::Group(group, parent) => wanted.updates.push(self.group(key, group, *parent, notes)),
            Record::User(user, links) => wanted.updates.push(self.user(key, user, links, notes)),
            Record::Approval(approval) => wanted.updates.extend(self.approval(key, approval, notes)),
            Record::Item(item) => self.object(key, item, &mut wanted),
            Record::LeftOut => {}
        }
        wanted
    }

    fn object(&mut self, key: Key, item: &Item, wanted: &mut Wanted) {
        let Some(placed) = self.place(key, &mut wanted.notes) else { return };
        let (ids, parent) = (&self.mirror.ids, placed.parent.as_deref());
        let on_enterprise_item = parent.filter(|parent| parent.is_enterprise_work_item());
        let mut parent = parent.map(|parent| parent.key);
        if let Some(work_item) = on_enterprise_item.filter(|_| item.kind == Kind::Document) {
            parent = self.own_folder(work_item.key).or_else(|| {
                wanted.system_folder = Some(ids.key(&(ids.text(work_item.key) + SYSTEM_FOLDER_SUFFIX)));
                wanted.system_folder
            });
        }
        let (id, access) = (ids.text(key), &placed.access);
        wanted.updates.push(Update::PutObject(Object {
            id: id.clone(),
            kind: item.kind,
            name: item.name().to_owned(),
            parent: parent.map(|parent| ids.text(parent)),
            storage: Some(placed.storage),
            inheritance_off: matches!(access.inherits, Inherits::Nothing),
            system_wide: false,
            system_generated: item.kind == Kind::Folder && on_enterprise_item.is_some(),
        }));
        let grant = |rule: &Rule| Grant {
            principal: ids.text(rule.principal),
            level: rule.level,
            withheld: rule.withheld,
        };
        if !access.shares.is_empty() {
            let mut grants: Vec<Grant> = access.shares.iter().map(grant).collect();
            grants.sort_unstable_by(|a, b| a.principal.cmp(&b.principal));
            wanted.updates.push(Update::SetShares { object: id.clone(), grants });
        }
        if let Inherits::Listed(rules) = &access.inherits {
            let share = |rule: &Rule| InheritedShare {
                grant: grant(rule),
                from: rule.source.map(|from| ids.text(from)),
            };
            wanted.updates.push(Update::SetInherited {
                object: id.clone(),
                shares: Some(rules.iter().map(share).collect()),
            });
        }
        if let Some(alias) = self.storage_alias(key, item, &mut wanted.notes) {
            wanted.updates.push(Update::SetAliases { object: id, aliases: vec![alias.to_owned()] });
        }
    }

    /// A container keeps an id that its own folder shares. Any other that two records have goes to neither.
    fn storage_alias<'i>(&self, key: Key, item: &'i Item, notes: &mut Notes) -> Option<&'i str> {
        let alias = item.storage_id()?;
        let is_own_folder = |folder: Key, container: Key| {
            self.mirror.item(folder).is_some_and(|folder| {
                let is_on_it = folder.home.is_some_and(|(of, home)| of.is_container() && home == container);
                folder.kind == Kind::Folder && folder.within.is_empty() && is_on_it
            })
        };
        match self.mirror.rivals(alias, key)[..] {
            [] => return Some(alias),
            [folder] if is_own_folder(folder, key) => return Some(alias),
            [container] if is_own_folder(key, container) => {}
            _ => notes.warn(Cause::StorageId, alias),
        }
        None
    }

    fn own_folder(&mut self, work_item: Key) -> Option<Key> {
        if let Some(&known) = self.own_folders.get(&work_item) {
            return known;
        }
        let mirror = self.mirror;
        let folders = self.children(work_item, Kind::Folder).into_iter();
        let lowest = folders
            .filter(|&folder| self.place(folder, &mut Notes::default()).is_some())
            .min_by_key(|&folder| mirror.ids.text(folder));
        *self.own_folders.entry(work_item).or_insert(lowest)
    }

    /// S4: the folder that holds an enterprise work item's documents, if `key` names one and the tenant has none.
    fn system_folder(&mut self, key: Key) -> Option<Update> {
        let id = self.mirror.ids.text(key);
        let parent = id.strip_suffix(SYSTEM_FOLDER_SUFFIX)?.to_owned();
        let work_item = self.mirror.ids.find(&parent)?;
        self.place(work_item, &mut Notes::default()).filter(|placed| placed.is_enterprise_work_item())?;
        let mut documents =
            self.mirror.dependents(work_item).filter(|&key| self.mirror.type_of(key) == Some(Type::Document));
        let is_directly_on_it =
            |placed: Rc<Placed>| placed.parent.as_ref().is_some_and(|parent| parent.key == work_item);
        let is_needed = self.own_folder(work_item).is_none()
            && documents
                .any(|document| self.place(document, &mut Notes::default()).is_some_and(is_directly_on_it));
        is_needed.then_some(Update::PutObject(Object {
            id,
            kind: Kind::Folder,
            name: self.mirror.item(work_item)?.name().to_owned(),
            parent: Some(parent),
            storage: Some(Storage::Enterprise),
            inheritance_off: false,
            system_wide: false,
            system_generated: true,
        }))
    }

    fn approval(&mut self, key: Key, approval: &DocumentApproval, notes: &mut Notes) -> Option<Update> {
        let (mirror, document) = (self.mirror, self.mirror.ids.text(approval.document));
        let item = mirror.item(approval.document).filter(|item| item.kind == Kind::Document);
        let fits = approval.approvers.len() + approval.reviewers.len() <= limits::PARTICIPANTS_PER_APPROVAL;
        if !fits || item.and_then(|_| self.place(approval.document, &mut Notes::default())).is_none() {
            // A personal document is out of scope, and its approvals with it.
            let warnings = mirror.entry(approval.document).map_or(&[][..], |entry| entry.warnings());
            if !warnings.iter().any(|warning| warning.cause == Cause::Unattached) {
                notes.warn(Cause::Approval, &document);
            }
            return None;
        }
        if approval.version.as_deref().is_some_and(|version| Some(version) != item.map(Item::version)) {
            return None;
        }
        // Unified approvals may name a user by e-mail address or IMS id.
        let mut participants = |names: &[String]| {
            let mut ids = Vec::new();
            for name in names {
                let is_principal =
                    |&key: &Key| mirror.type_of(key).is_some_and(|of| mirror.is_principal((of, key)));
                match mirror.find(name).filter(is_principal) {
                    Some(key) => ids.push(mirror.ids.text(key)),
                    None => {
                        notes.warn(Cause::Participant, name);
                        notes.missed.push(mirror.ids.key(name));
                    }
                }
            }
            ids.sort_unstable();
            ids.dedup();
            ids
        };
        let (approvers, reviewers) = (participants(&approval.approvers), participants(&approval.reviewers));
        Some(Update::PutApproval(Approval { id: mirror.ids.text(key), document, approvers, reviewers }))
    }
}
