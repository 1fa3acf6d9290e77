//! Follows the chain of records, and rejoins it by a snapshot where it was trimmed.

use std::{
    cmp::Ordering,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use tracing::info;

use super::{
    SharedLog,
    format::{self, Content, Object, Position, Record, Snapshot, Trail},
    head::{diverged, remade},
    objects::{Frames, ReadError},
    snapshot,
};
use crate::log::{Entry, LogError};

/// A whole state that was handed to the engine. The position moves only once all of it was read.
pub(super) struct Offer {
    position: Position,
    source: Source,
    /// `Err` if the object was missing. It stays unset after any other failure.
    outcome: Arc<OnceLock<Result<(), String>>>,
}

enum Source {
    Replace(Object),
    Snapshot(Trail),
}

impl SharedLog {
    pub(super) fn read(&mut self) -> Result<Option<Entry>, LogError> {
        self.feed.rearm();
        if let Some(Offer { position, source, outcome }) = self.offer.take() {
            match (outcome.get(), source) {
                (Some(Ok(())), Source::Replace(state)) => self.accept(position, Some(state)),
                (Some(Ok(())), Source::Snapshot(trail)) => {
                    info!(revision = position.revision, "loaded a snapshot");
                    (self.position, self.trail) = (position, trail);
                    self.reread();
                }
                (Some(Err(missing)), _) => return self.rejoin(position.sequence, missing.clone()),
                (None, _) => {}
            }
        }
        if self.position.sequence == 0
            && let Some(state) = self.snapshot_after(0)?
        {
            return Ok(Some(state));
        }
        self.audit_if_due()?;
        loop {
            let next = self.next_record()?;
            if self.position.sequence > 0 || next.is_none() {
                let revision = self.position.revision;
                if !self.confirm_if_reached()? {
                    let cause = format!(
                        "the log's history differs from the one already applied, or it has lost records: \
                         the record of revision {revision} is not where it was"
                    );
                    return self.rejoin(self.position.sequence, cause);
                }
            }
            match next {
                Some((Record { content: None, .. }, position)) if self.is_origin(&position) => {
                    self.accept(position, None);
                }
                Some((record, position)) => return self.enter(record, position),
                None if self.head.confirmed_at.is_some() => return Ok(None),
                None => return Err(LogError::Unavailable("the head of the log is not yet confirmed".into())),
            }
        }
    }

    /// The next record and the position that it leads to. The feed stays before it.
    pub(super) fn next_record(&mut self) -> Result<Option<(Record, Position)>, LogError> {
        let names = &*self.nats.names;
        while let Some(message) = self.feed.peek()? {
            if names.is_record(&message.subject) {
                // Any other is this sidecar's own, and was applied when it was acknowledged.
                if message.sequence > self.position.sequence {
                    let record: Record = format::unseal(message)?;
                    let position = record.position(&message.payload, message.sequence);
                    return Ok(Some((record, position)));
                }
            } else if message.subject == names.snapshot {
                self.snapshots.saw(&format::unseal(message)?, &self.position);
            } else if message.subject != names.pulse || !message.payload.is_empty() {
                return Err(LogError::Broken(format!(
                    "message {} of the log, on {:?}, has a newer format or was not written by Sidegate",
                    message.sequence, message.subject
                )));
            }
            self.feed.pass();
        }
        Ok(None)
    }

    fn is_origin(&self, position: &Position) -> bool {
        self.position.sequence == 0 && position.revision == 0
    }

    fn enter(&mut self, record: Record, position: Position) -> Result<Option<Entry>, LogError> {
        let (revision, sequence) = (self.position.revision, self.position.sequence);
        if sequence > 0 && record.log_id != self.position.log_id {
            return Err(remade());
        }
        if record.previous != self.position.checksum {
            // A large group does not say how many revisions it makes until it is read.
            let makes =
                if let Some(Content::Group(group)) = &record.content { group.transactions.len() } else { 1 };
            return match record.revision.cmp(&(revision + makes as u64)) {
                Ordering::Less | Ordering::Equal if sequence > 0 => Err(diverged(revision)),
                _ => self.rejoin(
                    sequence,
                    format!("the log has a gap after revision {revision}, and no snapshot covers it"),
                ),
            };
        }
        let malformed =
            || LogError::Broken(format!("the record after revision {revision} does not follow from it"));
        let transactions: Vec<Bytes> = match record.content.ok_or_else(malformed)? {
            Content::State(_) if record.revision != revision + 1 => return Err(malformed()),
            Content::State(state) => {
                return Ok(Some(self.offer(position, &state.clone(), Source::Replace(state))));
            }
            Content::Group(group) => group.transactions,
            Content::LargeGroup(object) => match Frames::new(&self.nats, &object).collect() {
                Err(ReadError::Missing(cause)) => return self.rejoin(sequence, cause),
                frames => frames?,
            },
        };
        if transactions.is_empty() || record.revision != revision + transactions.len() as u64 {
            return Err(malformed());
        }
        self.accept(position, None);
        self.unread = transactions.into();
        Ok(self.unread.pop_front().map(Entry::Transaction))
    }

    /// Moves on to another sidecar's record, which the feed is just before.
    fn accept(&mut self, position: Position, state: Option<Object>) {
        self.feed.pass();
        self.advance(position, state, false);
    }

    pub(super) fn advance(&mut self, position: Position, state: Option<Object>, own: bool) {
        self.snapshots.advanced(&self.position, &position, state, own);
        self.trail.push(&position);
        self.position = position;
    }

    /// What was needed next is gone. That is in order if a snapshot after `sequence` has taken its place.
    fn rejoin(&mut self, sequence: u64, otherwise: String) -> Result<Option<Entry>, LogError> {
        match self.snapshot_after(sequence)? {
            Some(state) => Ok(Some(state)),
            None => Err(self.doubt(otherwise)),
        }
    }

    fn snapshot_after(&mut self, sequence: u64) -> Result<Option<Entry>, LogError> {
        let newest = snapshot::newest(&self.nats)?.map(|(_, snapshot)| snapshot);
        let Some(snapshot) = newest.filter(|snapshot| snapshot.position.sequence > sequence) else {
            return Ok(None);
        };
        let trail = self.trail_of(&snapshot)?;
        self.snapshots.saw(&snapshot, &snapshot.position);
        Ok(Some(self.offer(snapshot.position, &snapshot.state, Source::Snapshot(trail))))
    }

    /// The snapshot's trail, if it passes through the position.
    fn trail_of(&mut self, snapshot: &Snapshot) -> Result<Trail, LogError> {
        let is_new = self.position.sequence == 0;
        if !is_new && snapshot.position.log_id != self.position.log_id {
            return Err(remade());
        }
        let trail = match Frames::new(&self.nats, &snapshot.trail).collect::<Result<Vec<_>, _>>() {
            Err(ReadError::Missing(cause)) => return Err(self.doubt(cause)),
            frames => Trail::decode(&frames?.concat()),
        };
        if is_new || trail.passes(&self.position) {
            Ok(trail)
        } else if trail.is_full() {
            Err(LogError::Broken(format!(
                "this sidecar, at revision {}, is too far behind to tell whether the log continues its history: restart it",
                self.position.revision
            )))
        } else {
            Err(diverged(self.position.revision))
        }
    }

    fn offer(&mut self, position: Position, state: &Object, source: Source) -> Entry {
        let (revision, outcome) = (position.revision, Arc::new(OnceLock::new()));
        self.offer = Some(Offer { position, source, outcome: Arc::clone(&outcome) });
        let (mut frames, mut failed) = (Frames::new(&self.nats, state), false);
        let chunks = std::iter::from_fn(move || {
            let frame = frames.next();
            match &frame {
                Some(Err(ReadError::Missing(cause))) => _ = outcome.set(Err(cause.clone())),
                Some(Err(ReadError::Other(_))) => failed = true,
                None if !failed => _ = outcome.set(Ok(())),
                _ => {}
            }
            Some(frame?.map_err(LogError::from))
        });
        Entry::State { revision, chunks: Box::new(chunks) }
    }
}
