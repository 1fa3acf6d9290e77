//! When a snapshot is due.

use std::time::{Duration, Instant};

/// The log may weigh this fraction of the snapshot, which bounds what it adds to a restart.
const SNAPSHOT_TO_LOG: u64 = 4;
/// Below this, a snapshot of a small state would cost more than it saves.
const LEAST_WEIGHT: u64 = 1 << 20;
/// What a record costs beyond its bytes, to store and to replay.
const RECORD_WEIGHT: u64 = 256;
/// One small delete can remove most of a state, so even a light log is folded in at last.
const LONGEST_INTERVAL: Duration = Duration::from_secs(3600);
const FIRST_BACKOFF: Duration = Duration::from_secs(1);
const LONGEST_BACKOFF: Duration = Duration::from_secs(300);

pub(super) struct Schedule {
    /// Of the records past the snapshot.
    weight: u64,
    last_attempt: Instant,
    backoff: Duration,
}

impl Schedule {
    pub fn new(now: Instant) -> Self {
        Self { weight: 0, last_attempt: now, backoff: Duration::ZERO }
    }

    /// The weight at which a snapshot of this size is written anew.
    pub fn allowance(snapshot_bytes: u64) -> u64 {
        (snapshot_bytes / SNAPSHOT_TO_LOG).max(LEAST_WEIGHT)
    }

    pub fn weight(&self) -> u64 {
        self.weight
    }

    pub fn count(&mut self, record: &[u8]) {
        self.weight += record.len() as u64 + RECORD_WEIGHT;
    }

    pub fn is_due(&self, snapshot_bytes: u64, now: Instant) -> bool {
        let waited = now.duration_since(self.last_attempt);
        (self.weight >= Self::allowance(snapshot_bytes) && waited >= self.backoff)
            || (self.weight > 0 && waited >= LONGEST_INTERVAL)
    }

    /// A snapshot now covers records of this weight.
    pub fn succeeded(&mut self, covered: u64, now: Instant) {
        *self = Self { weight: self.weight.saturating_sub(covered), ..Self::new(now) };
    }

    pub fn failed(&mut self, now: Instant) {
        self.last_attempt = now;
        self.backoff = (self.backoff * 2).clamp(FIRST_BACKOFF, LONGEST_BACKOFF);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_size_of_the_state_and_counts_empty_records() {
        let now = Instant::now();
        let mut schedule = Schedule::new(now);
        assert!(!schedule.is_due(0, now + LONGEST_INTERVAL));
        (0..4095).for_each(|_| schedule.count(&[]));
        assert!(!schedule.is_due(0, now) && schedule.is_due(0, now + LONGEST_INTERVAL));
        schedule.count(&[]);
        assert!(schedule.is_due(4 << 20, now) && !schedule.is_due(5 << 20, now));
    }

    #[test]
    fn failures_back_off_until_a_success() {
        let now = Instant::now();
        let mut schedule = Schedule::new(now);
        schedule.count(&vec![0; 1 << 20]);
        for seconds in [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300] {
            schedule.failed(now);
            let due = now + Duration::from_secs(seconds);
            assert!(!schedule.is_due(0, due - Duration::from_millis(1)) && schedule.is_due(0, due));
        }
        schedule.succeeded(0, now);
        assert!(schedule.is_due(0, now));
    }
}
