//! A vector in shared pages.
#![allow(clippy::indexing_slicing, reason = "an index is a remainder, or below a length that never shrinks")]

use std::{
    array,
    ops::{Index, IndexMut},
};

use triomphe::Arc;

const PAGES_PER_SHELF: usize = 64;

/// Writing to a clone copies one page of `PAGE` items and the shelf of pointers that holds it.
/// The shelves are few enough to stay in cache.
#[derive(Clone, Default)]
pub struct PagedVec<T, const PAGE: usize> {
    shelves: Vec<Arc<[Arc<[T; PAGE]>; PAGES_PER_SHELF]>>,
}

impl<T: Clone + Default, const PAGE: usize> PagedVec<T, PAGE> {
    /// The indexes in the pages that this does not share with `earlier`, from which it was cloned.
    pub fn written_since(&self, earlier: &Self) -> Vec<usize> {
        let mut indexes = Vec::new();
        for (at, shelf) in self.shelves.iter().enumerate() {
            let old = earlier.shelves.get(at);
            if old.is_some_and(|old| Arc::ptr_eq(old, shelf)) {
                continue;
            }
            for page in 0..PAGES_PER_SHELF {
                if !old.is_some_and(|old| Arc::ptr_eq(&old[page], &shelf[page])) {
                    let first = (at * PAGES_PER_SHELF + page) * PAGE;
                    indexes.extend(first..first + PAGE);
                }
            }
        }
        indexes
    }

    /// Makes every index below `len` valid. New items are `T::default()`.
    pub fn grow_to(&mut self, len: usize) {
        let shelves = len.div_ceil(PAGE * PAGES_PER_SHELF);
        if shelves > self.shelves.len() {
            let blank_page = Arc::new(array::from_fn(|_| T::default()));
            self.shelves.resize(shelves, Arc::new(array::from_fn(|_| Arc::clone(&blank_page))));
        }
    }
}

impl<T, const PAGE: usize> Index<usize> for PagedVec<T, PAGE> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        let page = index / PAGE;
        &self.shelves[page / PAGES_PER_SHELF][page % PAGES_PER_SHELF][index % PAGE]
    }
}

impl<T: Clone, const PAGE: usize> IndexMut<usize> for PagedVec<T, PAGE> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        let page = index / PAGE;
        let shelf = Arc::make_mut(&mut self.shelves[page / PAGES_PER_SHELF]);
        &mut Arc::make_mut(&mut shelf[page % PAGES_PER_SHELF])[index % PAGE]
    }
}
