//! Short text without a pointer to chase.

use std::{ops::Deref, sync::Arc};

use arrayvec::ArrayString;

/// Inline up to 32 bytes, which is the length of a Workfront id.
#[derive(Clone)]
pub enum Text {
    Inline(ArrayString<32>),
    Shared(Arc<str>),
}

impl Text {
    /// As `==`, but a Workfront id is compared without a call.
    #[inline(always)]
    pub fn is(&self, other: &str) -> bool {
        match (self.as_bytes().as_array::<32>(), other.as_bytes().as_array::<32>()) {
            (Some(own), Some(other)) => own == other,
            _ => **self == *other,
        }
    }
}

impl Default for Text {
    fn default() -> Self {
        Self::Inline(ArrayString::new())
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        ArrayString::from(text).map_or_else(|_| Self::Shared(text.into()), Self::Inline)
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Self::Inline(text) => text,
            Self::Shared(text) => text,
        }
    }
}
