//! Adds a record, on the condition that the last one is the position's.
//!
//! That condition also makes it safe to send a record again: it has one place in the log, so at most one
//! copy is stored, and once another record has that place none ever will be.

use std::{
    thread,
    time::{Duration, Instant},
};

use bytes::Bytes;

use super::{
    SharedLog,
    api::{After, Fault},
    format::{self, Content, Group, Object, Record},
    objects,
};
use crate::log::{Chunks, LogError};

/// Longer than an election in NATS, which takes up to 9 s.
const SETTLE_PATIENCE: Duration = Duration::from_secs(15);
const RESEND_PAUSE: Duration = Duration::from_millis(100);
/// How long the loser of a race waits to hear the winner's record, before it asks for it.
const ECHO_PATIENCE: Duration = Duration::from_millis(50);
/// A larger group goes to the object store, since every audit reads the last record.
const INLINE_BYTES: usize = 128 << 10;
/// More than a transaction's tag and length take in a record.
const FRAMING_BYTES: usize = 8;
/// How far the log may grow while an uploaded group is still used for further tries.
const REUSE_WEIGHT: u64 = 1 << 20;

/// A group in the object store that no record names.
pub(super) struct Upload {
    transactions: Vec<Bytes>,
    object: Object,
    last_use: u64,
}

/// Why a record is not known to be in the log.
enum Failure {
    /// It never will be.
    Refused(LogError),
    /// It may be, or may yet come to be.
    Unsettled(LogError),
}

impl SharedLog {
    /// Spares a write that is known to lose, and holds it back until the log has passed an audit.
    pub(super) fn ensure_not_behind(&mut self) -> Result<(), LogError> {
        if !self.head.trusted {
            self.head.audit_soon();
            return Err(LogError::Moved);
        }
        if self.unread.is_empty() && self.next_record()?.is_none() { Ok(()) } else { Err(LogError::Moved) }
    }

    pub(super) fn ensure_at_head(&mut self) -> Result<(), LogError> {
        let pulse = self.pulse()?;
        if self.next_record()?.is_some_and(|(_, next)| next.sequence <= pulse) {
            return Err(LogError::Moved);
        }
        if !self.position_stands()? {
            self.head.audit_soon();
            return Err(LogError::Moved);
        }
        Ok(())
    }

    pub(super) fn append_group(&mut self, transactions: &[Bytes]) -> Result<(), LogError> {
        let (count, weight) = (transactions.len() as u64, self.position.weight);
        let spare = self.spare.take().and_then(|spare| {
            let fits = spare.transactions == transactions && weight <= spare.last_use;
            if !fits {
                objects::discard(&self.nats, &spare.object.name);
            }
            fits.then_some(spare)
        });
        let size: usize = transactions.iter().map(|transaction| transaction.len() + FRAMING_BYTES).sum();
        if size <= INLINE_BYTES.min(self.nats.message_bytes()) {
            let group = Content::Group(Group { transactions: transactions.to_vec() });
            return self
                .commit(count, group)
                .map_err(|(Failure::Refused(error) | Failure::Unsettled(error))| error);
        }
        let upload = match spare {
            Some(spare) => spare,
            None => {
                let last_use = weight + REUSE_WEIGHT;
                let object = objects::put(&self.nats, "group", last_use, transactions.iter().cloned());
                Upload { transactions: transactions.to_vec(), object: object.map_err(not_written)?, last_use }
            }
        };
        match self.commit(count, Content::LargeGroup(upload.object.clone())) {
            Err(Failure::Refused(LogError::Moved)) => {
                self.spare = Some(upload);
                Err(LogError::Moved)
            }
            outcome => outcome.map_err(|failure| self.abandon(&upload.object, failure)),
        }
    }

    pub(super) fn append_state(&mut self, state: Chunks) -> Result<(), LogError> {
        let object = objects::put(&self.nats, "state", self.position.weight, state).map_err(not_written)?;
        self.commit(1, Content::State(object.clone())).map_err(|failure| self.abandon(&object, failure))
    }

    /// The object stays if its record may still land.
    fn abandon(&self, object: &Object, failure: Failure) -> LogError {
        match failure {
            Failure::Refused(error) => {
                objects::discard(&self.nats, &object.name);
                error
            }
            Failure::Unsettled(error) => error,
        }
    }

    fn commit(&mut self, revisions: u64, content: Content) -> Result<(), Failure> {
        let state = if let Content::State(state) = &content { Some(state.clone()) } else { None };
        let record = Record::after(&self.position, revisions, content);
        let (sealed, sent_at) = (format::seal(&record), Instant::now());
        let sequence = match self.send(&sealed) {
            Ok(sequence) => sequence,
            Err(Fault::Unknown(cause)) => self.settle(&sealed, cause)?,
            Err(Fault::Moved) => {
                self.await_winner();
                return Err(Failure::Refused(LogError::Moved));
            }
            Err(fault) => return Err(Failure::Refused(not_written(fault))),
        };
        self.advance(record.position(&sealed, sequence), state, true);
        self.head.confirmed_at = Some(sent_at);
        Ok(())
    }

    fn send(&self, sealed: &Bytes) -> Result<u64, Fault> {
        let subject = self.nats.names.records(&self.position.log_id);
        self.nats.publish(&subject, After::OnSubject(self.position.sequence), sealed.clone())
    }

    /// NATS refuses a record as soon as a rival is on its way, which is before anyone can read the rival.
    fn await_winner(&mut self) {
        let started = Instant::now();
        while matches!(self.next_record(), Ok(None)) {
            if started.elapsed() > ECHO_PATIENCE || !self.feed.wait(ECHO_PATIENCE) {
                return self.head.audit_soon();
            }
        }
    }

    /// Finds out what became of a record that got no answer, by reading what took its place in the log.
    /// While nothing has, it is sent again. A refusal of such a copy says nothing of the first.
    fn settle(&mut self, sealed: &Bytes, cause: String) -> Result<u64, Failure> {
        let started = Instant::now();
        while started.elapsed() < SETTLE_PATIENCE {
            match self.pulse().and_then(|_| self.next_record()) {
                Ok(Some((_, next))) if *next.checksum == *format::checksum(sealed) => {
                    return Ok(next.sequence);
                }
                Ok(Some((rival, _))) if rival.previous == self.position.checksum => {
                    return Err(Failure::Refused(LogError::Moved));
                }
                // Its place has been trimmed away.
                Ok(Some(_)) => break,
                Ok(None) => {
                    if let Ok(sequence) = self.send(sealed) {
                        return Ok(sequence);
                    }
                }
                Err(broken @ LogError::Broken(_)) => return Err(Failure::Unsettled(broken)),
                Err(_) => {}
            }
            thread::sleep(RESEND_PAUSE);
        }
        self.head.trusted = false;
        Err(Failure::Unsettled(LogError::Unavailable(format!(
            "the outcome of this write is unknown, and it may yet be applied ({cause}): a retry with the same \
             source and sequence is safe"
        ))))
    }
}

fn not_written(fault: Fault) -> LogError {
    let cause = format!("nothing was written: {fault}");
    if matches!(fault, Fault::Full(_)) { LogError::Full(cause) } else { LogError::Unavailable(cause) }
}
