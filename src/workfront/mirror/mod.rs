//! The latest read of every record in a tenant, and which records that has made dirty.

mod invalidate;
mod revoke;

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    mem,
    sync::Arc,
};

use foldhash::HashSet;

use super::{
    ids::{Ids, Key, KeyMap, fingerprint},
    read_set::ReadSet,
    reader::{Asked, Found},
    records::{Entry, Item, Link, Pool, Record},
    schema::Type,
};

/// Ends the id of the folder that S4 gives a work item.
pub const SYSTEM_FOLDER_SUFFIX: &str = ":folder";

/// Counts readings, so that one which overlapped another can be told from one that followed it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tick([u8; 5]);

impl Tick {
    /// Forty bits, big-endian so that they compare in order, keep a slot to 16 bytes.
    fn advance(&mut self) {
        for byte in self.0.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
}

#[derive(Default)]
struct Slot {
    entry: Option<Box<Entry>>,
    /// When it was last read, found absent or edited.
    touched: Tick,
    /// Kept after a deletion.
    of: Option<Type>,
    /// Its last read differed from the one before.
    is_unconfirmed: bool,
    is_in_backlog: bool,
}

/// The records whose state on the server may have to change.
#[derive(Default)]
pub enum Dirty {
    Keys(HashSet<Key>),
    #[default]
    All,
}

#[derive(Default)]
pub struct Mirror {
    pub ids: Arc<Ids>,
    slots: KeyMap<Slot>,
    digests: KeyMap<u64>,
    by_type: BTreeMap<Type, HashSet<Key>>,
    /// `(a record, one that links to it)`
    dependents: BTreeSet<(Key, Key)>,
    /// `(the fingerprint of an alias in lower case, a record that has it)`
    claims: BTreeSet<(u64, Key)>,
    /// The types of which all was read at some time.
    complete: BTreeSet<Type>,
    now: Tick,
    pub dirty: Dirty,
    /// Below a change, and not yet sorted into dirty and deferred.
    affected: Vec<Key>,
    /// To be compared with the server when nothing else is waiting.
    deferred: HashSet<Key>,
    /// To be read before the next write.
    urgent: ReadSet,
    /// To be read between writes, parents first.
    backlog: VecDeque<Key>,
    /// Principals that the server lacks though rules may name them. No index says which rules.
    pub missed: HashSet<Key>,
    /// One of those has appeared, so everything must be compared again.
    pub needs_comparison: bool,
}

impl Mirror {
    pub fn new(ids: Arc<Ids>) -> Self {
        Self { ids, ..Self::default() }
    }

    pub fn now(&self) -> Tick {
        self.now
    }

    pub fn digests(&self) -> KeyMap<u64> {
        self.digests.clone()
    }

    pub fn entry(&self, key: Key) -> Option<&Entry> {
        self.slots.get(key)?.entry.as_deref()
    }

    pub fn item(&self, key: Key) -> Option<&Item> {
        self.entry(key)?.item()
    }

    /// Of a record that exists.
    pub fn type_of(&self, key: Key) -> Option<Type> {
        self.slots.get(key).filter(|slot| slot.entry.is_some())?.of
    }

    pub fn is_principal(&self, (of, key): Link) -> bool {
        let is_usable = |entry: &Entry| matches!(entry.record, Record::User(..) | Record::Group(..));
        self.type_of(key) == Some(of) && self.entry(key).is_some_and(is_usable)
    }

    pub fn keys(&self, of: Type) -> impl Iterator<Item = Key> {
        self.by_type.get(&of).into_iter().flatten().copied()
    }

    pub fn count(&self, of: Type) -> usize {
        self.by_type.get(&of).map_or(0, HashSet::len)
    }

    pub fn dependents(&self, key: Key) -> impl DoubleEndedIterator<Item = Key> {
        self.dependents.range((key, Key::MIN)..=(key, Key::MAX)).map(|&(_, dependent)| dependent)
    }

    /// The other records that answer to this name, in any case.
    pub fn rivals(&self, alias: &str, own: Key) -> Vec<Key> {
        let alias = alias.to_ascii_lowercase();
        let by_id = self.ids.find(&alias).filter(|&key| self.entry(key).is_some());
        self.claimants(fingerprint(&alias)).chain(by_id).filter(|&key| key != own).collect()
    }

    /// S9: the record with this id, or else the only one with this alias.
    pub fn find(&self, name: &str) -> Option<Key> {
        let by_id = self.ids.find(name).filter(|&key| self.entry(key).is_some());
        by_id.or_else(|| <[Key; 1]>::try_from(self.rivals(name, Key::MAX)).ok().map(|[key]| key))
    }

    pub fn is_complete(&self, of: Type) -> bool {
        self.complete.contains(&of)
    }

    pub fn is_unconfirmed(&self, key: Key) -> bool {
        self.slots.get(key).is_some_and(|slot| slot.is_unconfirmed)
    }

    pub fn was_ever_read(&self, key: Key) -> bool {
        self.slots.get(key).is_some_and(|slot| slot.touched > Tick::default())
    }

    pub fn is_dirty(&self) -> bool {
        !matches!(&self.dirty, Dirty::Keys(keys) if keys.is_empty() && self.urgent.is_empty())
    }

    pub fn take_urgent(&mut self) -> ReadSet {
        mem::take(&mut self.urgent)
    }

    /// The next records of the backlog.
    pub fn take_backlog(&mut self, count: usize) -> ReadSet {
        let mut batch = ReadSet::default();
        for key in self.backlog.drain(..count.min(self.backlog.len())) {
            let slot = self.slots.entry(key);
            slot.is_in_backlog = false;
            slot.of.into_iter().for_each(|of| batch.add(of, &self.ids.text(key)));
        }
        batch
    }

    /// Takes in what was read from `began` on, and says whether it held any news.
    pub fn absorb(&mut self, found: Vec<Found>, began: Tick, pool: &Pool) -> bool {
        let is_first = self.now == Tick::default();
        self.now.advance();
        let mut replaced = Vec::new();
        for Found { of, asked, rows } in found {
            let is_whole = matches!(asked, Asked::All);
            let mut absent: Vec<Key> = match asked {
                Asked::All => self.keys(of).collect(),
                Asked::Ids(keys) => keys,
                Asked::Documents(documents) => {
                    let approvals = documents.into_iter().flat_map(|document| self.dependents(document));
                    approvals.filter(|&key| self.type_of(key) == Some(of)).collect()
                }
            };
            absent.retain(|key| !rows.contains_key(key));
            if is_whole && !of.is_approval() {
                // A list may skip a row, so only a read by id deletes.
                absent.drain(..).for_each(|key| self.urgent.add(of, &self.ids.text(key)));
            }
            if is_whole && self.complete.insert(of) && of.is_approval() {
                self.dirty = Dirty::All;
            }
            for (key, entry) in rows {
                match entry {
                    None => self.confirm(key, began),
                    entry => replaced.extend(
                        self.store(of, key, entry, began).filter(|_| !is_first).map(|old| (key, old)),
                    ),
                }
            }
            replaced
                .extend(absent.into_iter().filter_map(|key| Some((key, self.store(of, key, None, began)?))));
        }
        if is_first {
            // Built in order, a tree's nodes are full.
            self.dependents = mem::take(&mut self.dependents).into_iter().collect();
            self.claims = mem::take(&mut self.claims).into_iter().collect();
        }
        // Parents first, which is the order of the backlog.
        replaced.sort_unstable_by_key(|&(key, _)| (self.slots.get(key).and_then(|slot| slot.of), key));
        self.invalidate(&replaced, pool);
        is_first || !replaced.is_empty()
    }

    fn confirm(&mut self, key: Key, began: Tick) {
        let slot = self.slots.entry(key);
        if slot.touched <= began {
            (slot.touched, slot.is_unconfirmed) = (self.now, false);
        }
    }

    /// Returns what it replaced, if that was different.
    fn store(
        &mut self,
        of: Type,
        key: Key,
        entry: Option<Box<Entry>>,
        began: Tick,
    ) -> Option<Option<Box<Entry>>> {
        let slot = self.slots.entry(key);
        if slot.entry.is_some() && slot.of != Some(of) {
            return None;
        }
        if slot.entry == entry {
            self.confirm(key, began);
            return None;
        }
        if slot.touched > began {
            // Two reads overlapped and disagree. Either may be the later, so a third decides.
            // Approvals are not read by id, and wait for the next poll.
            if !of.is_approval() {
                (slot.of, slot.is_in_backlog) = (Some(of), true);
                self.backlog.push_front(key);
            }
            return None;
        }
        (slot.of, slot.touched, slot.is_unconfirmed) = (Some(of), self.now, true);
        let old = slot.entry.take();
        let of_type = self.by_type.entry(of).or_default();
        _ = if entry.is_some() { of_type.insert(key) } else { of_type.remove(&key) };
        for link in old.iter().flat_map(|old| old.links()) {
            self.dependents.remove(&(link, key));
        }
        for name in old.as_ref().map(|old| self.names(key, old)).unwrap_or_default() {
            self.claims.remove(&(name, key));
        }
        if let Some(entry) = &entry {
            self.dependents.extend(entry.links().into_iter().map(|link| (link, key)));
            self.claims.extend(self.names(key, entry).into_iter().map(|name| (name, key)));
        }
        *self.digests.entry(key) = entry.as_ref().and_then(|entry| entry.digest()).unwrap_or_default();
        self.slots.entry(key).entry = entry;
        Some(old)
    }

    /// What a record claims. An id in lower case needs no claim, since `ids` finds it.
    fn names(&self, key: Key, entry: &Entry) -> Vec<u64> {
        let id = Some(self.ids.text(key)).filter(|id| id.bytes().any(|byte| byte.is_ascii_uppercase()));
        entry
            .aliases()
            .into_iter()
            .chain(id.as_deref())
            .map(|name| fingerprint(name.to_ascii_lowercase()))
            .collect()
    }

    fn claimants(&self, name: u64) -> impl Iterator<Item = Key> {
        self.claims.range((name, Key::MIN)..=(name, Key::MAX)).map(|&(_, key)| key)
    }
}
