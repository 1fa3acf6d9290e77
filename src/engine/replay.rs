//! Rebuilds the graph from a log's bytes, and encodes a graph for a snapshot.

use std::{
    sync::{Arc, mpsc},
    thread,
};

use bytes::Bytes;

use super::history::Change;
use crate::{
    graph::Graph,
    log::{Chunks, LogError, StoredChunks},
    model::{Error, Format},
    wire::record,
};

pub(super) fn chunks_of(graph: Arc<Graph>) -> Chunks {
    Box::new(
        record::state_chunks(graph.revision(), graph.sequences(), graph.export()).map(record::encode_chunk),
    )
}

/// Builds a stored state, decoding on a second thread while this one applies.
pub(super) fn load_state(revision: u64, format: Format, chunks: StoredChunks) -> Result<Graph, LogError> {
    thread::scope(|scope| {
        let (decoded, to_apply) = mpsc::sync_channel(16);
        scope.spawn(move || {
            let decode = |chunk| record::decode_chunk(chunk).map_err(unusable(revision));
            chunks.map(|chunk| chunk.and_then(decode)).try_for_each(|chunk| decoded.send(chunk).ok())
        });
        let mut graph = Graph::default();
        for chunk in to_apply {
            let (updates, sequences) = chunk?;
            graph.replay_all(&updates, 0, format).map_err(unusable(revision))?;
            graph.raise_sequences(&sequences).map_err(unusable(revision))?;
        }
        graph.set_revision(revision);
        Ok(graph)
    })
}

/// Applies a stored transaction. It was accepted once, so a refusal means that the histories differ.
pub(super) fn replay(
    graph: &mut Graph,
    record: &Bytes,
    format: Format,
    history_id: &str,
) -> Result<Change, LogError> {
    let revision = graph.revision() + 1;
    let transaction = record::decode_transaction(record.clone()).map_err(unusable(revision))?;
    let applied = graph.replay(&transaction, format).map_err(unusable(revision))?;
    if applied.duplicate {
        return Err(unusable(revision)(Error::invalid("its sequence was applied before")));
    }
    Ok(Change::new(revision, record, &applied.created_folders, history_id))
}

fn unusable(revision: u64) -> impl Fn(Error) -> LogError {
    move |error| {
        LogError::Broken(format!(
            "revision {revision} in the log is damaged or from a newer release: {error}"
        ))
    }
}
