//! A Replace while it arrives. Until its commit nothing else knows of it, so dropping it changes nothing.

use super::{
    proposal::{Content, Proposal},
    queue::Queue,
};
use crate::{
    graph::Graph,
    model::{Error, Sequences, Transaction, Update},
    wire::{
        pb,
        record::{self, SplitTransaction},
    },
};

pub struct Replacement {
    queue: Queue,
    draft: Draft,
    began_at: u64,
    update_count: u64,
    sequences: Sequences,
    expected_revision: Option<u64>,
    restores: Option<pb::Backup>,
}

enum Draft {
    Whole(Box<Graph>),
    Merge(SplitTransaction),
}

impl Replacement {
    pub(super) fn new(queue: Queue, began_at: u64, merge: bool, expected_revision: Option<u64>) -> Self {
        let draft =
            if merge { Draft::Merge(SplitTransaction::default()) } else { Draft::Whole(Box::default()) };
        let sequences = Sequences::new();
        Self { queue, draft, began_at, update_count: 0, sequences, expected_revision, restores: None }
    }

    /// Says that the new state is a backup's, so that revisions go on above it.
    pub fn restoring(self, backup: pb::Backup) -> Result<Self, Error> {
        match self.draft {
            Draft::Whole(_) => Ok(Self { restores: Some(backup), ..self }),
            Draft::Merge(_) => Err(Error::invalid("a merge restores no backup: give `merge` or `restores`")),
        }
    }

    /// How many updates were added, which is the index of the next.
    pub fn update_count(&self) -> u64 {
        self.update_count
    }

    /// Adds the next part. It takes time in proportion to the part, so offload it.
    pub fn add(mut self, updates: Vec<Update>, sequences: Sequences) -> Result<Self, Error> {
        let first_index = self.update_count;
        self.update_count += updates.len() as u64;
        match &mut self.draft {
            Draft::Whole(graph) => _ = graph.apply_all(&updates, first_index)?,
            Draft::Merge(merge) => updates.into_iter().for_each(|update| merge.push(update)),
        }
        for (source, number) in sequences {
            let highest = self.sequences.entry(source).or_default();
            *highest = number.max(*highest);
        }
        Ok(self)
    }

    /// Returns the new revision, once it is durable and visible.
    pub async fn commit(self) -> Result<u64, Error> {
        let Self { queue, draft, began_at, sequences, expected_revision, restores, .. } = self;
        let content = match draft {
            Draft::Whole(graph) => Content::Whole { graph, began_at },
            Draft::Merge(merge) => Content::Merge(merge.into_records()),
        };
        let proposal = Proposal { content, sequences, expected_revision, restores };
        // A merge that fits in one transaction is committed as one, which spares watchers and the log.
        if let Some([only]) = proposal.as_transactions() {
            let transaction = Transaction { expected_revision, ..record::decode_transaction(only.clone())? };
            return Ok(queue.submit(transaction).await.await?.revision);
        }
        queue.replace(proposal).await
    }
}
