//! Explain.

use super::{
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    policy::{
        Question,
        insight::{Explanation, Finding},
    },
    wire::{self, Word, pb},
};

pub(super) async fn explain(mut rpc: Rpc) -> Outcome {
    let request: pb::ExplainRequest = rpc.request().await?;
    let question = Question {
        user: wire::id("user", &request.user)?,
        object: wire::id("object", &request.object)?,
        app: Word::required(request.app)?,
        action: Word::required(request.action)?,
    };
    let message = rpc.call.explain(question, request.min_revision, encode).await?;
    rpc.reply(message)
}

fn encode(explanation: Explanation, revision: u64) -> Encoded {
    Encoded::of(&pb::ExplainResponse {
        decision: Some(explanation.decision.into()),
        summary: explanation.summary,
        findings: explanation.findings.into_iter().map(finding).collect(),
        revision,
    })
}

fn finding(Finding { rule, text, object, principal }: Finding) -> pb::Finding {
    pb::Finding { rule: rule.to_string(), text, object, principal }
}
