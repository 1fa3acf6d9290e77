//! How much work may be under way, as `docs/limits.md` lists it.
//!
//! Each kind of work has a lane of its own, so that no kind can crowd out another. A full lane refuses at
//! once: nothing queues here.

use std::{
    mem,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    time::UNIX_EPOCH,
};

use tracing::warn;

use crate::model::{Error, ErrorKind};

pub static READS: Lane = Lane::new(2_048, "reads under way");
/// These three are taken beside a place in `READS`, and together cannot fill it.
pub static WAITS: Lane = Lane::new(1_024, "calls waiting for a revision");
pub static LONG_READS: Lane = Lane::new(256, "lists, explanations and large batches under way");
pub static PREVIEWS: Lane = Lane::new(8, "Previews under way");

pub static APPLIES: Lane = Lane::new(1_024, "Applies under way");
pub static CHECK_STREAMS: Lane = Lane::new(1_024, "open StreamChecks calls");
pub static UPDATE_STREAMS: Lane = Lane::new(64, "open StreamUpdates calls");
pub static WATCHES: Lane = Lane::new(256, "open Watches");
pub static REPLACES: Lane = Lane::new(8, "Replaces under way");
pub static EXPORTS: Lane = Lane::new(8, "Exports under way");
pub static HTTP_REQUESTS: Lane = Lane::new(1_024, "HTTP requests under way");

/// What needs no token is counted apart, so that strangers take nothing from the callers who have one.
pub static PROBES: Lane = Lane::new(1_024, "health checks under way");
pub static HEALTH_LISTENER_PROBES: Lane = Lane::new(1_024, "checks under way on the health listener");
pub static OPEN_STREAMS: Lane = Lane::new(256, "open health Watches and reflection calls");
pub static OPEN_HTTP_REQUESTS: Lane = Lane::new(64, "HTTP requests for metrics and metadata under way");

pub static READ_BYTES: Lane = Lane::new(128 << 20, "bytes in the large messages of reads");
pub static WRITE_BYTES: Lane = Lane::new(256 << 20, "bytes in the large messages of writes");
pub static REPLACE_BYTES: Lane = Lane::new(u32::MAX as usize, "bytes in uncommitted Replaces");

const SECONDS_BETWEEN_WARNINGS: u64 = 10;

pub struct Lane {
    limit: usize,
    what: &'static str,
    used: AtomicUsize,
    warned_in: AtomicU64,
}

/// A part of a lane, given back when dropped.
pub struct Place {
    lane: &'static Lane,
    size: usize,
}

impl Lane {
    pub const fn new(limit: usize, what: &'static str) -> Self {
        Self { limit, what, used: AtomicUsize::new(0), warned_in: AtomicU64::new(0) }
    }

    #[inline]
    pub fn enter(&'static self) -> Result<Place, Error> {
        self.take(1)
    }

    #[inline]
    pub fn take(&'static self, size: usize) -> Result<Place, Error> {
        self.take_quietly(size).ok_or_else(|| self.refusal())
    }

    /// Logs nothing, and so cannot block.
    #[inline]
    pub fn take_quietly(&'static self, size: usize) -> Option<Place> {
        let with_more = |used: usize| used.checked_add(size).filter(|&total| total <= self.limit);
        self.used.fetch_update(Relaxed, Relaxed, with_more).ok().map(|_| Place { lane: self, size })
    }

    /// More than an eighth is taken.
    #[inline]
    pub fn is_busy(&self) -> bool {
        self.used.load(Relaxed) > self.limit / 8
    }

    #[cold]
    fn refusal(&self) -> Error {
        let Self { limit, what, .. } = *self;
        let period = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / SECONDS_BETWEEN_WARNINGS;
        if self.warned_in.swap(period, Relaxed) != period {
            warn!(limit, what, "shedding load");
        }
        let cause = format!("the server is at its limit of {limit} {what}: retry later");
        Error::new(ErrorKind::ResourceExhausted, cause)
    }
}

impl Place {
    pub fn grow(&mut self, more: usize) -> Result<(), Error> {
        self.size += mem::take(&mut self.lane.take(more)?.size);
        Ok(())
    }

    pub fn lane(&self) -> &'static Lane {
        self.lane
    }
}

impl Drop for Place {
    #[inline]
    fn drop(&mut self) {
        self.lane.used.fetch_sub(self.size, Relaxed);
    }
}

/// Whether every call that a shutdown should wait for has ended.
pub fn is_idle() -> bool {
    [&READS, &APPLIES, &CHECK_STREAMS, &UPDATE_STREAMS, &WATCHES, &REPLACES, &EXPORTS, &HTTP_REQUESTS]
        .iter()
        .all(|lane| lane.used.load(Relaxed) == 0)
}
