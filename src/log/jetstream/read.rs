//! Follows the chain of records, and rejoins it by a snapshot where it was trimmed.

use std::{
    cmp::Ordering,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use tracing::info;

use super::{
    SharedLog,
    audit::{diverged, foreign, remade},
    format::{self, Content, Object, Position, RecentChecksums, Record, Snapshot},
    halt,
    objects::{Frames, ReadError},
    snapshot::{self, Announced},
};
use crate::{
    log::{Entry, LogError},
    model::Format,
};

/// A whole state that was handed to the engine. The position moves only once all of it was read.
pub(super) struct PendingState {
    position: Position,
    source: Source,
    /// `Err` if the object was missing. It stays unset after any other failure.
    outcome: Arc<OnceLock<Result<(), String>>>,
}

/// A record, and the position that it leads to.
pub(super) struct NextRecord {
    pub record: Record,
    pub position: Position,
    format: Format,
}

enum Source {
    Replace(Object),
    Snapshot(RecentChecksums),
}

impl SharedLog {
    pub(super) fn read(&mut self) -> Result<Option<Entry>, LogError> {
        self.messages.rearm()?;
        if let Some(PendingState { position, source, outcome }) = self.pending_state.take() {
            match (outcome.get(), source) {
                (Some(Ok(())), Source::Replace(state)) => self.accept(position, Some(state)),
                (Some(Ok(())), Source::Snapshot(checksums)) => {
                    info!(revision = position.revision, "loaded a snapshot");
                    (self.position, self.checksums) = (position, checksums);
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
                Some(NextRecord { record: Record { content: None, .. }, position, .. })
                    if self.is_origin(&position) =>
                {
                    self.accept(position, None);
                }
                Some(next) => return self.enter(next),
                None if self.head.confirmed_at.is_some() => return Ok(None),
                None => return Err(LogError::Unavailable("the head of the log is not yet confirmed".into())),
            }
        }
    }

    /// Peeks at the next record: the cursor stays before it.
    pub(super) fn next_record(&mut self) -> Result<Option<NextRecord>, LogError> {
        let names = &*self.nats.names;
        while let Some(message) = self.messages.peek(self.position.sequence)? {
            if names.is_record(&message.subject) {
                // Any other is this sidecar's own, and was applied when it was acknowledged.
                if message.sequence > self.position.sequence {
                    let (record, format) = format::unseal::<Record>(message)?;
                    let position = record.position(&message.payload, message.sequence);
                    return Ok(Some(NextRecord { record, position, format }));
                }
            } else if message.subject == names.snapshot {
                self.snapshots.saw(&format::unseal(message)?.0, &self.position);
            } else if message.subject == names.halt {
                return Err(halt::marked(message));
            } else if message.subject != names.pulse {
                return Err(foreign(&message.subject));
            }
            self.messages.pass();
        }
        Ok(None)
    }

    fn is_origin(&self, position: &Position) -> bool {
        self.position.sequence == 0 && position.revision == 0
    }

    fn enter(
        &mut self,
        NextRecord { record, position, format }: NextRecord,
    ) -> Result<Option<Entry>, LogError> {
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
            Content::State(_) if record.revision <= revision => return Err(malformed()),
            Content::State(_) if record.revision > revision + 1 && format == Format::V1 => {
                return Err(malformed());
            }
            Content::State(state) => {
                return Ok(Some(self.hand_over(position, &state.clone(), Source::Replace(state), format)));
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
        Ok(Some(Entry::Transactions { records: transactions, format }))
    }

    /// Moves on to another sidecar's record, which the cursor is just before.
    fn accept(&mut self, position: Position, state: Option<Object>) {
        self.messages.pass();
        self.advance(position, state, false);
    }

    pub(super) fn advance(&mut self, position: Position, state: Option<Object>, own: bool) {
        self.snapshots.advanced(&self.position, &position, state, own);
        self.checksums.push(&position);
        self.position = position;
    }

    /// The next record or object is gone. Loads a snapshot after `sequence`, or fails with `otherwise`.
    fn rejoin(&mut self, sequence: u64, otherwise: String) -> Result<Option<Entry>, LogError> {
        match self.snapshot_after(sequence)? {
            Some(state) => Ok(Some(state)),
            None => Err(self.missing(otherwise)),
        }
    }

    fn snapshot_after(&mut self, sequence: u64) -> Result<Option<Entry>, LogError> {
        let newest =
            snapshot::newest(&self.nats)?.filter(|newest| newest.snapshot.position.sequence > sequence);
        let Some(Announced { snapshot, format, .. }) = newest else { return Ok(None) };
        let checksums = self.checksums_of(&snapshot)?;
        self.snapshots.saw(&snapshot, &snapshot.position);
        Ok(Some(self.hand_over(snapshot.position, &snapshot.state, Source::Snapshot(checksums), format)))
    }

    /// The snapshot's checksums, if they include the position's.
    fn checksums_of(&mut self, snapshot: &Snapshot) -> Result<RecentChecksums, LogError> {
        let is_new = self.position.sequence == 0;
        if !is_new && snapshot.position.log_id != self.position.log_id {
            return Err(remade());
        }
        let checksums = match Frames::new(&self.nats, &snapshot.checksums).collect::<Result<Vec<_>, _>>() {
            Err(ReadError::Missing(cause)) => return Err(self.missing(cause)),
            frames => RecentChecksums::decode(&frames?.concat()),
        };
        if is_new || checksums.contains(&self.position) {
            Ok(checksums)
        } else if checksums.is_full() {
            Err(LogError::Broken(format!(
                "this sidecar, at revision {}, is too far behind to tell whether the log continues its history: restart it",
                self.position.revision
            )))
        } else {
            Err(diverged(self.position.revision))
        }
    }

    fn hand_over(&mut self, position: Position, state: &Object, source: Source, format: Format) -> Entry {
        let (revision, outcome) = (position.revision, Arc::new(OnceLock::new()));
        self.pending_state = Some(PendingState { position, source, outcome: Arc::clone(&outcome) });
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
        Entry::State { revision, format, chunks: Box::new(chunks) }
    }
}
