//! The log in NATS JetStream, shared by a fleet of sidecars. `docs/fleet.md` describes what is stored.
//!
//! A NATS server may be behind without knowing it. So a message that it returns is believed, once it fits
//! the chain of checksums, but its answer that there are no more is not: only a write that a quorum has
//! acknowledged says where the head is.

mod api;
mod append;
mod audit;
mod cluster;
mod connect;
mod format;
mod halt;
mod login;
mod messages;
mod names;
mod objects;
mod read;
mod servers;
mod settings;
mod snapshot;
mod streams;
mod turns;

use std::{sync::Arc, time::Instant};

use bytes::Bytes;
pub use login::Login;
pub use servers::Servers;
pub use settings::Settings;

use self::{
    api::Nats,
    append::Upload,
    audit::Head,
    cluster::Probes,
    format::{Position, RecentChecksums},
    messages::Messages,
    read::PendingState,
    snapshot::Schedule,
    turns::TurnTaker,
};
use super::{Chunks, Entry, Log, LogError, OpenLog, SnapshotJob, Wake};
use crate::model::Format;

pub fn opener(settings: Settings) -> OpenLog {
    Box::new(move |wake| Ok(Box::new(SharedLog::open(&settings, wake)?)))
}

struct SharedLog {
    nats: Nats,
    messages: Messages,
    head: Head,
    /// The last record that was written or handed to the engine.
    position: Position,
    checksums: RecentChecksums,
    pending_state: Option<PendingState>,
    /// A large group that lost a race, kept so that the next try need not send it again.
    unused_upload: Option<Upload>,
    snapshots: Schedule,
    turns: TurnTaker,
    /// When the engine last finished reading, which is when it began to validate its next write.
    caught_up_at: Instant,
    halted: bool,
}

impl SharedLog {
    fn open(settings: &Settings, wake: Wake) -> Result<Self, LogError> {
        let nats = connect::connect(settings, &settings.servers.addresses)?;
        let probes = Probes::connect(settings);
        probes.expect_no_lone_server(&nats)?;
        streams::prepare(&nats, settings.replicas)?;
        probes.expect_one_log(&nats)?;
        let (head, turns) = (Head::new(settings.max_staleness), TurnTaker::default());
        Ok(Self {
            messages: Messages::start(nats.clone(), wake, head.interval, Arc::clone(&turns.others))?,
            nats,
            head,
            position: Position::default(),
            checksums: RecentChecksums::default(),
            pending_state: None,
            unused_upload: None,
            snapshots: Schedule::default(),
            turns,
            caught_up_at: Instant::now(),
            halted: false,
        })
    }

    /// Tries a write in its turn. Its next try would be open to a race from the last read until `exposed_until`.
    fn write(
        &mut self,
        bytes: usize,
        write: impl FnOnce(&mut Self) -> Result<(), LogError>,
        exposed_until: impl FnOnce() -> Instant,
    ) -> Result<(), LogError> {
        if self.turns.give_way() {
            return Err(LogError::Moved);
        }
        let outcome = self.expect_caught_up().and_then(|()| write(self));
        match outcome {
            Err(LogError::Moved) => self.turns.lost(&self.nats, bytes, exposed_until() - self.caught_up_at),
            _ => self.turns.done(&self.nats, bytes),
        }
        outcome.map_err(|error| self.failed(error))
    }

    /// Every error passes through here on its way to the engine.
    fn failed(&mut self, error: LogError) -> LogError {
        if matches!(error, LogError::Broken(_)) && self.head.confirmed_at.is_some() && !self.halted {
            self.halted = true;
            halt::mark_if_lost(self.nats.clone(), self.position.clone());
        }
        self.head.explain(&self.nats, error)
    }
}

impl Log for SharedLog {
    fn history_id(&self) -> &str {
        &self.position.log_id
    }

    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        let started = Instant::now();
        let entry = self.read();
        if matches!(entry, Err(LogError::Unavailable(_))) {
            self.head.unanswered(&self.nats, started);
        }
        self.caught_up_at = Instant::now();
        entry.map_err(|error| self.failed(error))
    }

    fn append(&mut self, transactions: &[Bytes], format: Format) -> Result<(), LogError> {
        if transactions.is_empty() {
            let confirmed = self.expect_caught_up().and_then(|()| self.confirm_at_head());
            return confirmed.map_err(|error| self.failed(error));
        }
        // An upload is kept for the next try, so only the validation counts.
        let validated_at = Instant::now();
        self.write(
            transactions.iter().map(Bytes::len).sum(),
            |log| log.append_group(transactions, format),
            || validated_at,
        )
    }

    fn replace(&mut self, revision: u64, state: Chunks, format: Format) -> Result<(), LogError> {
        self.write(usize::MAX, |log| log.append_state(revision, state, format), Instant::now)
    }

    fn snapshot_job(&mut self, format: Format) -> Option<SnapshotJob> {
        self.snapshots.job(&self.nats, &self.position, &self.checksums, format)
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        self.head.confirmed_at
    }
}
