//! A short list without a pointer to chase.

use std::{array, ops::Deref, slice, sync::Arc};

/// Slots in order, inline up to `N`. A longer list is shared, so that copying its row does not copy it.
#[derive(Clone, Default)]
pub enum SlotList<S, const N: usize> {
    #[default]
    Empty,
    /// A length, and that many slots. The first is repeated in the rest.
    Inline(u8, [S; N]),
    Shared(Arc<[S]>),
}

impl<S: Copy + Ord, const N: usize> SlotList<S, N> {
    /// Visits the items whose slot is in the list. An inline list is compared whole, which takes a few
    /// vector instructions.
    #[inline(always)]
    pub fn each_held<T>(&self, items: &[T], slot_of: impl Fn(&T) -> S, visit: impl FnMut(&T)) {
        match self {
            Self::Empty => {}
            &Self::Inline(_, slots) => {
                let holds = |slot: S| slots.iter().fold(false, |found, &other| found | (other == slot));
                items.iter().filter(|item| holds(slot_of(item))).for_each(visit);
            }
            Self::Shared(slots) => {
                items.iter().filter(|item| slots.binary_search(&slot_of(item)).is_ok()).for_each(visit);
            }
        }
    }
}

impl<S: Copy, const N: usize> From<&[S]> for SlotList<S, N> {
    fn from(slots: &[S]) -> Self {
        match slots.first() {
            None => Self::Empty,
            Some(_) if slots.len() > N => Self::Shared(slots.into()),
            Some(first) => {
                Self::Inline(slots.len() as u8, array::from_fn(|at| *slots.get(at).unwrap_or(first)))
            }
        }
    }
}

impl<S, const N: usize> Deref for SlotList<S, N> {
    type Target = [S];

    #[inline]
    fn deref(&self) -> &[S] {
        match self {
            Self::Empty => &[],
            Self::Inline(len, slots) => slots.get(..usize::from(*len)).unwrap_or_default(),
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
