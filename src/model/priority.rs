//! Threads whose work gives way to checks.
//!
//! A lower priority is not enough: Linux lets a running thread finish its slice, of a millisecond or more,
//! before one that wakes. So long work also offers its core up as it goes.

use std::{
    cell::Cell,
    thread,
    time::{Duration, Instant},
};

const TURN: Duration = Duration::from_micros(30);
const STEPS_BETWEEN_CLOCK_READS: u8 = 32;

thread_local! {
    /// `None` on a thread that keeps its core.
    static TURN_ENDS: Cell<Option<Instant>> = const { Cell::new(None) };
    static STEPS: Cell<u8> = const { Cell::new(0) };
}

/// Work that someone is waiting on yields to small checks, and the rest yields to both.
#[derive(Clone, Copy)]
pub enum Priority {
    Urgent = 5,
    Bulk = 10,
}

impl Priority {
    /// Only Linux keeps a nice value for each thread. If setting it fails, the work competes as an equal.
    pub fn set_for_this_thread(self) {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), self as i32);
        TURN_ENDS.set(Some(Instant::now()));
    }
}

/// To be called at each small step of long work. It does nothing on a thread with no [`Priority`].
#[inline]
pub fn give_way() {
    STEPS.set(STEPS.get().wrapping_add(1));
    if STEPS.get().is_multiple_of(STEPS_BETWEEN_CLOCK_READS) {
        end_turn_if_due();
    }
}

#[cold]
fn end_turn_if_due() {
    let Some(ends) = TURN_ENDS.get() else { return };
    let offered = Instant::now();
    if offered >= ends {
        thread::yield_now();
        // A turn is as long as the wait for it, or on a busy machine the work would starve.
        let resumed = Instant::now();
        TURN_ENDS.set(Some(resumed + TURN.max(resumed - offered)));
    }
}
