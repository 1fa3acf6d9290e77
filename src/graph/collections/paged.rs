//! A vector in shared pages.
#![allow(clippy::indexing_slicing, reason = "an index is a remainder, or below a length that never shrinks")]

use std::{
    array,
    ops::{Index, IndexMut},
};

use triomphe::Arc;

use super::prefetch;

const PAGES_PER_SHELF: usize = 64;

/// What a page can hold.
pub trait Item: Clone {
    /// Prefetches the reference counts that cloning or dropping this will change. Atomic changes wait for
    /// memory one after another, which would otherwise be most of the cost of copying a page.
    fn prefetch_counts(&self) {}
}

impl Item for () {}
impl Item for u32 {}
impl<T: Copy, const N: usize> Item for [T; N] {}

impl<T> Item for Arc<T> {
    fn prefetch_counts(&self) {
        prefetch::<64, _>(self.heap_ptr());
    }
}

struct Page<T: Item, const N: usize>([T; N]);

impl<T: Item, const N: usize> Clone for Page<T, N> {
    fn clone(&self) -> Self {
        self.0.iter().for_each(T::prefetch_counts);
        Self(self.0.clone())
    }
}

impl<T: Item, const N: usize> Drop for Page<T, N> {
    fn drop(&mut self) {
        self.0.iter().for_each(T::prefetch_counts);
    }
}

type Shelf<T, const PAGE: usize> = Page<Arc<Page<T, PAGE>>, PAGES_PER_SHELF>;

/// Writing to a clone copies one page of `PAGE` items and the shelf of pointers that holds it.
#[derive(Clone, Default)]
pub struct PagedVec<T: Item, const PAGE: usize> {
    shelves: Vec<Arc<Shelf<T, PAGE>>>,
}

impl<T: Item + Default, const PAGE: usize> PagedVec<T, PAGE> {
    /// The indexes in the pages that this does not share with `earlier`, from which it was cloned.
    pub fn written_since(&self, earlier: &Self) -> Vec<usize> {
        let mut indexes = Vec::new();
        for (at, shelf) in self.shelves.iter().enumerate() {
            let old = earlier.shelves.get(at);
            if old.is_some_and(|old| Arc::ptr_eq(old, shelf)) {
                continue;
            }
            for page in 0..PAGES_PER_SHELF {
                if !old.is_some_and(|old| Arc::ptr_eq(&old.0[page], &shelf.0[page])) {
                    let first = (at * PAGES_PER_SHELF + page) * PAGE;
                    indexes.extend(first..first + PAGE);
                }
            }
        }
        indexes
    }

    /// `None` past what the vector has grown to.
    pub fn try_index(&self, index: usize) -> Option<&T> {
        (index < self.shelves.len() * PAGES_PER_SHELF * PAGE).then(|| &self[index])
    }

    /// An item and the rest of its page.
    #[inline]
    pub fn page_from(&self, index: usize) -> &[T] {
        &self.pointer(index).0[index % PAGE..]
    }

    /// Makes every index below `len` valid. New items are `T::default()`.
    pub fn grow_to(&mut self, len: usize) {
        let shelves = len.div_ceil(PAGE * PAGES_PER_SHELF);
        if shelves > self.shelves.len() {
            let blank_page = Arc::new(Page(array::from_fn(|_| T::default())));
            self.shelves.resize(shelves, Arc::new(Page(array::from_fn(|_| Arc::clone(&blank_page)))));
        }
    }
}

impl<T: Item, const PAGE: usize> PagedVec<T, PAGE> {
    #[inline]
    fn pointer(&self, index: usize) -> &Arc<Page<T, PAGE>> {
        let page = index / PAGE;
        &self.shelves[page / PAGES_PER_SHELF].0[page % PAGES_PER_SHELF]
    }
}

impl<T: Item, const PAGE: usize> Index<usize> for PagedVec<T, PAGE> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.pointer(index).0[index % PAGE]
    }
}

impl<T: Item, const PAGE: usize> IndexMut<usize> for PagedVec<T, PAGE> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        let page = index / PAGE;
        let shelf = Arc::make_mut(&mut self.shelves[page / PAGES_PER_SHELF]);
        &mut Arc::make_mut(&mut shelf.0[page % PAGES_PER_SHELF]).0[index % PAGE]
    }
}
