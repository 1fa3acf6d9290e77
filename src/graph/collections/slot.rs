//! A row's number.

use std::{marker::PhantomData, num::NonZeroU32};

/// Knowing that an index has 31 bits, the compiler divides it into pages with one multiplication.
const LAST_INDEX: usize = i32::MAX as usize;

/// A row's place in its table. It means something only in the revision that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot<Tag>(NonZeroU32, PhantomData<Tag>);

impl<Tag> Slot<Tag> {
    pub(super) fn at(index: usize) -> Self {
        assert!(index <= LAST_INDEX, "a table holds at most 2^31 rows");
        Self(NonZeroU32::MIN.saturating_add(index as u32), PhantomData)
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0.get() - 1) as usize & LAST_INDEX
    }
}
