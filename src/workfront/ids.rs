//! Interned ids. A tenant has millions of references, so each is four bytes and the text is kept once.

use std::{
    hash::BuildHasher,
    num::NonZeroU32,
    sync::{PoisonError, RwLock, RwLockReadGuard},
};

use hashbrown::HashTable;
use smallvec::SmallVec;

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

/// Every id as [`pack`] gives it, end to end in pages.
#[derive(Default)]
struct Texts {
    pages: Vec<Vec<u8>>,
    /// Within its page.
    ends: KeyMap<u32>,
    len: usize,
}

impl Texts {
    fn get(&self, key: Key) -> &[u8] {
        let end = |index: usize| self.ends.get(Key::at(index)).map_or(0, |&end| end as usize);
        let start = if key.index().is_multiple_of(PAGE) { 0 } else { end(key.index() - 1) };
        self.pages
            .get(key.index() / PAGE)
            .and_then(|page| page.get(start..end(key.index())))
            .unwrap_or_default()
    }

    fn push(&mut self, packed: &[u8]) -> Key {
        let key = Key::at(self.len);
        if self.len.is_multiple_of(PAGE) {
            self.pages.push(Vec::with_capacity(PAGE * PACKED_BYTES));
        }
        if let Some(page) = self.pages.last_mut() {
            page.extend_from_slice(packed);
            *self.ends.entry(key) = page.len() as u32;
        }
        self.len += 1;
        key
    }
}

const PACKED_BYTES: usize = 16;
/// Never part of UTF-8. It keeps text of 16 bytes apart from a packed id.
const PADDING: u8 = 0xff;

/// Workfront's ids are 32 lower-case hex digits, which take half the room as a number.
fn pack(id: &str) -> SmallVec<[u8; 32]> {
    let is_hex =
        id.len() == 2 * PACKED_BYTES && id.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    match is_hex.then(|| u128::from_str_radix(id, 16)) {
        Some(Ok(number)) => SmallVec::from_slice(&number.to_be_bytes()),
        _ => id.bytes().chain((id.len() == PACKED_BYTES).then_some(PADDING)).collect(),
    }
}

fn unpack(packed: &[u8]) -> String {
    match packed.try_into() {
        Ok(number) => format!("{:032x}", u128::from_be_bytes(number)),
        Err(_) => String::from_utf8_lossy(packed.strip_suffix(&[PADDING]).unwrap_or(packed)).into_owned(),
    }
}

impl Ids {
    pub fn key(&self, id: &str) -> Key {
        self.find(id).unwrap_or_else(|| {
            let packed = &pack(id)[..];
            let Interner { texts, index, hasher } =
                &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
            let entry = index.entry(
                hasher.hash_one(packed),
                |&key| texts.get(key) == packed,
                |&key| hasher.hash_one(texts.get(key)),
            );
            *entry.or_insert_with(|| texts.push(packed)).get()
        })
    }

    pub fn find(&self, id: &str) -> Option<Key> {
        let (packed, interner) = (&pack(id)[..], self.read());
        interner
            .index
            .find(interner.hasher.hash_one(packed), |&key| interner.texts.get(key) == packed)
            .copied()
    }

    pub fn text(&self, key: Key) -> String {
        unpack(self.read().texts.get(key))
    }

    pub fn all(&self) -> impl Iterator<Item = Key> + use<> {
        (0..self.read().texts.len).map(Key::at)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_id_comes_back_as_it_was_given() {
        let odd =
            ["", "sixteen-bytes-ok", "0123456789ABCDEF0123456789abcdef", "+123456789abcdef0123456789abcdef"];
        let hex = (0..2 * PAGE as u128).map(|number| format!("{:032x}", number * 0xff));
        let (ids, given): (Ids, Vec<String>) =
            (Ids::default(), odd.map(String::from).into_iter().chain(hex).collect());
        let keys: Vec<Key> = given.iter().map(|id| ids.key(id)).collect();
        for (id, key) in given.iter().zip(keys) {
            assert_eq!((ids.find(id), &ids.text(key)), (Some(key), id));
        }
    }
}
