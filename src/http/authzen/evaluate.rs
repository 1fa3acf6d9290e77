//! Evaluation and evaluations.

use serde_json::{Value, json};

use super::{
    Scope,
    request::{Parts, Request, Semantic},
};
use crate::{
    model::{Decision, Error, Reason},
    policy::{self, Question},
};

pub(super) fn one(scope: &Scope, request: &Request) -> Result<Value, Error> {
    evaluate(scope, request.parts()).map(|(_, body)| body)
}

pub(super) fn many(scope: &Scope, request: &Request) -> Result<Value, Error> {
    let Some(batch) = request.evaluations.as_ref().filter(|batch| !batch.0.is_empty()) else {
        return one(scope, request);
    };
    let stop_at = match request.options.as_ref().and_then(|options| options.evaluations_semantic) {
        None | Some(Semantic::ExecuteAll) => None,
        Some(Semantic::DenyOnFirstDeny) => Some(false),
        Some(Semantic::PermitOnFirstPermit) => Some(true),
    };
    let mut evaluations = Vec::with_capacity(batch.0.len());
    for item in &batch.0 {
        let (allowed, body) = evaluate(scope, item.parts_over(request)).unwrap_or_else(|error| {
            answer(false, json!({"error": {"status": 400, "message": error.to_string()}}))
        });
        evaluations.push(body);
        if stop_at == Some(allowed) {
            break;
        }
    }
    Ok(json!({"evaluations": evaluations}))
}

fn evaluate(scope: &Scope, parts: Parts<'_>) -> Result<(bool, Value), Error> {
    let graph = &scope.graph;
    let (is_user, user) = (parts.subject_is_user()?, parts.subject_id()?);
    let (exists, object) = (parts.resource_exists(graph)?, parts.resource_id()?);
    let (action, app) = (parts.action()?, parts.app(scope.default_app)?);
    let Some(action) = action else {
        return Ok(answer(false, json!({"reason": "unknown_action", "revision": graph.revision()})));
    };
    let question = Question { user, object, app, action };
    let decision = match (is_user, exists) {
        (false, _) => Decision::bare(Reason::UnknownUser),
        (true, false) => Decision::bare(Reason::UnknownObject),
        (true, true) => policy::check(graph, question),
    };
    scope.service.record(graph, &[question], &[decision]);
    Ok(answer(decision.allowed(), json!({"reason": decision.reason.name(), "revision": graph.revision()})))
}

fn answer(allowed: bool, context: Value) -> (bool, Value) {
    (allowed, json!({"decision": allowed, "context": context}))
}
