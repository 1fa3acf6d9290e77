//! The streaming calls of `SyncService`.

use std::{pin::pin, sync::Arc, time::Duration};

use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;
use tokio::time::timeout;
use tonic::Status;

use super::{
    call::{Call, Outcome, produced_by, revision, to_completion, until},
    capacity::{Place, REPLACE_BYTES},
    inbox::Received,
    reply::{Encoded, Reply},
};
use crate::{
    engine::{Replacement, offload},
    model::{Error, ErrorKind},
    wire::{
        self,
        pb::{self, stream_updates_response::Result as Answer},
        record,
    },
};

/// Unanswered transactions on one stream. Past this the stream is not read, which holds its client back.
const PIPELINE_DEPTH: usize = 256;
const EXPORT_CHUNKS_AHEAD: usize = 4;
/// A Replace or an Export holds a whole state, so its client may not stand still for ever.
const STALL_PATIENCE: Duration = Duration::from_mins(10);

/// However it ends, every transaction that was submitted is answered first.
pub(super) async fn stream_updates(call: Call) -> Outcome {
    let interruption = call.interruption();
    let Call { service, mut inbox, place, .. } = call;
    let counter = Arc::clone(&service);
    let pending = produced_by(PIPELINE_DEPTH, |pipeline| async move {
        let mut interruption = pin!(interruption);
        while let Ok(room) = pipeline.reserve().await {
            let received = tokio::select! {
                biased;
                status = &mut interruption => return Err(status),
                () = pipeline.closed() => None,
                received = inbox.next() => received?,
            };
            let Some(received) = received else { break };
            let request = received.decode::<pb::StreamUpdatesRequest>();
            room.send(match request.and_then(|request| wire::transaction(request.transaction)) {
                Ok(transaction) => Ok(service.engine.submit(transaction).await),
                Err(refusal) => Err(refusal),
            });
        }
        Ok(())
    });
    let outcomes = pending.then(|submitted| async move {
        Ok::<_, Status>(match submitted? {
            Ok(outcome) => outcome.await,
            Err(refusal) => Err(refusal),
        })
    });
    let answers = outcomes.map_ok(move |outcome| {
        let result = match outcome {
            Ok(applied) => Answer::Applied(applied.into()),
            Err(refusal) => {
                counter.metrics.count_refusal("StreamUpdates", refusal.kind().into());
                Answer::Error(refusal.into())
            }
        };
        pb::StreamUpdatesResponse { result: Some(result) }
    });
    Ok(Reply::stream(answers, Some(place)))
}

pub(super) async fn replace(mut call: Call) -> Outcome {
    to_completion(async move {
        let mut memory = REPLACE_BYTES.take(0)?;
        let interruption = call.interruption();
        let replacement = tokio::select! {
            biased;
            status = interruption => return Err(status),
            replacement = gather(&mut call, &mut memory) => replacement?,
        };
        call.reply(&pb::ReplaceResponse { revision: replacement.commit().await? })
    })
    .await
}

/// Takes in a Replace, up to its `commit` and the clean end of its stream.
async fn gather(call: &mut Call, memory: &mut Place) -> Result<Replacement, Status> {
    let uncommitted =
        || Error::new(ErrorKind::Aborted, "the Replace ended without `commit`, so nothing changed");
    let mut message = next_part(call, memory).await?.ok_or_else(uncommitted)?;
    let (merge, expected_revision) = (message.merge, message.expected_revision);
    let mut replacement = call.service.engine.begin_replace(merge, expected_revision)?;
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
        message = match (next_part(call, memory).await?, commit) {
            (Some(next), false) => next,
            (None, true) => return Ok(replacement),
            (None, false) => return Err(uncommitted().into()),
            (Some(_), true) => {
                return Err(Error::invalid("a message came after `commit`, so nothing changed").into());
            }
        };
    }
}

async fn next_part(call: &mut Call, memory: &mut Place) -> Result<Option<pb::ReplaceRequest>, Status> {
    let received = timeout(STALL_PATIENCE, call.inbox.next()).await.map_err(|_| stalled())??;
    memory.grow(received.as_ref().map_or(0, Received::size))?;
    Ok(received.map(|received| received.decode()).transpose()?)
}

pub(super) async fn export(mut call: Call) -> Outcome {
    let pb::ExportRequest {} = call.request().await?.decode()?;
    let graph = call.service.engine.current()?;
    let interruption = call.interruption();
    let place = call.place;
    let parts = produced_by(EXPORT_CHUNKS_AHEAD, |parts| async move {
        // The place stays with the work, which goes on for a moment after the caller has left.
        let _place = place;
        let start =
            move || Ok(record::state_chunks(graph.revision(), graph.sequences().clone(), graph.export()));
        let mut chunks = offload(start).await?;
        while let Some((chunk, rest)) =
            offload(move || Ok(chunks.next().map(|next| (Encoded::of(next), chunks)))).await?
            && timeout(STALL_PATIENCE, parts.send(chunk)).await.map_err(|_| stalled())?.is_ok()
        {
            chunks = rest;
        }
        Ok(())
    });
    Ok(Reply::stream(until(interruption, parts), None))
}

pub(super) async fn watch(mut call: Call) -> Outcome {
    let pb::WatchRequest { after_revision, .. } = call.request().await?.decode()?;
    // The revision may come from another replica, and be about to arrive here. If it is not, `watch` says so.
    if let Err(error) = revision(&call.service, after_revision.unwrap_or(0), call.time_allowed).await
        && error.kind() != ErrorKind::DeadlineExceeded
    {
        return Err(error.into());
    }
    let changes = stream::try_unfold(call.service.engine.watch(after_revision)?, |mut watcher| async move {
        let change = watcher.next().await?;
        let transaction = pb::Transaction::decode(change.record.clone())
            .map_err(|error| Status::internal(error.to_string()))?;
        let created_folders = change.created_folders.iter().cloned().map(Into::into).collect();
        Ok(Some((
            pb::WatchResponse {
                revision: change.revision,
                transaction: Some(transaction),
                created_folders,
                ..Default::default()
            },
            watcher,
        )))
    });
    Ok(Reply::stream(until(call.interruption(), changes), Some(call.place)))
}

fn stalled() -> Status {
    let patience = humantime::format_duration(STALL_PATIENCE);
    Status::deadline_exceeded(format!(
        "the client stood still for {patience}, and nothing changed: start again"
    ))
}
