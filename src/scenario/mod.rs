//! Scenario files: updates with the answers expected of them. `docs/scenarios.md` describes the format.

mod fields;
mod read;
mod run;
mod vacuous;

use std::path::PathBuf;

pub use read::read;
pub use run::{Failure, Mismatch, Report};

use crate::{
    files::Updates,
    model::{Action, App, Decision, FrameIoRole, KindSet, Level, Reason, Rule},
    policy::{ListQuery, Question},
};

/// One YAML document. It starts from an empty state.
#[derive(Debug)]
pub struct Scenario {
    pub file: String,
    pub name: Option<String>,
    /// Files of updates to start from.
    pub load: Vec<PathBuf>,
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub struct Step {
    pub line: usize,
    pub task: Task,
}

#[derive(Debug)]
pub enum Task {
    /// One transaction, which must be taken.
    Apply(Updates),
    /// One transaction, whose last update must be refused. A limit is refused by no rule.
    Refuse {
        rule: Option<Rule>,
        updates: Updates,
    },
    Check(Checks),
    List(Listing),
}

/// A check for each combination of user, object, app and action.
#[derive(Debug)]
pub struct Checks {
    pub users: Vec<String>,
    pub objects: Vec<String>,
    pub apps: Vec<App>,
    /// Each with whether it should be allowed.
    pub actions: Vec<(Action, bool)>,
    pub details: Details,
}

/// What else each decision should say. `Some(None)` expects no level, or no role.
#[derive(Debug, Default)]
pub struct Details {
    pub reason: Option<Reason>,
    pub level: Option<Option<Level>>,
    pub frame_io_role: Option<Option<FrameIoRole>>,
}

/// A list for each combination of user and app.
#[derive(Debug)]
pub struct Listing {
    pub users: Vec<String>,
    pub apps: Vec<App>,
    pub action: Action,
    pub kinds: KindSet,
    pub within: Option<String>,
    pub children_only: bool,
    /// Every id that each list should hold, in any order.
    pub expected: Vec<String>,
}

impl Checks {
    /// Each question, with whether it should be allowed.
    pub fn cases(&self) -> impl Iterator<Item = (Question<'_>, bool)> {
        let pairs = self.users.iter().flat_map(|user| self.objects.iter().map(move |object| (user, object)));
        pairs.flat_map(move |(user, object)| {
            self.apps.iter().flat_map(move |&app| {
                let case = move |&(action, allowed)| (Question { user, object, app, action }, allowed);
                self.actions.iter().map(case)
            })
        })
    }
}

impl Details {
    pub fn are_met_by(&self, decision: Decision) -> bool {
        self.reason.is_none_or(|reason| reason == decision.reason)
            && self.level.is_none_or(|level| level == decision.level)
            && self.frame_io_role.is_none_or(|role| role == decision.frame_io_role)
    }
}

impl Listing {
    pub fn queries(&self) -> impl Iterator<Item = ListQuery<'_>> {
        let Self { action, kinds, children_only, .. } = *self;
        let within = self.within.as_deref();
        self.users.iter().flat_map(move |user| {
            self.apps.iter().map(move |&app| ListQuery {
                kinds,
                within,
                children_only,
                ..ListQuery::new(user, app, action)
            })
        })
    }
}

/// How a scenario spells a Frame.io role, or the lack of one.
fn role_name(role: Option<FrameIoRole>) -> &'static str {
    match role {
        None => "none",
        Some(FrameIoRole::CommentOnly) => "comment_only",
        Some(FrameIoRole::EditAndShare) => "edit_and_share",
    }
}

fn level_name(level: Option<Level>) -> &'static str {
    level.map_or("none", Level::name)
}

fn rule_name(rule: Option<Rule>) -> String {
    rule.map_or_else(|| "none".to_owned(), |rule| rule.to_string())
}
