//! Keeps a slow write from losing every race to quick ones.
//!
//! A write is valid only if the log did not move while it was being validated. One that lost asks the other
//! sidecars to hold their writes back until its next try is over. This is only advice: nothing else depends on it.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;

use super::api::Nats;

/// The most that a write is held back for other sidecars' turns.
const LONGEST_WAIT: Duration = Duration::from_secs(2);
/// A waiting writer goes back to the log this often, so that it stays fresh.
const WAIT_SLICE: Duration = Duration::from_millis(50);
const POLL: Duration = Duration::from_millis(1);
/// A quicker write asks for a turn only after several losses in a row.
const SLOW: Duration = Duration::from_millis(10);
const LOSSES_OF_A_QUICK_WRITE: u32 = 5;
const MARGIN: Duration = Duration::from_millis(100);

/// Until when another sidecar has asked to write first.
#[derive(Default)]
pub(super) struct Turns(ArcSwapOption<Instant>);

impl Turns {
    /// A request is a number of milliseconds, and 0 ends the turn.
    pub fn heard(&self, request: &[u8]) {
        let millis = str::from_utf8(request).ok().and_then(|text| text.parse().ok()).unwrap_or(0);
        self.0.store(Some(Arc::new(Instant::now() + Duration::from_millis(millis).min(LONGEST_WAIT))));
    }

    fn is_taken(&self) -> bool {
        self.0.load().as_ref().is_some_and(|until| Instant::now() < **until)
    }
}

/// This sidecar's part.
#[derive(Default)]
pub(super) struct TurnTaker {
    pub others: Arc<Turns>,
    own: Option<OwnTurn>,
    waiting_since: Option<Instant>,
    losses: u32,
}

struct OwnTurn {
    until: Instant,
    /// Tells the write that asked from the smaller ones that this sidecar makes between its tries.
    bytes: usize,
}

impl TurnTaker {
    /// Waits briefly if it is another sidecar's turn. True if it did, since the log has then likely moved.
    pub fn give_way(&mut self) -> bool {
        let now = Instant::now();
        if !self.others.is_taken() {
            self.waiting_since = None;
            return false;
        }
        let has_turn = self.own.as_ref().is_some_and(|own| now < own.until);
        if has_turn || self.waiting_since.get_or_insert(now).elapsed() >= LONGEST_WAIT {
            return false;
        }
        while self.others.is_taken() && now.elapsed() < WAIT_SLICE {
            thread::sleep(POLL);
        }
        true
    }

    /// A write lost a race. Its next try will be exposed to others for about `took`.
    pub fn lost(&mut self, nats: &Nats, bytes: usize, took: Duration) {
        self.losses += 1;
        if (took >= SLOW || self.losses >= LOSSES_OF_A_QUICK_WRITE) && took < LONGEST_WAIT {
            let length = (took * 3 + MARGIN).min(LONGEST_WAIT);
            self.own = Some(OwnTurn { until: Instant::now() + length, bytes });
            nats.notify(&nats.names.turn, length.as_millis().to_string());
        }
    }

    /// A write was stored or has failed for good.
    pub fn done(&mut self, nats: &Nats, bytes: usize) {
        (self.losses, self.waiting_since) = (0, None);
        if self.own.take_if(|own| own.bytes <= bytes).is_some_and(|own| Instant::now() < own.until) {
            nats.notify(&nats.names.turn, "0".into());
        }
    }
}
