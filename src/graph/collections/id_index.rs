//! The index from outside ids to slots.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::RandomState;

use super::{Item, PagedVec, Slot, prefetch};

/// A hash table with linear probing that is part of the revision, so a reader of an old revision still
/// finds an id that has since been deleted or used again. It holds hashes, not ids: the caller tells the
/// candidates apart by their rows.
#[derive(Clone)]
pub struct IdIndex<Tag: Copy> {
    /// In large pages, so that the pointers to them stay in cache.
    buckets: PagedVec<Bucket<Tag>, 1023>,
    /// The number of buckets, a power of two, less one.
    mask: usize,
    len: usize,
    /// A bit for each length, modulo 64, that a key has had. Ids and aliases seldom have the same length, so
    /// this spares a look-up the index that cannot hold its key.
    lengths: u64,
    /// Seeded at random, since ids come from outside.
    hasher: RandomState,
}

#[derive(Clone, Copy, Default)]
struct Bucket<Tag> {
    hash: u32,
    slot: Option<Slot<Tag>>,
}

impl<Tag: Copy> Item for Bucket<Tag> {}

/// A look-up whose buckets are on their way from memory.
#[derive(Clone, Copy)]
pub struct Probe<'i, Tag> {
    hash: u32,
    buckets: &'i [Bucket<Tag>],
}

/// `to_ascii_lowercase` of eight bytes at once.
#[inline(always)]
fn in_lower_case(word: u64) -> u64 {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    // The sum carries into a byte's top bit if its other bits are at least `least`.
    let at_least = |least: u8| (word & each(0x7f)) + each(0x80 - least);
    let capitals = at_least(b'A') & !at_least(b'Z' + 1) & !word & each(0x80);
    word | capitals >> 2
}

impl<Tag: Copy + Default + Eq> Default for IdIndex<Tag> {
    fn default() -> Self {
        Self::with_buckets(16, RandomState::default())
    }
}

impl<Tag: Copy + Default + Eq> IdIndex<Tag> {
    fn with_buckets(count: usize, hasher: RandomState) -> Self {
        let mut buckets = PagedVec::default();
        buckets.grow_to(count);
        Self { buckets, mask: count - 1, len: 0, lengths: 0, hasher }
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn hash(&self, id: &str) -> u32 {
        self.hash_blocks(id, |word| word)
    }

    /// The same for keys that differ only in ASCII case.
    #[inline(always)]
    pub fn hash_ignoring_case(&self, key: &str) -> u32 {
        self.hash_blocks(key, in_lower_case)
    }

    /// 16 bytes cost one multiplication. The last block overlaps the one before, which spares a copy of varying length.
    #[inline(always)]
    fn hash_blocks(&self, key: &str, fold: impl Fn(u64) -> u64) -> u32 {
        let (key, mut hasher) = (key.as_bytes(), self.hasher.build_hasher());
        let folded =
            |block: u128| u128::from(fold((block >> 64) as u64)) << 64 | u128::from(fold(block as u64));
        let short = || key.iter().fold(0, |block, &byte| block << 8 | u128::from(byte));
        hasher.write_u128(folded(key.last_chunk().map_or_else(short, |&block| u128::from_ne_bytes(block))));
        for &block in key.split_at(key.len().saturating_sub(1)).0.as_chunks().0 {
            hasher.write_u128(folded(u128::from_ne_bytes(block)));
        }
        hasher.write_usize(key.len());
        hasher.finish() as u32
    }

    /// False only if no key of this length was noted.
    #[inline]
    pub fn may_hold(&self, key: &str) -> bool {
        self.lengths & 1 << (key.len() % 64) != 0
    }

    pub fn note_length(&mut self, key: &str) {
        self.lengths |= 1 << (key.len() % 64);
    }

    /// Starts reading the hash's bucket.
    #[inline(always)]
    pub fn begin_find(&self, hash: u32) -> Probe<'_, Tag> {
        let buckets = self.buckets.page_from(hash as usize & self.mask);
        prefetch::<64, _>(buckets.as_ptr());
        Probe { hash, buckets }
    }

    /// The first slot with the probe's hash.
    #[inline(always)]
    pub fn guess(&self, Probe { hash, buckets }: Probe<'_, Tag>) -> Option<Slot<Tag>> {
        let end = buckets.iter().find(|bucket| bucket.hash == hash || bucket.slot.is_none());
        // The run may go on in another page.
        end.and_then(|bucket| bucket.slot).or_else(|| self.find(hash, |_| true))
    }

    /// The first slot with this hash that `is_it` accepts.
    #[inline]
    pub fn find(&self, hash: u32, is_it: impl Fn(Slot<Tag>) -> bool) -> Option<Slot<Tag>> {
        self.buckets[self.probe(hash, is_it)].slot
    }

    pub fn insert(&mut self, hash: u32, slot: Slot<Tag>) {
        if self.len * 8 >= self.mask * 5 {
            self.double();
        }
        let vacant = self.probe(hash, |_| false);
        self.buckets[vacant] = Bucket { hash, slot: Some(slot) };
        self.len += 1;
    }

    /// Closes the gap by moving later buckets back, so that churn leaves no tombstones.
    pub fn remove(&mut self, hash: u32, slot: Slot<Tag>) {
        let mut gap = self.probe(hash, |other| other == slot);
        if self.buckets[gap].slot.is_none() {
            return;
        }
        let mut at = (gap + 1) & self.mask;
        while let bucket @ Bucket { slot: Some(_), .. } = self.buckets[at] {
            let displacement = at.wrapping_sub(bucket.hash as usize) & self.mask;
            if displacement >= at.wrapping_sub(gap) & self.mask {
                self.buckets[gap] = bucket;
                gap = at;
            }
            at = (at + 1) & self.mask;
        }
        self.buckets[gap] = Bucket::default();
        self.len -= 1;
    }

    /// The position of the accepted slot, or else of the vacant bucket that ends the run.
    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(Slot<Tag>) -> bool) -> usize {
        let mut at = hash as usize & self.mask;
        while let Bucket { hash: other, slot: Some(slot) } = self.buckets[at]
            && !(other == hash && is_it(slot))
        {
            at = (at + 1) & self.mask;
        }
        at
    }

    fn double(&mut self) {
        let mut doubled = Self::with_buckets((self.mask + 1) * 2, self.hasher.clone());
        for at in 0..=self.mask {
            if let Bucket { hash, slot: Some(slot) } = self.buckets[at] {
                doubled.insert(hash, slot);
            }
        }
        *self = Self { lengths: self.lengths, ..doubled };
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn colliding_hashes_survive_churn_and_clones_keep_their_own() {
        let mut random = fastrand::Rng::with_seed(1);
        // Few hashes, at both ends of the table, so that runs are long and wrap around.
        let hash = |n: usize| (n as u32 % 23).wrapping_sub(11);
        let (mut index, mut expected) = (IdIndex::<()>::default(), BTreeSet::new());
        let mut revisions = Vec::new();
        for step in 0..3_000 {
            let n = random.usize(..200);
            if expected.insert(n) {
                index.insert(hash(n), Slot::at(n));
            } else {
                expected.remove(&n);
                index.remove(hash(n), Slot::at(n));
            }
            if step % 100 == 0 {
                revisions.push((index.clone(), expected.clone()));
            }
        }
        for (index, expected) in revisions {
            let found = (0..200).filter(|&n| index.find(hash(n), |slot| slot == Slot::at(n)).is_some());
            assert_eq!(found.collect::<BTreeSet<_>>(), expected);
            for hash in (0..23).map(hash) {
                assert_eq!(index.guess(index.begin_find(hash)), index.find(hash, |_| true));
            }
        }
    }

    #[test]
    fn a_word_is_lowered_as_each_of_its_bytes_is() {
        for [one, other] in (0..=u16::MAX).map(u16::to_ne_bytes) {
            let bytes = [one, other, other, one, one, other, one, other];
            assert_eq!(
                in_lower_case(u64::from_ne_bytes(bytes)).to_ne_bytes()[..],
                bytes.to_ascii_lowercase()
            );
        }
    }

    #[test]
    fn a_hash_depends_on_every_byte_and_the_length_but_may_ignore_case() {
        let index = IdIndex::<()>::default();
        let keys: BTreeSet<String> = (0..70)
            .flat_map(|len| {
                (0..=len).map(move |at| (0..len).map(|n| if n == at { 'b' } else { 'a' }).collect())
            })
            .collect();
        let hashes: BTreeSet<u32> = keys.iter().map(|key| index.hash(key)).collect();
        // The seed is random, so two may meet by chance.
        assert!(hashes.len() + 3 > keys.len(), "{} of {}", hashes.len(), keys.len());
        for key in keys {
            assert_eq!(index.hash_ignoring_case(&key.to_uppercase()), index.hash(&key));
        }
    }
}
