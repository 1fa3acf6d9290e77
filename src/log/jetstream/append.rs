//! Adds a record, on the condition that the last one is the position's.
//!
//! That condition also makes it safe to send a record again: it has one place in the log, so at most one
//! copy is stored, and once another record has that place none ever will be.

use std::{
    mem, thread,
    time::{Duration, Instant},
};

use bytes::Bytes;

use super::{
    SharedLog,
    api::{After, RequestError},
    format::{self, Content, Group, Object, Record},
    objects,
};
use crate::{
    log::{Chunks, LogError},
    model::Format,
};

/// Longer than an election in NATS, which takes up to 9 s.
const SETTLE_PATIENCE: Duration = Duration::from_secs(15);
const RESEND_PAUSE: Duration = Duration::from_millis(100);
/// How long the loser of a race waits to hear the winner's record, before it asks for it.
const ECHO_PATIENCE: Duration = Duration::from_millis(50);
/// A larger group goes to the object store, so that it is sent once however many races it loses.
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
    /// `Moved` if a newer record is known, or the last audit failed. Nothing is sent then.
    pub(super) fn expect_caught_up(&mut self) -> Result<(), LogError> {
        if !self.head.trusted {
            self.head.audit_soon();
            return Err(LogError::Moved);
        }
        if self.next_record()?.is_none() { Ok(()) } else { Err(LogError::Moved) }
    }

    pub(super) fn confirm_at_head(&mut self) -> Result<(), LogError> {
        let pulse = self.pulse()?;
        if self.next_record()?.is_some_and(|next| next.position.sequence <= pulse) {
            return Err(LogError::Moved);
        }
        if !self.position_is_stored()? {
            self.head.audit_soon();
            return Err(LogError::Moved);
        }
        Ok(())
    }

    pub(super) fn append_group(&mut self, transactions: &[Bytes], format: Format) -> Result<(), LogError> {
        let (count, weight) = (transactions.len() as u64, self.position.weight);
        let size: usize = transactions.iter().map(|transaction| transaction.len() + FRAMING_BYTES).sum();
        if size <= INLINE_BYTES.min(self.nats.message_bytes()) {
            let group = Content::Group(Group { transactions: transactions.to_vec() });
            return self
                .commit(count, group, format)
                .map_err(|(Failure::Refused(error) | Failure::Unsettled(error))| error);
        }
        let unused = self.unused_upload.take().and_then(|unused| {
            let fits = unused.transactions == transactions && weight <= unused.last_use;
            if !fits {
                objects::discard(&self.nats, &unused.object.name);
            }
            fits.then_some(unused)
        });
        let upload = match unused {
            Some(unused) => unused,
            None => {
                let last_use = weight + REUSE_WEIGHT;
                let object = objects::put(&self.nats, "group", last_use, transactions.iter().cloned());
                Upload { transactions: transactions.to_vec(), object: object.map_err(not_written)?, last_use }
            }
        };
        match self.commit(count, Content::LargeGroup(upload.object.clone()), format) {
            Err(Failure::Refused(LogError::Moved)) => {
                self.unused_upload = Some(upload);
                Err(LogError::Moved)
            }
            outcome => outcome.map_err(|failure| self.abandon(&upload.object, failure)),
        }
    }

    pub(super) fn append_state(
        &mut self,
        revision: u64,
        state: Chunks,
        format: Format,
    ) -> Result<(), LogError> {
        let revisions = revision - self.position.revision;
        // In version 1 a state makes exactly one revision.
        let format = if revisions > 1 { format.max(Format::V2) } else { format };
        let object = objects::put(&self.nats, "state", self.position.weight, state).map_err(not_written)?;
        self.commit(revisions, Content::State(object.clone()), format)
            .map_err(|failure| self.abandon(&object, failure))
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

    fn commit(&mut self, revisions: u64, content: Content, format: Format) -> Result<(), Failure> {
        let state = if let Content::State(state) = &content { Some(state.clone()) } else { None };
        let record = Record::after(&self.position, revisions, content);
        let (sealed, sent_at) = (format::seal(&record, format), Instant::now());
        let sequence = match self.send(&sealed) {
            Ok(sequence) => sequence,
            Err(error @ RequestError::NotDelivered(_)) => return Err(Failure::Refused(not_written(error))),
            Err(error) => self.settle(&sealed, error)?,
        };
        self.advance(record.position(&sealed, sequence), state, true);
        self.head.confirm(sent_at);
        Ok(())
    }

    fn send(&self, sealed: &Bytes) -> Result<u64, RequestError> {
        let subject = self.nats.names.records(&self.position.log_id);
        self.nats.publish(&subject, After::OnSubject(self.position.sequence), sealed.clone())
    }

    /// Finds out what became of a record that was not acknowledged, by reading what took its place in the
    /// log. A refusal proves nothing: a deposed leader may give it while the real one stores the record.
    fn settle(&mut self, sealed: &Bytes, error: RequestError) -> Result<u64, Failure> {
        let started = Instant::now();
        let is_final = matches!(error, RequestError::Full(_) | RequestError::Refused(_));
        let mut heard = matches!(error, RequestError::Moved) && self.wait_for_winner();
        while started.elapsed() < SETTLE_PATIENCE {
            let at_head = if mem::take(&mut heard) { Ok(()) } else { self.pulse().map(drop) };
            match at_head.and_then(|()| self.next_record()) {
                Ok(Some(next)) if *next.position.checksum == *format::checksum(sealed) => {
                    return Ok(next.position.sequence);
                }
                Ok(Some(rival)) if rival.record.previous == self.position.checksum => {
                    return Err(Failure::Refused(LogError::Moved));
                }
                // Its place has been trimmed away, or this is another log.
                Ok(Some(_)) => break,
                Ok(None) if is_final => return Err(Failure::Refused(not_written(error))),
                Ok(None) => match self.send(sealed) {
                    Ok(sequence) => return Ok(sequence),
                    Err(RequestError::Moved) if self.position_is_stored() == Ok(false) => break,
                    Err(_) => {}
                },
                Err(broken @ LogError::Broken(_)) => return Err(Failure::Unsettled(broken)),
                Err(_) => self.head.unanswered(&self.nats, started),
            }
            thread::sleep(RESEND_PAUSE);
        }
        self.head.trusted = false;
        Err(Failure::Unsettled(LogError::OutcomeUnknown(format!(
            "the outcome of this write is unknown, and it may yet be applied ({error}): a retry with the \
             same source and sequence is safe"
        ))))
    }

    /// Waits briefly for the next record. NATS refuses one as soon as a rival is on its way, which is
    /// before anyone can read the rival.
    fn wait_for_winner(&mut self) -> bool {
        let started = Instant::now();
        loop {
            match self.next_record() {
                Ok(None)
                    if started.elapsed() < ECHO_PATIENCE
                        && self.messages.wait(ECHO_PATIENCE, self.position.sequence) => {}
                next => return matches!(next, Ok(Some(_))),
            }
        }
    }
}

fn not_written(error: RequestError) -> LogError {
    let cause = format!("nothing was written: {error}");
    if matches!(error, RequestError::Full(_)) { LogError::Full(cause) } else { LogError::Unavailable(cause) }
}
