//! Interned ids. A tenant has millions of references, so each is four bytes and the text is kept once.

use std::{
    hash::BuildHasher,
    num::NonZeroU32,
    sync::{PoisonError, RwLock, RwLockReadGuard},
};

use hashbrown::HashTable;

/// Stands for one id for the life of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(NonZeroU32);

impl Key {
    pub const MIN: Self = Self(NonZeroU32::MIN);
    pub const MAX: Self = Self(NonZeroU32::MAX);

    pub fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Default)]
pub struct Ids(RwLock<Interner>);

#[derive(Default)]
struct Interner {
    texts: Texts,
    index: HashTable<Key>,
    hasher: foldhash::fast::RandomState,
}

/// Every id, end to end.
#[derive(Default)]
struct Texts {
    all: String,
    ends: Vec<u32>,
}

impl Texts {
    fn get(&self, key: Key) -> &str {
        let end = |index: usize| self.ends.get(index).map_or(0, |&end| end as usize);
        self.all.get(key.index().checked_sub(1).map_or(0, end)..end(key.index())).unwrap_or_default()
    }
}

impl Ids {
    pub fn key(&self, id: &str) -> Key {
        self.find(id).unwrap_or_else(|| {
            let Interner { texts, index, hasher } =
                &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
            let entry = index.entry(
                hasher.hash_one(id),
                |&key| texts.get(key) == id,
                |&key| hasher.hash_one(texts.get(key)),
            );
            let add = || {
                texts.all.push_str(id);
                texts.ends.push(texts.all.len() as u32);
                Key::at(texts.ends.len() - 1)
            };
            *entry.or_insert_with(add).get()
        })
    }

    pub fn find(&self, id: &str) -> Option<Key> {
        let interner = self.read();
        interner.index.find(interner.hasher.hash_one(id), |&key| interner.texts.get(key) == id).copied()
    }

    pub fn text(&self, key: Key) -> String {
        self.read().texts.get(key).to_owned()
    }

    pub fn all(&self) -> impl Iterator<Item = Key> + use<> {
        (0..self.read().texts.ends.len()).map(Key::at)
    }

    fn read(&self) -> RwLockReadGuard<'_, Interner> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A value for every key, which is the default until it is written.
#[derive(Clone, Default)]
pub struct KeyMap<T>(Vec<Vec<T>>);

/// Pages spare the copy, and the peak in memory, that growing one long vector would take.
const PAGE: usize = 1 << 12;

impl<T: Default> KeyMap<T> {
    pub fn get(&self, key: Key) -> Option<&T> {
        self.0.get(key.index() / PAGE)?.get(key.index() % PAGE)
    }

    #[allow(clippy::indexing_slicing, reason = "the page was made just above")]
    pub fn entry(&mut self, key: Key) -> &mut T {
        while self.0.len() <= key.index() / PAGE {
            self.0.push(std::iter::repeat_with(T::default).take(PAGE).collect());
        }
        &mut self.0[key.index() / PAGE][key.index() % PAGE]
    }
}

/// A 64-bit hash under a random key, and never 0, which stands for nothing.
pub fn fingerprint(value: impl std::hash::Hash) -> u64 {
    static HASHER: std::sync::LazyLock<std::hash::RandomState> = std::sync::LazyLock::new(Default::default);
    HASHER.hash_one(value).max(1)
}
