//! Evaluation and evaluations.

use std::sync::Arc;

use serde_json::{Value, json};

use super::request::{self, Evaluation, Evaluations, Semantic};
use crate::{
    model::{App, Error, Reason},
    policy::Question,
    service::{Call, Checker},
};

/// With its JSON, an evaluation costs about as much as this many checks of a gRPC batch.
const COST_IN_CHECKS: usize = 10;

const NO_DEFAULTS: Evaluation = Evaluation { subject: None, action: None, resource: None, context: None };

pub(super) async fn one(
    call: Arc<Call>,
    body: Evaluation,
    default_app: Option<App>,
) -> Result<String, Error> {
    let ask =
        move |checker: &Checker<'_>| Ok(evaluate(checker, &body, &NO_DEFAULTS, default_app)?.1.to_string());
    call.check(0, COST_IN_CHECKS, ask).await
}

pub(super) async fn many(
    call: Arc<Call>,
    body: Evaluations,
    default_app: Option<App>,
) -> Result<String, Error> {
    let Evaluations { subject, action, resource, context, evaluations, options } = body;
    let defaults = Evaluation { subject, action, resource, context };
    let Some(items) = evaluations.map(|batch| batch.0).filter(|items| !items.is_empty()) else {
        return one(call, defaults, default_app).await;
    };
    let stop_at = match options.and_then(|options| options.evaluations_semantic) {
        None | Some(Semantic::ExecuteAll) => None,
        Some(Semantic::DenyOnFirstDeny) => Some(false),
        Some(Semantic::PermitOnFirstPermit) => Some(true),
    };
    // An item's own context replaces the batch's. If it names no app, the server's default must not stand in
    // for another app that the batch named.
    let default_app =
        default_app.filter(|&app| request::app(defaults.context.as_deref(), Some(app)) == Ok(app));
    call.check(0, items.len() * COST_IN_CHECKS, move |checker| {
        let mut answers = Vec::with_capacity(items.len());
        for item in &items {
            let (allowed, body) = evaluate(checker, item, &defaults, default_app).unwrap_or_else(|error| {
                answer(false, json!({"error": {"status": 400, "message": error.to_string()}}))
            });
            answers.push(body);
            if stop_at == Some(allowed) {
                break;
            }
        }
        Ok(Value::from_iter([("evaluations", answers)]).to_string())
    })
    .await
}

/// For each part that the item leaves out, it takes the whole of the default's.
fn evaluate(
    checker: &Checker<'_>,
    item: &Evaluation,
    defaults: &Evaluation,
    default_app: Option<App>,
) -> Result<(bool, Value), Error> {
    let subject = item.subject.as_deref().or(defaults.subject.as_deref());
    let resource = item.resource.as_deref().or(defaults.resource.as_deref());
    let (is_user, user) = (request::is_user(subject)?, request::subject_id(subject)?);
    let (kind, object) = (request::kind(resource)?, request::resource_id(resource)?);
    let action = request::action(item.action.as_deref().or(defaults.action.as_deref()))?;
    let app = request::app(item.context.as_deref().or(defaults.context.as_deref()), default_app)?;
    let revision = checker.revision();
    let Some(action) = action else {
        return Ok(answer(false, json!({"reason": "unknown_action", "revision": revision})));
    };
    let question = Question { user, object, app, action };
    let decision = match (is_user, kind) {
        (false, _) => checker.deny(question, Reason::UnknownUser),
        (true, None) => checker.deny(question, Reason::UnknownObject),
        (true, Some(kind)) => checker.check_of_kind(question, kind),
    };
    Ok(answer(decision.allowed(), json!({"reason": decision.reason.name(), "revision": revision})))
}

fn answer(allowed: bool, context: Value) -> (bool, Value) {
    (allowed, json!({"decision": allowed, "context": context}))
}
