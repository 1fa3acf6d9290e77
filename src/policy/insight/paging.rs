//! Choosing one page from a list that is not kept in order.

use crate::model::limits;

/// The `count` smallest items in order, in time linear in the input and memory linear in `count`.
pub(super) fn smallest<T: Ord + Copy>(items: impl Iterator<Item = T>, count: usize) -> Vec<T> {
    let (mut kept, mut bound) = (Vec::new(), None);
    for item in items {
        if bound.is_none_or(|bound| item < bound) {
            kept.push(item);
        }
        if kept.len() > 2 * count {
            bound = Some(*kept.select_nth_unstable(count).1);
            kept.truncate(count);
        }
    }
    kept.sort_unstable();
    kept.truncate(count);
    kept
}

/// The room that is left on a page, in entries and in bytes.
pub(super) struct Room {
    entries: usize,
    bytes: usize,
    is_blank: bool,
}

impl Room {
    pub fn new(page_size: usize) -> Self {
        Self::within(page_size, limits::PAGE_BYTES)
    }

    pub fn within(entries: usize, bytes: usize) -> Self {
        Self { entries, bytes, is_blank: true }
    }

    /// Takes room for one entry if there is any. The first always fits, so that every page advances.
    pub fn take(&mut self, bytes: usize) -> bool {
        let fits = self.is_blank || (self.entries > 0 && bytes <= self.bytes);
        if fits {
            *self = Self {
                entries: self.entries.saturating_sub(1),
                bytes: self.bytes.saturating_sub(bytes),
                is_blank: false,
            };
        }
        fits
    }
}
