//! Who would gain and lose by a move, a share or a removal. Nothing is applied.

use std::{sync::Arc, time::Duration};

use askama::Template;
use axum::{
    extract::State,
    response::{IntoResponse, Response},
};
use http::header;
use tokio::time::timeout;
use tonic::{Code, Status};

use crate::{
    console::{
        failure::{Failure, render},
        labels::{self, Choice, Count},
        names::Name,
        pager::PAGE_SIZE,
        picker::{Among, Picker},
        query::{Query, link},
        source::Source,
    },
    model::{App, Level},
    wire::{
        Word,
        pb::{self, update::Change},
    },
};

/// Of the people, and of the single changes. The totals count the rest too.
const MOST_LISTED: u32 = 2 * PAGE_SIZE;

/// A slower preview is given up, and asked again from a page that says that it is under way.
const QUICK_PREVIEW: Duration = Duration::from_millis(120);

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Move,
    Share,
    Unshare,
}

/// The value of the parameter `change`, and its tab. The first is the default.
const FORMS: [(&str, &str, Form); 3] = [
    ("move", "Move", Form::Move),
    ("share", "Share", Form::Share),
    ("unshare", "Remove a share", Form::Unshare),
];

#[derive(Template)]
#[template(path = "what_if.html", config = "src/console/askama.toml")]
struct WhatIf {
    change: &'static str,
    form: Form,
    tabs: Vec<Choice>,
    object: Picker,
    /// The new parent, or the principal.
    target: Picker,
    levels: Vec<Choice>,
    /// The form's checkbox: to the top level, or the shares below too.
    is_ticked: bool,
    outcome: Outcome,
}

enum Outcome {
    NothingChosen,
    /// With the link that waits for the answer.
    UnderWay(String),
    Failed(Failure),
    Compared(Effect),
}

struct Effect {
    is_exact: bool,
    is_truncated: bool,
    apps: Vec<AppRow>,
    people: Vec<PersonRow>,
    changes: Vec<ChangeRow>,
}

struct AppRow {
    app: &'static str,
    gain: Option<String>,
    loss: Option<String>,
}

struct PersonRow {
    name: Name,
    gained: Count,
    lost: Count,
}

struct ChangeRow {
    user: Name,
    object: Name,
    apps: String,
    gained: String,
    lost: String,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Response, Failure> {
    let (waits, query) = (query.has("wait"), query.without("wait"));
    let (change, _, form) = (FORMS.into_iter())
        .find(|(value, ..)| !query.has("change") || *value == query.get("change"))
        .ok_or_else(Failure::no_such_page)?;
    let level = query.word("level")?.unwrap_or(Level::View);
    let (field, label, among, checkbox) = match form {
        Form::Move => ("to", "New parent", Among::Objects, "top"),
        Form::Share => ("who", "With person or group", Among::PeopleAndGroups, ""),
        Form::Unshare => ("who", "From person or group", Among::PeopleAndGroups, "descendants"),
    };
    let is_ticked = query.has(checkbox);
    let (object, target) = tokio::try_join!(
        Picker::read(source.authorization(), &query, "object", "Object", Among::Objects),
        Picker::read(source.authorization(), &query, field, label, among),
    )?;

    let target_id = if form == Form::Move && is_ticked { Some("") } else { target.id() };
    let update = object.id().zip(target_id).map(|(object, target)| {
        let (object, target) = (object.to_owned(), target.to_owned());
        match form {
            Form::Move => Change::MoveObject(pb::MoveObject { id: object, parent: target }),
            Form::Share => Change::Share(pb::Share {
                object,
                principal: target,
                level: level.number(),
                withheld: Vec::new(),
            }),
            Form::Unshare => {
                Change::Unshare(pb::Unshare { object, principal: target, descendants: is_ticked })
            }
        }
    });
    let outcome = match update {
        None => Outcome::NothingChosen,
        Some(update) if waits => preview(&source, update).await,
        Some(update) => (timeout(QUICK_PREVIEW, preview(&source, update)).await)
            .unwrap_or_else(|_| Outcome::UnderWay(format!("what-if{}", query.with("wait", "1")))),
    };
    let refresh = match &outcome {
        Outcome::UnderWay(answer) => Some([(header::REFRESH, format!("0; url={answer}"))]),
        _ => None,
    };
    let tabs = FORMS.map(|(value, label, other)| Choice {
        value: link(
            "what-if",
            &[("change", value), ("object", query.get("object")), ("who", query.get("who"))],
        ),
        label: label.to_owned(),
        is_current: other == form,
    });
    let levels = Choice::menu(Level::ALL, level);
    let page = WhatIf { change, form, tabs: tabs.into(), object, target, levels, is_ticked, outcome };
    Ok((refresh, render(&page)?).into_response())
}

async fn preview(source: &Source, change: Change) -> Outcome {
    let transaction =
        pb::Transaction { updates: vec![pb::Update { change: Some(change) }], ..Default::default() };
    let request =
        pb::PreviewRequest { transaction: Some(transaction), max_changes: MOST_LISTED, ..Default::default() };
    match source.sync().preview(request).await {
        Ok(response) => Outcome::Compared(Effect::new(response.get_ref())),
        Err(status) => Outcome::Failed(refusal(status)),
    }
}

/// Shown under the form, which keeps what was chosen.
fn refusal(status: Status) -> Failure {
    let code = status.code();
    let mut failure = Failure::from(status);
    (failure.title, failure.advice) = match code {
        Code::InvalidArgument | Code::FailedPrecondition | Code::NotFound => {
            ("This change would be refused", "Nobody would gain or lose anything.")
        }
        Code::PermissionDenied => (
            "What if needs the write token",
            "Start the console with that token's --token-file. It still changes nothing.",
        ),
        _ => (failure.title, failure.advice),
    };
    failure
}

impl Effect {
    fn may_omit_people(&self) -> bool {
        self.people.len() >= MOST_LISTED as usize
    }

    fn new(preview: &pb::PreviewResponse) -> Self {
        let person = |user: &pb::UserTotals| PersonRow {
            name: Name::person(&user.user, &user.user_name),
            gained: Count(user.objects_gained),
            lost: Count(user.objects_lost),
        };
        let alike = preview.changes.chunk_by(|a, b| {
            (&a.user, &a.object, &a.gained, &a.lost) == (&b.user, &b.object, &b.gained, &b.lost)
        });
        Self {
            is_exact: preview.totals_exact(),
            is_truncated: preview.truncated,
            apps: preview.totals.iter().map(AppRow::new).collect(),
            people: preview.users.iter().map(person).collect(),
            changes: alike.filter_map(ChangeRow::new).collect(),
        }
    }
}

impl AppRow {
    fn new(totals: &pb::AppTotals) -> Self {
        let size = |users: u64, objects: u64, verbs: [&str; 2]| {
            let [one, many] = verbs;
            (users > 0).then(|| {
                format!("{} on {}", Count(users).of(one, many), Count(objects).of("object", "objects"))
            })
        };
        Self {
            app: app_label(totals.app),
            gain: size(totals.users_gaining, totals.objects_gained, ["person gains", "people gain"]),
            loss: size(totals.users_losing, totals.objects_lost, ["person loses", "people lose"]),
        }
    }
}

impl ChangeRow {
    /// From changes that differ only in their app.
    fn new(alike: &[pb::AccessChange]) -> Option<Self> {
        let change = alike.first()?;
        let object = pb::ObjectSummary {
            id: change.object.clone(),
            name: change.object_name.clone(),
            kind: change.object_kind,
            ..Default::default()
        };
        Some(Self {
            user: Name::person(&change.user, &change.user_name),
            object: Name::object(&object),
            apps: alike.iter().map(|change| app_label(change.app)).collect::<Vec<_>>().join(", "),
            gained: labels::actions(&change.gained),
            lost: labels::actions(&change.lost),
        })
    }
}

fn app_label(number: i32) -> &'static str {
    App::from_number(number).map_or("Another app", labels::app)
}
