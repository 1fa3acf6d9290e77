//! How much may be under way at once, as `docs/limits.md` lists it.
//!
//! Each kind of call has a limit of its own, so that no kind can crowd out another. Past a limit a call is
//! refused at once: nothing queues here.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::UNIX_EPOCH,
};

use tracing::warn;

use crate::model::{Error, ErrorKind};

const SECONDS_BETWEEN_WARNINGS: u64 = 10;

pub(super) struct Limits {
    pub checks: Arc<Limit>,
    pub reads: Arc<Limit>,
    pub check_streams: Arc<Limit>,
    pub applies: Arc<Limit>,
    pub update_streams: Arc<Limit>,
    pub watches: Arc<Limit>,
    pub replaces: Arc<Limit>,
    pub exports: Arc<Limit>,
    pub authzen_requests: Arc<Limit>,
    /// Taken beside the call's own permit, and too small to fill `checks` or `reads`.
    pub revision_waits: Arc<Limit>,

    // What needs no token is counted apart, so that strangers take nothing from callers who have one.
    pub health_checks: Arc<Limit>,
    pub health_watches: Arc<Limit>,
    pub health_listener_checks: Arc<Limit>,
    pub reflections: Arc<Limit>,
    pub public_pages: Arc<Limit>,

    pub check_bytes: Arc<Limit>,
    pub read_bytes: Arc<Limit>,
    pub write_bytes: Arc<Limit>,
    pub replace_bytes: Arc<Limit>,
}

impl Limits {
    pub fn new() -> Self {
        Self {
            checks: Limit::new(2_048, "Checks under way"),
            reads: Limit::new(2_048, "reads under way"),
            check_streams: Limit::new(1_024, "open StreamChecks calls"),
            applies: Limit::new(1_024, "Applies under way"),
            update_streams: Limit::new(64, "open StreamUpdates calls"),
            watches: Limit::new(256, "open Watches"),
            replaces: Limit::new(8, "Replaces under way"),
            exports: Limit::new(8, "Exports under way"),
            authzen_requests: Limit::new(1_024, "HTTP requests under way"),
            revision_waits: Limit::new(1_024, "calls waiting for a revision"),
            health_checks: Limit::new(1_024, "health checks under way"),
            // A client that balances its load watches health on each of its connections.
            health_watches: Limit::new(4_096, "open health Watches"),
            health_listener_checks: Limit::new(1_024, "checks under way on the health listener"),
            reflections: Limit::new(256, "open reflection calls"),
            public_pages: Limit::new(64, "HTTP requests for metrics and metadata under way"),
            check_bytes: Limit::new(128 << 20, "bytes in the large messages of checks"),
            read_bytes: Limit::new(64 << 20, "bytes in the large messages of reads"),
            write_bytes: Limit::new(256 << 20, "bytes in the large messages of writes"),
            replace_bytes: Limit::new(u32::MAX as usize, "bytes in uncommitted Replaces"),
        }
    }

    /// Calls that need no token are not counted.
    pub fn is_idle(&self) -> bool {
        let reads = [&self.checks, &self.reads, &self.check_streams, &self.authzen_requests];
        let writes = [&self.applies, &self.update_streams, &self.watches, &self.replaces, &self.exports];
        reads.iter().chain(&writes).all(|limit| limit.used.load(Relaxed) == 0)
    }
}

/// A counting semaphore that never waits.
pub struct Limit {
    capacity: usize,
    /// What is counted, for the error.
    what: &'static str,
    used: AtomicUsize,
    last_warned: AtomicU64,
}

/// A part of a [`Limit`], given back when dropped.
pub struct Permit {
    limit: Arc<Limit>,
    size: usize,
}

impl Limit {
    pub fn new(capacity: usize, what: &'static str) -> Arc<Self> {
        Arc::new(Self { capacity, what, used: AtomicUsize::new(0), last_warned: AtomicU64::new(0) })
    }

    #[inline]
    pub fn acquire(self: &Arc<Self>, size: usize) -> Result<Permit, Error> {
        self.try_acquire(size).ok_or_else(|| self.overloaded())
    }

    /// Unlike [`Self::acquire`], it logs nothing.
    #[inline]
    pub fn try_acquire(self: &Arc<Self>, size: usize) -> Option<Permit> {
        self.add(size).then(|| Permit { limit: Arc::clone(self), size })
    }

    #[inline]
    fn add(&self, size: usize) -> bool {
        let with_more = |used: usize| used.checked_add(size).filter(|&total| total <= self.capacity);
        self.used.fetch_update(Relaxed, Relaxed, with_more).is_ok()
    }

    #[cold]
    fn overloaded(&self) -> Error {
        let Self { capacity: limit, what, .. } = *self;
        let period = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / SECONDS_BETWEEN_WARNINGS;
        if self.last_warned.swap(period, Relaxed) != period {
            warn!(limit, what, "shedding load");
        }
        Error::new(
            ErrorKind::Overloaded,
            format!("the server is at its limit of {limit} {what}: retry later"),
        )
    }
}

impl Permit {
    pub fn grow(&mut self, more: usize) -> Result<(), Error> {
        if !self.limit.add(more) {
            return Err(self.limit.overloaded());
        }
        self.size += more;
        Ok(())
    }

    /// More than an eighth of its limit is in use.
    #[inline]
    pub(super) fn is_contended(&self) -> bool {
        self.limit.used.load(Relaxed) > self.limit.capacity / 8
    }
}

impl Drop for Permit {
    #[inline]
    fn drop(&mut self) {
        self.limit.used.fetch_sub(self.size, Relaxed);
    }
}

/// Marks the requests of a connection past the limit on connections, which is served only health.
#[derive(Clone, Copy)]
pub struct OverConnectionLimit;

impl From<OverConnectionLimit> for Error {
    fn from(_: OverConnectionLimit) -> Self {
        let cause = "the server is at its limit of connections: share one among your calls, or retry later";
        Self::new(ErrorKind::Overloaded, cause)
    }
}
