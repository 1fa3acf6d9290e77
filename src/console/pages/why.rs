//! Why one person may or may not do one thing.

use std::sync::Arc;

use askama::Template;
use axum::{extract::State, response::Html};
use tonic::Status;

use super::why_path::WhyPath;
use crate::{
    client::present::access::is_offered_to_nobody,
    console::{
        failure::{Failure, render},
        labels::{self, Choice},
        picker::{Among, Picker},
        query::Query,
        source::Source,
    },
    model::{Action, App},
    wire::{Word, pb},
};

#[derive(Template)]
#[template(path = "why.html", config = "src/console/askama.toml")]
struct Why {
    user: Picker,
    object: Picker,
    actions: Vec<Choice>,
    app: App,
    answer: Option<Answer>,
}

struct Answer {
    verdicts: Vec<Verdict>,
    allowed: bool,
    summary: String,
    path: WhyPath,
    findings: Vec<pb::Finding>,
}

/// The same question's answer in one app.
struct Verdict {
    app: &'static str,
    href: String,
    is_current: bool,
    allowed: bool,
    is_offered: bool,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Html<String>, Failure> {
    let app = query.word("app")?.unwrap_or(App::Workfront);
    let action = query.word("action")?.unwrap_or(Action::View);
    let (user, object) = tokio::try_join!(
        Picker::read(source.authorization(), &query, "user", "Person", Among::People),
        Picker::read(source.authorization(), &query, "object", "Object", Among::Objects),
    )?;
    let mut answer = None;
    if let Some((user, object)) = user.id().zip(object.id()) {
        let question = pb::ExplainRequest {
            user: user.into(),
            object: object.into(),
            app: app.number(),
            action: action.number(),
            ..Default::default()
        };
        answer = Some(Answer::read(&source, &query, question).await?);
    }
    render(&Why { user, object, actions: Choice::menu(Action::ALL, action), app, answer })
}

impl Answer {
    async fn read(source: &Source, query: &Query, question: pb::ExplainRequest) -> Result<Self, Status> {
        let explained = source.authorization().explain(question.clone()).await?.into_inner();
        let decision = explained.decision.unwrap_or_default();
        let in_app = |app: &App| pb::CheckItem {
            object: question.object.clone(),
            app: app.number(),
            ..Default::default()
        };
        let request = pb::CheckRequest {
            checks: App::ALL.iter().map(in_app).collect(),
            user: question.user.clone(),
            action: question.action,
            ..Default::default()
        };
        let decisions = source.authorization().check(request).await?.into_inner().decisions;
        let verdicts = App::ALL.iter().zip(decisions).map(|(&app, checked)| {
            let is_current = app.number() == question.app;
            // A write between the two calls must not make the page contradict itself.
            let decision = if is_current { decision } else { checked };
            Verdict {
                app: labels::app(app),
                href: query.with("app", app.name()).to_string(),
                is_current,
                allowed: decision.allowed(),
                is_offered: !is_offered_to_nobody(&decision),
            }
        });
        Ok(Self {
            verdicts: verdicts.collect(),
            allowed: decision.allowed(),
            path: WhyPath::new(&explained.path, decision),
            summary: explained.summary,
            findings: explained.findings,
        })
    }
}
