//! What one person may do with one object, as a table cell for each app.

use askama::{Template, filters::HtmlSafe};

use super::{labels, query::link};
use crate::{
    client::present::access::{Access, Difference},
    model::{Action, App, Kind, Reason},
};

#[derive(Template)]
#[template(path = "cells.html", config = "src/console/askama.toml")]
pub struct Cells(Vec<Cell>);

impl HtmlSafe for Cells {}

struct Cell {
    /// `view`, or empty.
    level: String,
    /// `+download -delete`, or empty.
    exceptions: String,
    /// What this app denies and another allows, and why.
    differences: Vec<(String, String)>,
    why: String,
}

impl Cells {
    pub fn new(user: &str, object: &str, kind: Option<Kind>, access: &Access) -> Self {
        let cells = App::ALL.iter().zip(access.apps).map(|(&app, in_app)| {
            let differences = || access.differences.iter().filter(move |difference| difference.app == app);
            let usual = match least_action(kind, app) {
                _ if app == App::Workfront || kind.is_some_and(Kind::is_content) => Action::View,
                only => only,
            };
            let action = (differences().next().filter(|difference| !difference.denied.contains(usual)))
                .and_then(|difference| difference.denied.iter().next())
                .unwrap_or(usual);
            let summary = if in_app.allowed.is_empty() { String::new() } else { in_app.summary() };
            let (level, exceptions) = summary.split_at(summary.find(['+', '-']).unwrap_or(summary.len()));
            let question =
                [("user", user), ("object", object), ("app", app.name()), ("action", action.name())];
            Cell {
                level: level.trim_end().to_owned(),
                exceptions: exceptions.to_owned(),
                differences: differences().map(describe).collect(),
                why: link("why", &question),
            }
        });
        Self(cells.collect())
    }

    pub fn differ(&self) -> bool {
        self.0.iter().any(|cell| !cell.differences.is_empty())
    }
}

/// The action that comes with every other: the name, but outside Workfront a work item has none (D2).
pub fn least_action(kind: Option<Kind>, app: App) -> Action {
    if app != App::Workfront && kind.is_some_and(Kind::is_work_item) {
        Action::AddDocument
    } else {
        Action::ViewName
    }
}

fn describe(difference: &Difference) -> (String, String) {
    let denied: Vec<_> = difference.denied.iter().collect();
    let what = match denied.as_slice() {
        _ if difference.denied.contains(Action::ViewName) => "hidden".to_owned(),
        _ if difference.denied.contains(Action::View) => "cannot view".to_owned(),
        [Action::AddDocument] => "cannot add".to_owned(),
        [only] => format!("cannot {}", labels::spaced(only.name())),
        several => format!("{} actions fewer", several.len()),
    };
    // To an administrator, a hidden anchor is one more effect of the access level.
    let is_anchor = difference.reason == Reason::AnchorHidden.name();
    (what, labels::spaced(if is_anchor { Reason::AccessLevel.name() } else { difference.reason }))
}
