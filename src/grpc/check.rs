//! Check.

use std::sync::Arc;

use crate::{
    engine::offload,
    graph::Graph,
    model::{Action, App, Error, limits},
    policy::Question,
    service::Service,
    wire::{self, Word, pb},
};

/// A larger batch would hold up the other calls on its thread.
const LARGEST_INLINE_BATCH: usize = 1_000;

pub(super) async fn check(
    service: &Arc<Service>,
    request: pb::CheckRequest,
) -> Result<pb::CheckResponse, Error> {
    wire::at_most("checks in a batch", request.checks.len(), limits::CHECKS_PER_BATCH)?;
    let graph = service.revision(request.min_revision).await?;
    if request.checks.len() <= LARGEST_INLINE_BATCH {
        return answer(service, &graph, &request);
    }
    let service = Arc::clone(service);
    offload(move || answer(&service, &graph, &request)).await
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
