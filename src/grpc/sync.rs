//! Apply, StreamUpdates, Replace, Export and Watch.

use std::sync::Arc;

use futures_util::{TryStreamExt, stream};

use super::{
    request::decode,
    response::{Encoded, Reply, prefix},
    rpc::{Outcome, Rpc},
};
use crate::{
    model::Error,
    service::ReplacePart,
    wire::{
        self,
        pb::{self, stream_updates_response::Result as Answer},
    },
};

pub(super) async fn apply(mut rpc: Rpc) -> Outcome {
    let payload = rpc.payload().await?;
    let applied = rpc
        .call
        .apply(payload, |bytes| wire::transaction(decode::<pb::ApplyRequest>(bytes)?.transaction))
        .await?;
    rpc.reply(Encoded::of(&pb::ApplyResponse::from(applied)))
}

pub(super) async fn stream_updates(rpc: Rpc) -> Outcome {
    let (call, payloads) = rpc.into_stream();
    let outcomes = Arc::clone(&call).stream_updates(payloads, |bytes| {
        wire::transaction(decode::<pb::StreamUpdatesRequest>(bytes)?.transaction)
    });
    let answers = outcomes.map_ok(|outcome| {
        let answer = outcome
            .map_or_else(|error| Answer::Error(error.into()), |applied| Answer::Applied(applied.into()));
        Encoded::of(&pb::StreamUpdatesResponse { result: Some(answer) })
    });
    Ok(Reply::stream(answers, call))
}

pub(super) async fn replace(rpc: Rpc) -> Outcome {
    let (call, payloads) = rpc.into_stream();
    let revision = call.replace(payloads, replace_part).await?;
    let message = Encoded::of(&pb::ReplaceResponse { revision });
    Ok(Reply::stream(stream::iter([Ok::<_, Error>(message)]), call))
}

fn replace_part(bytes: &[u8], first_index: u64) -> Result<ReplacePart, Error> {
    let pb::ReplaceRequest { updates, sequences, merge, expected_revision, commit, restores } =
        decode(bytes)?;
    let (updates, sequences) = (wire::updates(updates, first_index)?, wire::sequences(sequences)?);
    Ok(ReplacePart { updates, sequences, merge, expected_revision, commit, restores })
}

pub(super) async fn export(mut rpc: Rpc) -> Outcome {
    let pb::ExportRequest {} = rpc.request().await?;
    let call = Arc::new(rpc.call);
    Ok(Reply::stream(call.export(Encoded::of).await?, call))
}

pub(super) async fn watch(mut rpc: Rpc) -> Outcome {
    let pb::WatchRequest { after_revision, history_id } = rpc.request().await?;
    let call = Arc::new(rpc.call);
    Ok(Reply::stream(call.watch(after_revision, &history_id, prefix).await?, call))
}
