//! Check and StreamChecks.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::TryStreamExt;

use super::{
    check_request::CheckRequest,
    response::{Encoded, Reply},
    rpc::{Outcome, Rpc},
};
use crate::{
    model::Error,
    service::{Call, Checker, Payload},
    wire::pb::{self, stream_checks_response::Result as Answer},
};

pub(super) async fn check(mut rpc: Rpc) -> Outcome {
    let payload = rpc.payload().await?;
    let request = scan(&rpc.call, &payload, CheckRequest::scan).await?;
    let (min_revision, count) = (request.min_revision, request.cost());
    let ask = move |checker: &Checker<'_>| Ok(Encoded::of(&answer(checker, &request)?));
    let message = rpc.call.check(min_revision, count, ask).await?;
    rpc.reply(message)
}

pub(super) async fn stream_checks(rpc: Rpc) -> Outcome {
    let (call, payloads) = rpc.into_stream();
    let asker = Arc::clone(&call);
    // A request is read only when the last answer has been taken, which holds a slow client back.
    let answers = payloads.and_then(move |payload| {
        let call = Arc::clone(&asker);
        async move {
            Ok(answer_streamed(&call, &payload).await.unwrap_or_else(|error| {
                call.count_refusal(&error);
                streamed(Answer::Error(error.into()))
            }))
        }
    });
    Ok(Reply::stream(call.until_interrupted(answers), call))
}

async fn answer_streamed(call: &Call, payload: &Payload) -> Result<Encoded, Error> {
    let request = scan(call, payload, CheckRequest::scan_streamed).await?;
    let (min_revision, count) = (request.min_revision, request.cost());
    call.check(min_revision, count, move |checker| Ok(streamed(Answer::Response(answer(checker, &request)?))))
        .await
}

async fn scan(
    call: &Call,
    payload: &Payload,
    scan: fn(Bytes) -> Result<CheckRequest, Error>,
) -> Result<CheckRequest, Error> {
    let bytes = payload.bytes.clone();
    call.decode(payload, move |_| scan(bytes)).await
}

fn streamed(answer: Answer) -> Encoded {
    Encoded::of(&pb::StreamChecksResponse { result: Some(answer) })
}

fn answer(checker: &Checker<'_>, request: &CheckRequest) -> Result<pb::CheckResponse, Error> {
    let decisions = checker.check(&request.questions()?);
    Ok(pb::CheckResponse {
        decisions: decisions.into_iter().map(Into::into).collect(),
        revision: checker.revision(),
    })
}
