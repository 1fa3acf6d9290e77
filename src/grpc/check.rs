//! Check and StreamChecks.

use std::sync::Arc;

use futures_util::TryStreamExt;

use super::{
    request,
    response::{Encoded, Reply},
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Action, App, Error},
    policy::Question,
    service::{Call, Checker, Payload},
    wire::{
        self, Word,
        pb::{self, stream_checks_response::Result as Answer},
    },
};

pub(super) async fn check(mut rpc: Rpc) -> Outcome {
    let request: pb::CheckRequest = rpc.request().await?;
    let (min_revision, count) = (request.min_revision, request.checks.len());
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
    let message: pb::StreamChecksRequest = call.decode(payload, request::decode).await?;
    let request = message.request.ok_or_else(|| Error::invalid("the request is missing"))?;
    let (min_revision, count) = (request.min_revision, request.checks.len());
    call.check(min_revision, count, move |checker| Ok(streamed(Answer::Response(answer(checker, &request)?))))
        .await
}

fn streamed(answer: Answer) -> Encoded {
    Encoded::of(&pb::StreamChecksResponse { result: Some(answer) })
}

fn answer(checker: &Checker<'_>, request: &pb::CheckRequest) -> Result<pb::CheckResponse, Error> {
    let decisions = checker.check(&questions(request)?);
    Ok(pb::CheckResponse {
        decisions: decisions.into_iter().map(Into::into).collect(),
        revision: checker.revision(),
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
