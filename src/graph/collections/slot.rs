//! A row's number.

use std::{marker::PhantomData, num::NonZeroU32};

/// A row's place in its table. It means something only in the revision that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot<Tag>(NonZeroU32, PhantomData<Tag>);

impl<Tag> Slot<Tag> {
    pub(super) fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32), PhantomData)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}
