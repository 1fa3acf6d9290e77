//! A Replace while it arrives. Until its commit nothing else knows of it, so dropping it changes nothing.

use bytes::Bytes;
use tokio::sync::oneshot;

use super::{Engine, stopped, writer::Command};
use crate::{
    graph::Graph,
    model::{Error, ErrorKind, Sequences, Transaction, Update, limits},
    wire::record,
};

/// A merge up to this size is committed as an ordinary transaction, which spares watchers and the log.
const SMALL_MERGE_BYTES: usize = 1 << 20;

pub struct Replacement {
    engine: Engine,
    proposal: Proposal,
    update_count: u64,
}

/// What the writer needs to make the new state.
pub(super) struct Proposal {
    content: Content,
    sequences: Sequences,
    expected_revision: Option<u64>,
}

enum Content {
    /// Built as it arrived. It stands only if the revision is still `began_at`.
    Whole { graph: Box<Graph>, began_at: u64 },
    /// Encoded chunks, applied at the commit on top of whatever has landed by then.
    Merge(Vec<Bytes>),
}

impl Replacement {
    pub(super) fn begin(engine: Engine, merge: bool, expected_revision: Option<u64>) -> Result<Self, Error> {
        let began_at = engine.current()?.revision();
        let content = if merge {
            Content::Merge(Vec::new())
        } else {
            Content::Whole { graph: Box::default(), began_at }
        };
        let proposal = Proposal { content, sequences: Sequences::new(), expected_revision };
        Ok(Self { engine, proposal, update_count: 0 })
    }

    /// How many updates were added, which is the index of the next.
    pub fn update_count(&self) -> u64 {
        self.update_count
    }

    /// Adds the next part. It takes time in proportion to the part, so offload it.
    pub fn add(mut self, updates: Vec<Update>, sequences: Sequences) -> Result<Self, Error> {
        let first_index = self.update_count;
        self.update_count += updates.len() as u64;
        match &mut self.proposal.content {
            Content::Whole { graph, .. } => _ = graph.apply_all(&updates, first_index)?,
            Content::Merge(chunks) => {
                chunks.extend(
                    record::state_chunks(0, Sequences::new(), updates.into_iter()).map(record::encode_chunk),
                );
            }
        }
        for (source, number) in sequences {
            let highest = self.proposal.sequences.entry(source).or_default();
            *highest = number.max(*highest);
        }
        Ok(self)
    }

    /// Returns the new revision, once it is durable and visible.
    pub async fn commit(self) -> Result<u64, Error> {
        if let Content::Merge(chunks) = &self.proposal.content
            && self.proposal.sequences.is_empty()
            && self.update_count <= limits::UPDATES_PER_TRANSACTION as u64
            && chunks.iter().map(Bytes::len).sum::<usize>() <= SMALL_MERGE_BYTES
        {
            let mut transaction =
                Transaction { expected_revision: self.proposal.expected_revision, ..Transaction::default() };
            for chunk in chunks {
                transaction.updates.extend(record::decode_chunk(chunk.clone())?.0);
            }
            return Ok(self.engine.apply(transaction).await?.revision);
        }
        self.engine.current()?;
        let (reply, outcome) = oneshot::channel();
        self.engine.send(Command::Replace(self.proposal, reply))?;
        outcome.await.map_err(|_| stopped())?
    }
}

impl Proposal {
    /// A first state, which stands only if nothing was ever written.
    pub fn seed(graph: Graph) -> Self {
        let content = Content::Whole { graph: Box::new(graph), began_at: 0 };
        Self { content, sequences: Sequences::new(), expected_revision: None }
    }

    /// The revision that would follow `current`.
    pub fn build_on(&self, current: &Graph) -> Result<Graph, Error> {
        current.expect_revision(self.expected_revision)?;
        let mut next = match &self.content {
            Content::Whole { began_at, .. } if *began_at != current.revision() => {
                let cause = "another write landed while this Replace was arriving, and it could undo that: start again";
                return Err(Error::new(ErrorKind::Aborted, cause));
            }
            Content::Whole { graph, .. } => Graph::clone(graph),
            Content::Merge(chunks) => {
                let (mut merged, mut index) = (current.clone(), 0);
                for chunk in chunks {
                    let (updates, _) = record::decode_chunk(chunk.clone())?;
                    merged.apply_all(&updates, index)?;
                    index += updates.len() as u64;
                }
                merged
            }
        };
        next.raise_sequences(current.sequences())?;
        next.raise_sequences(&self.sequences)?;
        next.set_revision(current.revision() + 1);
        Ok(next)
    }
}
