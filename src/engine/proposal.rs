//! A complete Replace, and the state that it would make.

use bytes::Bytes;

use super::history::Change;
use crate::{
    graph::Graph,
    model::{Error, ErrorKind, Sequences},
    wire::{pb, record},
};

/// The store that a backup was taken from went on counting. A restored store skips this many revisions, so that
/// those fall before its own, even for a watcher that sends no history id.
const RESTORE_GAP: u64 = 1_000_000_000;
/// Leaves revisions exact as JSON numbers, and far from an overflow.
const HIGHEST_BACKUP_REVISION: u64 = 1 << 52;

pub(super) struct Proposal {
    pub content: Content,
    pub sequences: Sequences,
    pub expected_revision: Option<u64>,
    pub restores: Option<pb::Backup>,
}

pub(super) enum Content {
    /// Valid only while the revision is still `began_at`.
    Whole { graph: Box<Graph>, began_at: u64 },
    /// Encoded transactions, applied on top of whatever has landed by the commit.
    Merge(Vec<Bytes>),
}

impl Proposal {
    /// A first state, which is valid only if nothing was ever written.
    pub fn seed(graph: Graph) -> Self {
        let restores = Some(pb::Backup { revision: graph.revision(), history_id: String::new() });
        let content = Content::Whole { graph: Box::new(graph), began_at: 0 };
        Self { content, sequences: Sequences::new(), expected_revision: None, restores }
    }

    /// The transactions that do the same, if there are any. No transaction can raise a sequence at will.
    pub fn as_transactions(&self) -> Option<&[Bytes]> {
        match &self.content {
            Content::Merge(records) if self.sequences.is_empty() => Some(records),
            _ => None,
        }
    }

    /// The state after [`Self::as_transactions`], which make one revision each.
    pub fn transact_on(&self, current: &Graph, history_id: &str) -> Result<(Graph, Vec<Change>), Error> {
        current.expect_revision(self.expected_revision)?;
        let (mut next, mut changes, mut index) = (current.clone(), Vec::new(), 0);
        for record in self.as_transactions().unwrap_or_default() {
            let updates = record::decode_transaction(record.clone())?.updates;
            let folders = next.apply_all(&updates, index)?;
            index += updates.len() as u64;
            next.set_revision(next.revision() + 1);
            changes.push(Change::new(next.revision(), record, &folders, history_id));
        }
        Ok((next, changes))
    }

    /// The whole state that would follow `current` as one revision.
    pub fn build_on(&self, current: &Graph, history_id: &str) -> Result<Graph, Error> {
        current.expect_revision(self.expected_revision)?;
        let mut next = match &self.content {
            Content::Whole { began_at, .. } if *began_at != current.revision() => {
                let cause = "another write landed while this Replace was arriving, and it could undo that: start again";
                return Err(Error::new(ErrorKind::Aborted, cause));
            }
            Content::Whole { graph, .. } => Graph::clone(graph),
            Content::Merge(records) => {
                let (mut merged, mut index) = (current.clone(), 0);
                for record in records {
                    let updates = record::decode_transaction(record.clone())?.updates;
                    merged.apply_all(&updates, index)?;
                    index += updates.len() as u64;
                }
                merged
            }
        };
        next.raise_sequences(&current.sequences())?;
        next.raise_sequences(&self.sequences)?;
        next.set_revision(self.revision_after(current.revision(), history_id)?);
        Ok(next)
    }

    fn revision_after(&self, current: u64, history_id: &str) -> Result<u64, Error> {
        let Some(backup) = &self.restores else { return Ok(current + 1) };
        if backup.revision > HIGHEST_BACKUP_REVISION {
            return Err(Error::invalid(format!("a backup's revision is at most {HIGHEST_BACKUP_REVISION}")));
        }
        let same_history = backup.history_id.is_empty() || backup.history_id == history_id;
        let is_own_past = same_history && backup.revision <= current;
        Ok(if is_own_past { current + 1 } else { (current + 1).max(backup.revision + RESTORE_GAP) })
    }
}
