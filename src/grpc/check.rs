//! Check and StreamChecks.

use std::{sync::Arc, time::Duration};

use futures_util::stream;

use super::{
    call::{Call, Outcome, revision, until},
    capacity::LONG_READS,
    reply::Reply,
};
use crate::{
    engine::offload,
    graph::Graph,
    model::{Action, App, Error, limits},
    policy::Question,
    service::Service,
    wire::{
        self, Word,
        pb::{self, stream_checks_response::Result as Answer},
    },
};

/// A larger batch would hold up the other calls on its thread.
const LARGEST_INLINE_BATCH: usize = 1_000;

pub(super) async fn check(mut call: Call) -> Outcome {
    let received = call.request().await?;
    let response = batch(&call.service, received.decode()?, call.time_allowed).await?;
    call.reply(&response)
}

pub(super) async fn stream_checks(call: Call) -> Outcome {
    let interruption = call.interruption();
    let Call { service, inbox, place, .. } = call;
    // A request is read only when the last answer has been taken, which holds a slow client back.
    let answers = stream::try_unfold((service, inbox), |(service, mut inbox)| async move {
        let Some(received) = inbox.next().await? else { return Ok(None) };
        let outcome = match received.decode() {
            Ok(pb::StreamChecksRequest { request: Some(request) }) => batch(&service, request, None).await,
            Ok(_) => Err(Error::invalid("the request is missing")),
            Err(refusal) => Err(refusal),
        };
        let outcome =
            outcome.inspect_err(|error| service.metrics.count_refusal("StreamChecks", error.kind().into()));
        let result = outcome.map_or_else(|error| Answer::Error(error.into()), Answer::Response);
        Ok(Some((pb::StreamChecksResponse { result: Some(result) }, (service, inbox))))
    });
    Ok(Reply::stream(until(interruption, answers), Some(place)))
}

async fn batch(
    service: &Arc<Service>,
    request: pb::CheckRequest,
    time_allowed: Option<Duration>,
) -> Result<pb::CheckResponse, Error> {
    wire::at_most("checks in a batch", request.checks.len(), limits::CHECKS_PER_BATCH)?;
    let graph = revision(service, request.min_revision, time_allowed).await?;
    if request.checks.len() <= LARGEST_INLINE_BATCH {
        return answer(service, &graph, &request);
    }
    let (service, place) = (Arc::clone(service), LONG_READS.enter()?);
    offload(move || {
        let _place = place;
        answer(&service, &graph, &request)
    })
    .await
}

fn answer(service: &Service, graph: &Graph, request: &pb::CheckRequest) -> Result<pb::CheckResponse, Error> {
    let decisions = service.check(graph, &questions(request)?);
    Ok(pb::CheckResponse {
        decisions: decisions.into_iter().map(Into::into).collect(),
        revision: graph.revision(),
    })
}

fn questions(request: &pb::CheckRequest) -> Result<Vec<Question<'_>>, Error> {
    App::optional(request.app)?;
    Action::optional(request.action)?;
    let or_default = |own: i32, default: i32| if own == 0 { default } else { own };
    let mut questions = Vec::with_capacity(request.checks.len());
    for (index, item) in request.checks.iter().enumerate() {
        let question = || {
            Ok(Question {
                user: wire::id("user", if item.user.is_empty() { &request.user } else { &item.user })?,
                object: wire::id("object", &item.object)?,
                app: Word::required(or_default(item.app, request.app))?,
                action: Word::required(or_default(item.action, request.action))?,
            })
        };
        questions
            .push(question().map_err(|error: Error| Error::invalid(format!("checks[{index}]: {error}")))?);
    }
    Ok(questions)
}
