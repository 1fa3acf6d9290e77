//! The calls with one request and one response, Check apart.

use std::sync::Arc;

use prost::{Message, Name};

use super::{
    call::{Call, Outcome, revision, to_completion},
    capacity::{LONG_READS, Lane, PREVIEWS},
    insight, inspect, list,
};
use crate::{
    model::Error,
    service::Service,
    wire::{self, pb},
};

pub(super) async fn list_visible(call: Call) -> Outcome {
    let answer = |service: Arc<Service>, request| async move { list::list_visible(&service, request).await };
    long_read(call, &LONG_READS, |request: &pb::ListVisibleRequest| request.min_revision, answer).await
}

pub(super) async fn list_users(call: Call) -> Outcome {
    let answer = |service: Arc<Service>, request| async move { insight::list_users(&service, request).await };
    long_read(call, &LONG_READS, |request: &pb::ListUsersRequest| request.min_revision, answer).await
}

pub(super) async fn explain(call: Call) -> Outcome {
    let answer = |service: Arc<Service>, request| async move { insight::explain(&service, request).await };
    long_read(call, &LONG_READS, |request: &pb::ExplainRequest| request.min_revision, answer).await
}

pub(super) async fn preview(call: Call) -> Outcome {
    let answer = |service: Arc<Service>, request| async move { insight::preview(&service, request).await };
    long_read(call, &PREVIEWS, |request: &pb::PreviewRequest| request.min_revision, answer).await
}

pub(super) async fn get_object(mut call: Call) -> Outcome {
    let request: pb::GetObjectRequest = call.request().await?.decode()?;
    let id = wire::id("id", request.id)?;
    let graph = revision(&call.service, request.min_revision, call.time_allowed).await?;
    call.reply(&inspect::object(&graph, &id)?)
}

pub(super) async fn get_status(mut call: Call) -> Outcome {
    let pb::GetStatusRequest {} = call.request().await?.decode()?;
    let graph = call.service.engine.current()?;
    call.reply(&inspect::status(&graph))
}

pub(super) async fn apply(mut call: Call) -> Outcome {
    let received = call.request().await?;
    let transaction = wire::transaction(received.decode::<pb::ApplyRequest>()?.transaction)?;
    let applied = call.service.engine.apply(transaction).await?;
    call.reply(&pb::ApplyResponse::from(applied))
}

/// A read that may work in the background. It enters its lane only when its revision is there.
async fn long_read<Q, A, F>(
    mut call: Call,
    lane: &'static Lane,
    min_revision: fn(&Q) -> u64,
    answer: impl FnOnce(Arc<Service>, Q) -> F,
) -> Outcome
where
    Q: Name + Default,
    A: Message + 'static,
    F: Future<Output = Result<A, Error>> + Send + 'static,
{
    let received = call.request().await?;
    let request = received.decode()?;
    revision(&call.service, min_revision(&request), call.time_allowed).await?;
    let held = (lane.enter()?, received);
    let answer = answer(Arc::clone(&call.service), request);
    let response = to_completion(async move {
        let _held = held;
        Ok(answer.await?)
    });
    call.reply(&response.await?)
}
