//! What a changed record makes dirty, and what it makes necessary to read again.
//!
//! No flag says that inheritance is off. So a descendant gets nothing from an ancestor's new rule until its
//! own list is read again, and that read is queued here.

use foldhash::HashSet;

use super::{Dirty, Mirror, SYSTEM_FOLDER_SUFFIX, revoke::Change};
use crate::{
    model::{Kind, limits},
    workfront::{
        ids::{Key, fingerprint},
        records::{Entry, Item, Listing, Pool, Record},
        schema::Type,
    },
};

/// A write waits for at most this many descendants of one object to be read. More go to the backlog.
const MAX_URGENT: usize = 2_000;

impl Mirror {
    /// `replaced` has what each changed record was before.
    pub(super) fn invalidate(&mut self, replaced: &[(Key, Option<Box<Entry>>)], pool: &Pool) {
        let (mut changes, mut folders) = (Vec::new(), HashSet::default());
        for (key, old) in replaced {
            let (key, old) = (*key, old.as_deref());
            self.mark(key);
            self.mark_rivals(key, old);
            if self.slots.entry(key).of.is_some_and(|of| of.is_object()) {
                let was = old.and_then(Entry::item);
                self.mark_neighbours(key, was, &mut folders);
                changes.extend(self.invalidate_below(key, was));
            } else {
                self.invalidate_members(key, old);
            }
        }
        for top in folders {
            self.mark(top);
            self.descendants(top).into_iter().for_each(|below| self.mark(below));
        }
        // Last, since an edit makes a record look as if it had just been read.
        for (below, change) in changes {
            self.revoke(&below, &change, pool);
        }
    }

    fn invalidate_members(&mut self, key: Key, old: Option<&Entry>) {
        let standing = |entry: Option<&Entry>| match &entry?.record {
            Record::Group(_, parent) => Some(*parent),
            Record::User(..) | Record::Level(_) => Some(None),
            _ => None,
        };
        let (was, is) = (standing(old), standing(self.entry(key)));
        if was != is {
            self.descendants(key).into_iter().for_each(|member| self.mark(member));
        }
        match (was, is) {
            (Some(_), None) => _ = self.missed.insert(key),
            (None, Some(_)) => self.needs_comparison |= self.missed.remove(&key),
            _ => {}
        }
    }

    /// Returns the descendants, and how what passes down to them has changed.
    fn invalidate_below(&mut self, key: Key, was: Option<&Item>) -> Option<(Vec<Key>, Change)> {
        let is = self.item(key);
        let has_moved = was.zip(is).is_some_and(|(was, is)| (was.home, &was.within) != (is.home, &is.within));
        let looks_same_from_below = was.zip(is).is_some_and(|(was, is)| {
            (was.storage, was.owner, was.version(), &was.listing)
                == (is.storage, is.owner, is.version(), &is.listing)
        });
        if looks_same_from_below && !has_moved {
            return None;
        }
        let change = Change::between(key, was, is, has_moved);
        let kind = was.or(is)?.kind;
        // A folder's date is the only sign that the level of one of its shares may have changed.
        let is_redated = kind == Kind::Folder && was.map(Item::version) != is.map(Item::version);
        // What is below names the same home, and what moved out of a deleted object must not go with it.
        let has_new_home = was.zip(is).is_some_and(|(was, is)| was.home != is.home) && !kind.is_container();
        let is_unsettled = self.entry(key).is_none() || has_new_home || (has_moved && kind == Kind::Folder);

        let stays_in_place = !has_moved && was.zip(is).is_some_and(|(was, is)| was.storage == is.storage);
        let has_new_owner = was.map(|was| was.owner) != is.map(|is| is.owner);

        let below = self.descendants(key);
        if stays_in_place && !kind.is_content() {
            // The server passes a loss down by itself, and a gain stops at the children.
            if change.gives_more || has_new_owner {
                self.mark_children(key);
            }
            self.affected.extend(&below);
        } else {
            below.iter().for_each(|&descendant| self.mark(descendant));
        }
        let unsettled = match kind {
            _ if !is_unsettled => Vec::new(),
            Kind::Portfolio | Kind::Program => self.dependents(key).collect(),
            _ => below.clone(),
        };
        if unsettled.len() <= MAX_URGENT {
            for descendant in unsettled.iter().copied() {
                let slot = self.slots.entry(descendant);
                if let Some(of) = slot.of.filter(|_| slot.touched < self.now) {
                    self.urgent.add(of, &self.ids.text(descendant));
                }
            }
        }
        if unsettled.len() > MAX_URGENT || change.gives_more || has_moved || is_redated {
            for &descendant in &below {
                if self.slots.entry(descendant).touched < self.now {
                    self.enqueue(descendant);
                }
            }
        }
        Some((below, change))
    }

    /// Those that would inherit a new rule first. One that lists no rules passes it on to its own.
    fn mark_children(&mut self, top: Key) {
        let (mut pending, mut seen) = (vec![top], HashSet::default());
        while let Some(parent) = pending.pop() {
            for key in self.dependents(parent) {
                let Some(item) = self.item(key) else { continue };
                let is_deeper = |&folder: &Key| {
                    folder != parent && self.item(folder).is_some_and(|folder| folder.home == item.home)
                };
                let is_child = item.within.len() != 1 || !item.within.iter().any(is_deeper);
                if is_child && seen.insert(key) && matches!(*item.listing, Listing::Absent) {
                    pending.push(key);
                }
            }
        }
        seen.into_iter().for_each(|child| self.mark(child));
    }

    /// Marks those below a change for which the server holds something that `follows_parent` does not cover.
    /// The rest answer rightly as they are, and are compared later.
    pub fn mark_affected(&mut self, follows_parent: impl Fn(Key) -> bool) {
        for key in std::mem::take(&mut self.affected) {
            if follows_parent(key) {
                self.deferred.insert(key);
            } else {
                self.mark(key);
            }
        }
    }

    pub fn has_deferred(&self) -> bool {
        !self.deferred.is_empty() && self.backlog.is_empty()
    }

    pub fn mark_deferred(&mut self, count: usize) {
        let batch: Vec<Key> = self.deferred.extract_if(|_| true).take(count).collect();
        batch.into_iter().for_each(|key| self.mark(key));
    }

    /// A legacy folder's shares are worked out from its documents, and an enterprise work item's documents
    /// go into whichever system folder it has.
    fn mark_neighbours(&mut self, key: Key, was: Option<&Item>, folders: &mut HashSet<Key>) {
        if matches!(self.dirty, Dirty::All) {
            return;
        }
        let mut marked = Vec::new();
        for item in was.into_iter().chain(self.item(key)).filter(|item| item.kind.is_content()) {
            if let Some((of, home)) = item.home.filter(|(of, _)| of.is_work_item()) {
                marked.push(home);
                if item.kind == Kind::Folder && self.type_of(home) == Some(of) {
                    marked.extend(
                        self.dependents(home).filter(|&other| {
                            self.item(other).is_some_and(|other| other.kind == Kind::Document)
                        }),
                    );
                }
            }
            let legacy_above = |item: &Item| {
                let folder = *item.within.first()?;
                self.item(folder)
                    .filter(|folder| folder.listing.accessors().is_some())
                    .map(|item| (folder, item))
            };
            let chain = std::iter::successors(legacy_above(item), |(_, item)| legacy_above(item));
            if let Some((top, _)) = chain.take(limits::TREE_DEPTH).last()
                && !folders.contains(&top)
                && !self.has_twin(key, item)
            {
                folders.insert(top);
            }
        }
        marked.into_iter().for_each(|key| self.mark(key));
    }

    /// Whether an unchanged document in the same folder shows all that this one does.
    fn has_twin(&self, key: Key, document: &Item) -> bool {
        let is_twin = |other: Key| {
            let slot = self.slots.get(other).filter(|slot| other != key && slot.touched < self.now);
            slot.and_then(|slot| slot.entry.as_ref()?.item()).is_some_and(|other| {
                (other.kind, other.home, &other.within) == (Kind::Document, document.home, &document.within)
                    && other.listing.inherited() == document.listing.inherited()
            })
        };
        document.kind == Kind::Document
            && document.within.first().is_some_and(|&folder| self.dependents(folder).any(is_twin))
    }

    fn mark_rivals(&mut self, key: Key, old: Option<&Entry>) {
        if matches!(self.dirty, Dirty::All) {
            return;
        }
        let names = old.into_iter().chain(self.entry(key)).flat_map(|entry| self.names(key, entry));
        let names = names.chain([fingerprint(self.ids.text(key))]);
        let rivals: Vec<Key> = names.flat_map(|name| self.claimants(name)).collect();
        rivals.into_iter().for_each(|rival| self.mark(rival));
    }

    pub(super) fn mark(&mut self, key: Key) {
        if let Dirty::Keys(keys) = &mut self.dirty
            && keys.insert(key)
            && self.slots.get(key).and_then(|slot| slot.of).is_some_and(|of| of.is_work_item())
        {
            keys.extend(self.ids.find(&(self.ids.text(key) + SYSTEM_FOLDER_SUFFIX)));
        }
    }

    pub(super) fn enqueue(&mut self, key: Key) {
        let slot = self.slots.entry(key);
        if slot.of.is_some_and(Type::is_object) && !std::mem::replace(&mut slot.is_in_backlog, true) {
            self.backlog.push_back(key);
        }
    }

    /// All that link to a record, directly or not, depth first.
    fn descendants(&self, top: Key) -> Vec<Key> {
        let (mut found, mut seen) = (Vec::new(), HashSet::from_iter([top]));
        let mut pending: Vec<Key> = self.dependents(top).rev().collect();
        while let Some(key) = pending.pop() {
            if seen.insert(key) {
                found.push(key);
                pending.extend(self.dependents(key).rev());
            }
        }
        found
    }
}
