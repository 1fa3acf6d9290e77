//! Confirms the head of the log, and that the log is still the one that was read.
//!
//! A *pulse* is an empty message in the log's stream. Its acknowledgement needs a quorum, so no deposed
//! leader can give it, and whatever was acknowledged to anyone before it was sent lies before it. A sidecar
//! that has read up to its own pulse therefore lacked nothing at the moment when it sent that pulse.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use bytes::Bytes;
use tracing::{debug, warn};

use super::{
    SharedLog,
    api::{After, Fault, Stored},
    format, streams,
};
use crate::log::LogError;

const LONGEST_INTERVAL: Duration = Duration::from_secs(2);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// How long something must stay missing before it counts as lost.
const DOUBT_PATIENCE: Duration = Duration::from_secs(1);
/// Old pulses are purged, and the object store is looked at, once in this many of a sidecar's pulses.
const PULSES_PER_CHORE: u64 = 16;

pub(super) struct Head {
    pub interval: Duration,
    pub confirmed_at: Option<Instant>,
    /// Whether the last audit passed. Nothing is written otherwise.
    pub trusted: bool,
    /// The sequences of pulses that are not yet reached, and the time just before each was sent.
    pulses: VecDeque<(u64, Instant)>,
    pulses_since_chores: u64,
    next_audit: Instant,
    audited_connection: u64,
    doubted_since: Option<Instant>,
}

impl Head {
    pub fn new(max_staleness: Duration) -> Self {
        Self {
            interval: (max_staleness / 5).min(LONGEST_INTERVAL),
            confirmed_at: None,
            trusted: false,
            pulses: VecDeque::new(),
            pulses_since_chores: 0,
            next_audit: Instant::now(),
            audited_connection: 0,
            doubted_since: None,
        }
    }

    pub fn audit_soon(&mut self) {
        self.next_audit = Instant::now();
    }

    /// When the last pulse up to `cursor` was sent.
    fn reached(&mut self, cursor: u64) -> Option<Instant> {
        let passed = self.pulses.iter().take_while(|(sequence, _)| *sequence <= cursor).count();
        self.pulses.drain(..passed).next_back().map(|(_, sent_at)| sent_at)
    }
}

impl SharedLog {
    /// Checks the stream and sends a pulse: now and then, and after each reconnection.
    pub(super) fn audit_if_due(&mut self) -> Result<(), LogError> {
        let connection = self.nats.connections();
        let starting = self.head.confirmed_at.is_none() && self.head.pulses.is_empty();
        if !starting && Instant::now() < self.head.next_audit && connection == self.head.audited_connection {
            return Ok(());
        }
        self.head.audited_connection = connection;
        self.head.trusted = false;
        let outcome = self.audit();
        let pause = if outcome.is_ok() { self.head.interval } else { self.head.interval.min(RETRY_INTERVAL) };
        self.head.next_audit = Instant::now() + pause;
        outcome
    }

    fn audit(&mut self) -> Result<(), LogError> {
        let names = &*self.nats.names;
        let info = match self.nats.info(&names.log, &names.records("*")) {
            Err(Fault::NoStream) => return Err(self.doubt(streams::lost(names).to_string())),
            info => info?,
        };
        streams::check_log(names, &info)?;
        let own = names.records(&self.position.log_id);
        if self.position.sequence > 0 && info.state.subjects.keys().any(|subject| *subject != own) {
            return Err(remade());
        }
        if self.head.pulses_since_chores >= PULSES_PER_CHORE {
            self.head.pulses_since_chores = 0;
            self.do_chores()?;
        }
        let sent_at = Instant::now();
        let sequence = self.pulse()?;
        self.head.pulses.push_back((sequence, sent_at));
        Ok(())
    }

    fn do_chores(&self) -> Result<(), LogError> {
        if let Err(error) = self.purge_pulses() {
            debug!(%error, "could not purge old pulses");
        }
        let names = &*self.nats.names;
        match self.nats.info(&names.objects, "") {
            Ok(info) => return streams::check_objects(names, &info),
            // Not a halt: the running sidecars may now hold the only copies of the state.
            Err(Fault::NoStream) => {
                warn!(bucket = names.log, "the object store is missing: export the state now")
            }
            Err(error) => debug!(%error, "could not look at the object store"),
        }
        Ok(())
    }

    /// The message at the cursor stays, so that a reader always finds one at or after its own pulse.
    fn purge_pulses(&self) -> Result<(), Fault> {
        // To NATS, 0 means all of them, and 1 is not worth an answer.
        self.nats.purge(&self.nats.names.log, &self.nats.names.pulse, Some(self.feed.cursor().max(2)))
    }

    /// Returns a sequence that every write acknowledged before this call is at or before.
    pub(super) fn pulse(&mut self) -> Result<u64, LogError> {
        self.head.pulses_since_chores += 1;
        let names = &*self.nats.names;
        let sequence = match self.nats.publish(&names.pulse, After::Anything, Bytes::new()) {
            Ok(sequence) if sequence <= self.position.sequence => {
                return Err(LogError::Broken(format!(
                    "the log is shorter than the history already applied, which reaches revision {}: NATS has \
                     lost acknowledged records, or the log was lost and made again",
                    self.position.revision
                )));
            }
            Ok(sequence) => {
                // NATS lost only pulses, in a crash, and is using their sequences again.
                if sequence <= self.feed.cursor() {
                    self.reread();
                }
                sequence
            }
            // So that a full JetStream stops only the writes. A purge too needs a quorum, but no room.
            Err(Fault::Full(_)) => {
                self.purge_pulses()?;
                self.nats.info(&names.log, "")?.state.last_seq
            }
            Err(fault) => return Err(fault.into()),
        };
        self.feed.expect(sequence);
        Ok(sequence)
    }

    /// Confirms the head if the feed has passed a pulse. False if the position is no longer in the log.
    pub(super) fn confirm_if_reached(&mut self) -> Result<bool, LogError> {
        let Some(sent_at) = self.head.reached(self.feed.cursor()) else { return Ok(true) };
        let stands = self.position_stands()?;
        if stands {
            self.head.confirmed_at = self.head.confirmed_at.max(Some(sent_at));
            self.head.trusted = true;
            self.head.doubted_since = None;
        }
        Ok(stands)
    }

    /// Whether the log still holds the record at the position, and none after it that the feed has passed.
    /// Records are only ever removed from the front, so then no hole that the feed crossed hid a record.
    pub(super) fn position_stands(&self) -> Result<bool, LogError> {
        let (nats, sequence) = (&self.nats, self.position.sequence);
        if sequence == 0 {
            return Ok(false);
        }
        let subject = nats.names.records(&self.position.log_id);
        let mut found = nats.last(&subject)?;
        if found.as_ref().is_some_and(|last| last.sequence > sequence.max(self.feed.cursor())) {
            found = nats.runtime.block_on(nats.first_from(&nats.names.log, &subject, sequence))?;
        }
        match found.filter(|record| record.sequence == sequence) {
            Some(Stored { payload, .. }) if *format::checksum(&payload) != *self.position.checksum => {
                Err(diverged(self.position.revision))
            }
            found => Ok(found.is_some()),
        }
    }

    /// Something is missing. That may be the word of a server that is behind, so at first it only means
    /// another look.
    pub(super) fn doubt(&mut self, cause: String) -> LogError {
        self.reread();
        if self.head.doubted_since.get_or_insert_with(Instant::now).elapsed() < DOUBT_PATIENCE {
            LogError::Unavailable(cause)
        } else {
            LogError::Broken(cause)
        }
    }

    /// Starts again from the position, trusting nothing that was heard of the stream after it.
    pub(super) fn reread(&mut self) {
        self.feed.restart_after(self.position.sequence);
        self.head.pulses.clear();
        self.head.trusted = false;
        self.head.audit_soon();
    }
}

pub(super) fn remade() -> LogError {
    LogError::Broken(
        "the log was lost and made again: it is not the one that this sidecar has applied".into(),
    )
}

pub(super) fn diverged(revision: u64) -> LogError {
    LogError::Broken(format!(
        "the log's history differs from the one already applied, at or before revision {revision}"
    ))
}
