//! The streaming calls of `SyncService`.

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

use super::Responses;
use crate::{
    engine::offload,
    graph::Graph,
    model::{Error, ErrorKind},
    service::Service,
    wire::{
        self,
        pb::{self, stream_updates_response::Result as Outcome},
        record,
    },
};

/// Unanswered transactions on one stream. Past this the stream is not read, which holds its client back.
const PIPELINE_DEPTH: usize = 256;

pub(super) fn stream_updates(
    service: Arc<Service>,
    mut requests: Streaming<pb::StreamUpdatesRequest>,
) -> Responses<pb::StreamUpdatesResponse> {
    let (pipeline, pending) = mpsc::channel(PIPELINE_DEPTH);
    tokio::spawn(async move {
        while let Ok(place) = pipeline.reserve().await
            && let Some(message) = requests.next().await
        {
            place.send(match message.map(|request| wire::transaction(request.transaction)) {
                Ok(Ok(transaction)) => Ok(Ok(service.engine.submit(transaction).await)),
                Ok(Err(refusal)) => Ok(Err(refusal)),
                Err(status) => Err(status),
            });
        }
    });
    Box::pin(ReceiverStream::new(pending).then(|submitted| async move {
        let outcome = match submitted? {
            Ok(outcome) => outcome.await,
            Err(refusal) => Err(refusal),
        };
        let result = outcome
            .map_or_else(|error| Outcome::Error(error.into()), |applied| Outcome::Applied(applied.into()));
        Ok(pb::StreamUpdatesResponse { result: Some(result) })
    }))
}

pub(super) async fn replace(
    service: &Service,
    mut requests: Streaming<pb::ReplaceRequest>,
) -> Result<u64, Status> {
    let uncommitted =
        || Error::new(ErrorKind::Aborted, "the Replace ended without `commit`, so nothing changed");
    let mut message = requests.message().await?.ok_or_else(uncommitted)?;
    let (merge, expected_revision) = (message.merge, message.expected_revision);
    let mut replacement = service.engine.begin_replace(merge, expected_revision)?;
    loop {
        if (message.merge && !merge)
            || message.expected_revision.is_some_and(|late| Some(late) != expected_revision)
        {
            return Err(Error::invalid("`merge` and `expected_revision` belong in the first message").into());
        }
        let pb::ReplaceRequest { updates, sequences, commit, .. } = message;
        replacement = offload(move || {
            let updates = wire::updates(updates, replacement.update_count())?;
            replacement.add(updates, wire::sequences(sequences)?)
        })
        .await?;
        message = match (requests.message().await?, commit) {
            (Some(next), false) => next,
            (None, true) => return Ok(replacement.commit().await?),
            (None, false) => return Err(uncommitted().into()),
            (Some(_), true) => {
                return Err(Error::invalid("a message came after `commit`, so nothing changed").into());
            }
        };
    }
}

pub(super) fn export(graph: Arc<Graph>) -> Responses<pb::ExportResponse> {
    let start = offload(move || {
        Ok(record::state_chunks(graph.revision(), graph.sequences().clone(), graph.export()))
    });
    let chunks = stream::once(start).flat_map(|chunks| {
        stream::try_unfold(chunks, |chunks| {
            offload(move || chunks.map(|mut chunks| chunks.next().map(|chunk| (chunk, Ok(chunks)))))
        })
    });
    Box::pin(chunks.map(|chunk| Ok(chunk?)))
}

pub(super) async fn watch(
    service: &Service,
    request: pb::WatchRequest,
) -> Result<Responses<pb::WatchResponse>, Error> {
    // The revision may come from another replica, and be about to arrive here. If it is not, `watch` says so.
    _ = service.revision(request.after_revision.unwrap_or(0)).await;
    let watcher = service.engine.watch(request.after_revision)?;
    Ok(Box::pin(stream::try_unfold(watcher, |mut watcher| async move {
        let change = watcher.next().await?;
        let transaction = pb::Transaction::decode(change.record.clone())
            .map_err(|error| Status::internal(error.to_string()))?;
        let created_folders = change.created_folders.iter().cloned().map(Into::into).collect();
        Ok(Some((
            pb::WatchResponse { revision: change.revision, transaction: Some(transaction), created_folders },
            watcher,
        )))
    })))
}
