//! Explain.

use super::{
    directory::all,
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    policy::{
        Question,
        insight::{Effect, ExplainedShare, Explanation, Finding, PathStep},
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

fn encode(explanation: Explanation<'_>, revision: u64) -> Encoded {
    Encoded::of(&pb::ExplainResponse {
        decision: Some(explanation.decision.into()),
        summary: explanation.summary,
        findings: explanation.findings.into_iter().map(finding).collect(),
        revision,
        path: all(explanation.path),
        user: explanation.user.map(Into::into),
    })
}

fn finding(Finding { rule, text, object, principal }: Finding) -> pb::Finding {
    pb::Finding { rule: rule.to_string(), text, object, principal }
}

impl From<PathStep<'_>> for pb::PathStep {
    fn from(step: PathStep<'_>) -> Self {
        Self {
            object: Some(step.object.into()),
            inheritance_off: step.inheritance_off,
            inherited_listed: step.inherited_listed,
            shares: all(step.shares),
            shares_left_out: step.shares_left_out as u32,
        }
    }
}

impl From<ExplainedShare<'_>> for pb::PathShare {
    fn from(share: ExplainedShare<'_>) -> Self {
        let effect = match share.effect {
            Effect::Counts => pb::ShareEffect::Counts,
            Effect::TooLow => pb::ShareEffect::TooLow,
            Effect::Withheld => pb::ShareEffect::Withheld,
            Effect::PassedOver => pb::ShareEffect::PassedOver,
            Effect::CutOff => pb::ShareEffect::CutOff,
            Effect::Ignored => pb::ShareEffect::Ignored,
        };
        Self {
            principal: share.principal.map(Into::into),
            level: share.level.number(),
            withheld: share.withheld.iter().map(Word::number).collect(),
            effect: effect.into(),
            rule: share.rule.to_string(),
            text: share.text,
            stopped_at: share.stopped_at.unwrap_or_default().to_owned(),
            listed: share.listed,
        }
    }
}
