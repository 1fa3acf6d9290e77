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
    api::{After, Nats, RequestError, StreamInfo},
    connect, format, halt, streams,
};
use crate::log::LogError;

const LONGEST_INTERVAL: Duration = Duration::from_secs(2);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// How long something must stay missing before it counts as lost.
const MISSING_PATIENCE: Duration = Duration::from_secs(1);
/// How long one server may fail to confirm the head before another is tried.
const SERVER_PATIENCE: Duration = Duration::from_secs(3);
/// Old pulses are purged once in this many, of the fleet's and of this sidecar's own.
const PULSES_PER_PURGE: u64 = 16;
const AUDITS_PER_OBJECTS_CHECK: u64 = 16;

/// What this sidecar knows of the head of the log.
pub(super) struct Head {
    pub interval: Duration,
    pub confirmed_at: Option<Instant>,
    /// Whether the last audit passed. Nothing is written otherwise.
    pub trusted: bool,
    /// Those that the cursor has not yet reached.
    pulses: VecDeque<Pulse>,
    audits: u64,
    next_audit: Instant,
    audited_connection: u64,
    /// The position's sequence and the stream's outline at the last confirmation, if nothing has failed since.
    verified: Option<(u64, Outline)>,
    missing_since: Option<Instant>,
    unanswered_since: Option<Instant>,
}

struct Pulse {
    sequence: u64,
    /// Taken just before it was sent, like the outline.
    sent_at: Instant,
    outline: Outline,
}

/// What changes when records are added or removed, or when the stream or its server is replaced.
#[derive(PartialEq)]
struct Outline {
    connection: u64,
    created: String,
    first_sequence: u64,
    records: u64,
}

impl Head {
    pub fn new(max_staleness: Duration) -> Self {
        Self {
            interval: (max_staleness / 5).min(LONGEST_INTERVAL),
            confirmed_at: None,
            trusted: false,
            pulses: VecDeque::new(),
            audits: 0,
            next_audit: Instant::now(),
            audited_connection: 0,
            verified: None,
            missing_since: None,
            unanswered_since: None,
        }
    }

    pub fn audit_soon(&mut self) {
        self.next_audit = Instant::now();
        self.verified = None;
    }

    /// The log held nothing past the position at this time.
    pub fn confirm(&mut self, at: Instant) {
        self.confirmed_at = self.confirmed_at.max(Some(at));
        self.unanswered_since = None;
    }

    /// An attempt that began at `since` has failed. If that goes on, the server may have lost its peers.
    pub fn unanswered(&mut self, nats: &Nats, since: Instant) {
        if self.unanswered_since.get_or_insert(since).elapsed() >= SERVER_PATIENCE {
            self.unanswered_since = Some(Instant::now());
            connect::leave_server(nats);
        }
    }

    /// Adds the likely cause: full servers elect no leader, so what follows looks like any other outage.
    pub fn explain(&self, nats: &Nats, error: LogError) -> LogError {
        let is_full = nats.found_full_at.load().as_deref().copied() > self.confirmed_at;
        match error {
            LogError::Unavailable(cause) if is_full => LogError::Unavailable(format!(
                "NATS JetStream has no room, so give it more storage ({cause})"
            )),
            error => error,
        }
    }

    /// The last pulse up to `cursor`.
    fn reached(&mut self, cursor: u64) -> Option<Pulse> {
        let passed = self.pulses.iter().take_while(|pulse| pulse.sequence <= cursor).count();
        self.pulses.drain(..passed).next_back()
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
        if outcome.is_err() {
            self.head.verified = None;
        }
        let pause = if outcome.is_ok() { self.head.interval } else { self.head.interval.min(RETRY_INTERVAL) };
        self.head.next_audit = Instant::now() + pause;
        outcome
    }

    fn audit(&mut self) -> Result<(), LogError> {
        let names = &*self.nats.names;
        let info = match self.nats.info(&names.log, &names.stored) {
            Err(RequestError::NoStream) => return Err(self.missing(streams::lost(names).to_string())),
            info => info?,
        };
        streams::check_log(names, &info)?;
        self.check_subjects(&info)?;
        self.head.audits += 1;
        if self.head.audits.is_multiple_of(AUDITS_PER_OBJECTS_CHECK) {
            self.check_object_store()?;
        }
        let (outline, sent_at) = (self.outline(&info), Instant::now());
        let sequence = self.pulse()?;
        if self.is_unchanged(&outline) {
            // A server that holds the pulse, and the same records as before, shows that only pulses lie between.
            // So an idle sidecar's audit costs the same in a fleet of any size.
            let later = self.nats.info(&self.nats.names.log, &self.nats.names.records("*"))?;
            if later.state.last_seq >= sequence && self.outline(&later) == outline {
                self.messages.skip_pulses_to(sequence);
            }
        }
        self.head.pulses.push_back(Pulse { sequence, sent_at, outline });
        Ok(())
    }

    fn outline(&self, info: &StreamInfo) -> Outline {
        let records = info.state.subjects.get(&self.nats.names.records(&self.position.log_id));
        Outline {
            connection: self.nats.connections(),
            created: info.created.clone(),
            first_sequence: info.state.first_seq,
            records: records.copied().unwrap_or(0),
        }
    }

    /// Whether the position and the stream are as the last confirmation found them, and that was recent.
    fn is_unchanged(&self, outline: &Outline) -> bool {
        let Head { confirmed_at, interval, verified, .. } = &self.head;
        confirmed_at.is_some_and(|at| at.elapsed() < *interval * 3)
            && verified
                .as_ref()
                .is_some_and(|(sequence, then)| *sequence == self.position.sequence && then == outline)
    }

    /// The cursor may skip messages between records, so unexpected ones are found here.
    fn check_subjects(&self, info: &StreamInfo) -> Result<(), LogError> {
        let names = &*self.nats.names;
        let own = names.records(&self.position.log_id);
        for subject in info.state.subjects.keys() {
            if names.is_record(subject) {
                if self.position.sequence > 0 && *subject != own {
                    return Err(remade());
                }
            } else if *subject == names.halt {
                self.nats.last(subject)?.map_or(Ok(()), |mark| Err(halt::marked(&mark)))?;
            } else if *subject != names.pulse && *subject != names.snapshot {
                return Err(foreign(subject));
            }
        }
        Ok(())
    }

    fn check_object_store(&self) -> Result<(), LogError> {
        let names = &*self.nats.names;
        match self.nats.info(&names.objects, "") {
            Ok(info) => return streams::check_objects(names, &info),
            // Not a halt: the running sidecars may now hold the only copies of the state.
            Err(RequestError::NoStream) => {
                warn!(bucket = names.log, "the object store is missing: export the state now")
            }
            Err(error) => debug!(%error, "could not look at the object store"),
        }
        Ok(())
    }

    /// The message at the cursor stays, so that a reader always finds one at or after its own pulse.
    fn purge_pulses(&self) -> Result<(), RequestError> {
        // To NATS, 0 means all of them, and 1 is not worth an answer.
        self.nats.purge(&self.nats.names.log, &self.nats.names.pulse, Some(self.messages.cursor().max(2)))
    }

    /// Returns a sequence that every write acknowledged before this call is at or before.
    pub(super) fn pulse(&mut self) -> Result<u64, LogError> {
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
                if sequence <= self.messages.cursor() {
                    self.reread();
                }
                sequence
            }
            // So that a full JetStream stops only the writes. A purge too needs a quorum, but no room.
            Err(RequestError::Full(_)) => {
                self.purge_pulses()?;
                self.nats.info(&names.log, "")?.state.last_seq
            }
            Err(error) => return Err(error.into()),
        };
        self.messages.expect(sequence);
        Ok(sequence)
    }

    /// Confirms the head if the cursor has passed a pulse. False if the position is no longer in the log.
    pub(super) fn confirm_if_reached(&mut self) -> Result<bool, LogError> {
        let Some(pulse) = self.head.reached(self.messages.cursor()) else { return Ok(true) };
        // The record may be large, so it is read again only after a change.
        let unchanged = self.is_unchanged(&pulse.outline);
        self.head.verified = None;
        if !unchanged && !self.position_is_stored()? {
            return Ok(false);
        }
        self.head.confirm(pulse.sent_at);
        self.head.verified = Some((self.position.sequence, pulse.outline));
        (self.head.trusted, self.head.missing_since) = (true, None);
        if [pulse.sequence, self.head.audits].iter().any(|count| count.is_multiple_of(PULSES_PER_PURGE))
            && let Err(error) = self.purge_pulses()
        {
            debug!(%error, "could not purge old pulses");
        }
        Ok(true)
    }

    /// Whether the log still holds the record at the position, and none after it that the cursor has passed.
    /// Records are only ever removed from the front, so then no hole that the cursor crossed hid a record.
    pub(super) fn position_is_stored(&self) -> Result<bool, LogError> {
        let (nats, sequence) = (&self.nats, self.position.sequence);
        if sequence == 0 {
            return Ok(false);
        }
        let mut found = nats.last(&nats.names.records(&self.position.log_id))?;
        if found.as_ref().is_some_and(|last| last.sequence > sequence.max(self.messages.cursor())) {
            found = nats.record_at(&self.position.log_id, sequence)?;
        }
        match found.filter(|record| record.sequence == sequence) {
            Some(record) if *format::checksum(&record.payload) != *self.position.checksum => {
                Err(diverged(self.position.revision))
            }
            found => Ok(found.is_some()),
        }
    }

    /// Something is missing. The server that said so may be behind, so the log counts as broken only if
    /// that lasts.
    pub(super) fn missing(&mut self, cause: String) -> LogError {
        self.reread();
        if self.head.missing_since.get_or_insert_with(Instant::now).elapsed() < MISSING_PATIENCE {
            LogError::Unavailable(cause)
        } else {
            LogError::Broken(cause)
        }
    }

    /// Starts again from the position, trusting nothing that was heard of the stream after it.
    pub(super) fn reread(&mut self) {
        self.messages.restart_after(self.position.sequence);
        self.head.pulses.clear();
        self.head.trusted = false;
        self.head.audit_soon();
    }
}

pub(super) fn foreign(subject: &str) -> LogError {
    LogError::Broken(format!(
        "a message of the log, on {subject:?}, has a newer format or was not written by Sidegate"
    ))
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
