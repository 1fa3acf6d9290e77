//! Rows in dense slots, found by id.

use std::{
    mem,
    ops::{Index, IndexMut},
};

use super::{IdIndex, Item, PagedVec, Probe, Slot, Text, prefetch};

/// With the page's header, this many 64-byte rows fill 4 KiB exactly.
const ROWS_PER_PAGE: usize = 63;
/// No check reads these, so their pages are sized for the writer, who copies one for each change.
const DETAILS_PER_PAGE: usize = 31;

/// What a check reads of a thing. The default is a vacant row, whose id is empty.
pub trait TableRow: Item + Default {
    type Tag: Copy + Default + Eq;
    /// The rest of the thing, kept apart so that it stays out of the cache.
    type Details: Item + Default;

    fn id(&self) -> &Text;
}

#[derive(Clone, Default)]
pub struct Table<R: TableRow> {
    rows: PagedVec<R, ROWS_PER_PAGE>,
    details: PagedVec<R::Details, DETAILS_PER_PAGE>,
    index: IdIndex<R::Tag>,
    /// A stack of the indexes of vacant rows.
    vacancies: PagedVec<u32, 254>,
    vacant: usize,
    len: usize,
}

impl<R: TableRow> Table<R> {
    pub fn count(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn find(&self, id: &str) -> Option<Slot<R::Tag>> {
        self.index.find(self.index.hash(id), |slot| self[slot].id().is(id))
    }

    /// False only if no row has an id of this length.
    #[inline]
    pub fn may_hold(&self, id: &str) -> bool {
        self.index.may_hold(id)
    }

    /// The first half of `find`, for callers that overlap many: starts reading the id's bucket.
    #[inline(always)]
    pub fn begin_find(&self, id: &str) -> Probe<'_, R::Tag> {
        self.index.begin_find(self.index.hash(id))
    }

    /// The second: the row that very likely has the id, which it starts reading.
    #[inline(always)]
    pub fn guess(&self, probe: Probe<'_, R::Tag>) -> Option<(Slot<R::Tag>, &R)> {
        self.index.guess(probe).map(|slot| (slot, self.prefetch(slot)))
    }

    /// Starts reading a row, and gives it.
    #[inline]
    pub fn prefetch(&self, slot: Slot<R::Tag>) -> &R {
        let row = &self[slot];
        if const { size_of::<R>() == 64 } {
            prefetch::<64, R>(row)
        } else {
            prefetch::<128, R>(row)
        }
        row
    }

    #[inline]
    pub fn details(&self, slot: Slot<R::Tag>) -> &R::Details {
        &self.details[slot.index()]
    }

    pub fn details_mut(&mut self, slot: Slot<R::Tag>) -> &mut R::Details {
        &mut self.details[slot.index()]
    }

    /// Every slot in use, in no meaningful order.
    pub fn slots(&self) -> impl Iterator<Item = Slot<R::Tag>> {
        (0..self.len + self.vacant).map(Slot::at).filter(|&slot| !self[slot].id().is_empty())
    }

    /// The details of every slot that was ever used, without reading a row. A vacant one's are the default.
    pub fn all_details(&self) -> impl Iterator<Item = (Slot<R::Tag>, &R::Details)> {
        (0..self.len + self.vacant).map(|index| {
            // Pages are small and scattered, so the processor would not read ahead by itself.
            self.details.try_index(index + DETAILS_PER_PAGE).inspect(|&later| prefetch::<64, _>(later));
            (Slot::at(index), &self.details[index])
        })
    }

    /// The ids of at least every row added, removed or written since `earlier`, from which this was cloned.
    pub fn written_since<'a>(&'a self, earlier: &'a Self) -> Vec<&'a str> {
        let id_in = |table: &'a Self, index: usize| {
            (index < table.len + table.vacant).then(|| &**table.rows[index].id()).filter(|id| !id.is_empty())
        };
        let indexes = self.rows.written_since(&earlier.rows).into_iter();
        let mut ids: Vec<&str> =
            indexes.flat_map(|index| [id_in(earlier, index), id_in(self, index)]).flatten().collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Adds a row whose id is not in the table.
    pub fn insert(&mut self, row: R) -> Slot<R::Tag> {
        let slot = if self.vacant > 0 {
            self.vacant -= 1;
            Slot::at(self.vacancies[self.vacant] as usize)
        } else {
            self.rows.grow_to(self.len + 1);
            self.details.grow_to(self.len + 1);
            Slot::at(self.len)
        };
        self.len += 1;
        self.index.note_length(row.id());
        self.index.insert(self.index.hash(row.id()), slot);
        self[slot] = row;
        slot
    }

    /// The slot will be used again, so the caller must drop every reference to it.
    pub fn remove(&mut self, slot: Slot<R::Tag>) -> (R, R::Details) {
        let row = mem::take(&mut self[slot]);
        self.index.remove(self.index.hash(row.id()), slot);
        self.vacancies.grow_to(self.vacant + 1);
        self.vacancies[self.vacant] = slot.index() as u32;
        self.vacant += 1;
        self.len -= 1;
        (row, mem::take(self.details_mut(slot)))
    }
}

impl<R: TableRow> Index<Slot<R::Tag>> for Table<R> {
    type Output = R;

    #[inline]
    fn index(&self, slot: Slot<R::Tag>) -> &R {
        &self.rows[slot.index()]
    }
}

impl<R: TableRow> IndexMut<Slot<R::Tag>> for Table<R> {
    #[inline]
    fn index_mut(&mut self, slot: Slot<R::Tag>) -> &mut R {
        &mut self.rows[slot.index()]
    }
}
