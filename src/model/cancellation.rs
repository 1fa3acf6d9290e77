//! Stopping a long read whose caller has left.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use super::give_way;

/// A flag that clones share. A read that finds it set returns early, and its result must be discarded.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Asked at each step of a long read, so this is also where the read gives way to checks.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        give_way();
        self.0.load(Ordering::Relaxed)
    }
}
