//! A short list without a pointer to chase.

use std::{ops::Deref, slice, sync::Arc};

use arrayvec::ArrayVec;

/// Inline up to `N` slots. A longer list is shared, so that copying its row does not copy it.
#[derive(Clone)]
pub enum SlotList<S, const N: usize> {
    Inline(ArrayVec<S, N>),
    Shared(Arc<[S]>),
}

impl<S, const N: usize> Default for SlotList<S, N> {
    fn default() -> Self {
        Self::Inline(ArrayVec::new())
    }
}

impl<S: Copy, const N: usize> From<&[S]> for SlotList<S, N> {
    fn from(slots: &[S]) -> Self {
        ArrayVec::try_from(slots).map_or_else(|_| Self::Shared(slots.into()), Self::Inline)
    }
}

impl<S, const N: usize> Deref for SlotList<S, N> {
    type Target = [S];

    #[inline]
    fn deref(&self) -> &[S] {
        match self {
            Self::Inline(slots) => slots,
            Self::Shared(slots) => slots,
        }
    }
}

impl<'a, S, const N: usize> IntoIterator for &'a SlotList<S, N> {
    type Item = &'a S;
    type IntoIter = slice::Iter<'a, S>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
