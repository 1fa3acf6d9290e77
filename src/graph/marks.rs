//! A one-word summary of whom an object or a subtree may give access to.

use std::ops::BitOr;

use super::collections::{Item, Slot};

/// A one-word Bloom filter of where access begins: principals' shares, approvals and system-wide objects.
/// A mark may outlive its cause, which only costs time.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Marks(u32);

const PRINCIPAL_BITS: usize = 30;

impl Marks {
    pub const APPROVAL: Self = Self(1 << PRINCIPAL_BITS);
    pub const SYSTEM_WIDE: Self = Self(2 << PRINCIPAL_BITS);
    pub(super) const ANY_PRINCIPAL: Self = Self((1 << PRINCIPAL_BITS) - 1);

    pub fn of<Tag>(principals: impl IntoIterator<Item = Slot<Tag>>) -> Self {
        Self(
            principals
                .into_iter()
                .fold(0, |bits, principal| bits | 1 << (principal.index() % PRINCIPAL_BITS)),
        )
    }

    #[inline]
    pub fn overlap(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// These marks, or none.
    #[inline]
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::default() }
    }
}

impl BitOr for Marks {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Item for Marks {}
