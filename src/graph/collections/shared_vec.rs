//! A vector, one pointer wide, that is copied only while another revision shares it.
#![allow(clippy::indexing_slicing, reason = "the header's range lies within the allocation")]

use std::ops::Deref;

use smallvec::SmallVec;
use triomphe::{Arc, ThinArc};

use super::prefetch;

/// The part of the allocation that is in use. Both ends can move, so a removal shifts the shorter side.
#[derive(Clone, Copy)]
struct InUse {
    start: u32,
    end: u32,
}

#[derive(Clone)]
pub struct SharedVec<T>(Option<ThinArc<InUse, T>>);

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy> SharedVec<T> {
    pub fn from_slice(items: &[T]) -> Self {
        Self::with_spare(items, items.len())
    }

    /// The first `len` items are in use, and the rest is room to grow.
    fn with_spare(items: &[T], len: usize) -> Self {
        Self((len > 0).then(|| ThinArc::from_header_and_slice(InUse { start: 0, end: len as u32 }, items)))
    }

    #[inline]
    pub fn prefetch(&self) {
        if let Some(items) = &self.0 {
            prefetch::<128, _>(items.heap_ptr());
        }
    }

    pub fn insert(&mut self, at: usize, item: T) {
        let in_place = self.edit(|used, items| {
            let (at, end) = (used.start as usize + at, used.end as usize);
            let has_room = end < items.len();
            if has_room {
                items.copy_within(at..end, at + 1);
                items[at] = item;
                used.end += 1;
            }
            has_room
        });
        if !in_place {
            let mut items = SmallVec::<[T; 16]>::from_slice(self);
            items.insert(at, item);
            let len = items.len();
            items.resize(len + len / 32, item);
            *self = Self::with_spare(&items, len);
        }
    }

    pub fn remove(&mut self, at: usize) {
        let in_place = self.edit(|used, items| {
            let (start, end) = (used.start as usize, used.end as usize);
            let stays_full = (end - start - 1) * 2 > items.len();
            if stays_full && at * 2 < end - start {
                items.copy_within(start..start + at, start + 1);
                used.start += 1;
            } else if stays_full {
                items.copy_within(start + at + 1..end, start + at);
                used.end -= 1;
            }
            stays_full
        });
        if !in_place {
            let mut items = SmallVec::<[T; 16]>::from_slice(self);
            items.remove(at);
            *self = Self::from_slice(&items);
        }
    }

    /// False if the allocation is shared, or if `change` declines.
    fn edit(&mut self, change: impl FnOnce(&mut InUse, &mut [T]) -> bool) -> bool {
        let Some(items) = &mut self.0 else { return false };
        items.with_arc_mut(|items| {
            let Some(items) = Arc::get_mut(items) else { return false };
            let mut used = *items.header();
            let changed = change(&mut used, items.slice_mut());
            *items.header_mut() = used;
            changed
        })
    }
}

impl<T> Deref for SharedVec<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.0.as_ref().map_or(&[], |items| {
            let InUse { start, end } = items.header.header;
            &items.slice[start as usize..end as usize]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_vec_and_clones_keep_their_own() {
        let mut random = fastrand::Rng::with_seed(3);
        let (mut items, mut expected, mut revisions) = (SharedVec::default(), Vec::new(), Vec::new());
        for step in 0..4_000u32 {
            if expected.is_empty() || random.u32(..4_000) > step {
                let at = random.usize(..=expected.len());
                items.insert(at, step);
                expected.insert(at, step);
            } else {
                let at = random.usize(..expected.len());
                items.remove(at);
                expected.remove(at);
            }
            if step % 97 == 0 {
                revisions.push((items.clone(), expected.clone()));
            }
        }
        revisions.into_iter().for_each(|(items, expected)| assert_eq!(*items, *expected));
    }
}
