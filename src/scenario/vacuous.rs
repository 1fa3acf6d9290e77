//! Denials that hold whatever is shared with whom, and so guard nothing.

use std::collections::BTreeSet;

use super::Checks;
use crate::{
    graph::Graph,
    model::{Action, App, Quoted, Reason},
    policy::{self, Question},
};

const MOST_PER_STEP: usize = 3;

/// A step that states its `reason` means it. `all` takes in some such denials by its nature, so those are
/// told only if the step has no others, or if the user does see the name of what they seem not to view.
pub(super) fn warnings(graph: &Graph, checks: &Checks) -> Vec<String> {
    if checks.details.reason.is_some() {
        return Vec::new();
    }
    let (names_actions, names_apps) =
        (checks.actions.len() < Action::ALL.len(), checks.apps.len() < App::ALL.len());
    let is_all_vacuous =
        checks.cases().all(|(question, allowed)| !allowed && cause(graph, question).is_some());
    let denials = checks.cases().filter(|(_, allowed)| !allowed).map(|(question, _)| question);
    let warnings = denials.filter_map(|question| {
        let (cause, Question { object, app, action, .. }) = (cause(graph, question)?, question);
        let of_name = Question { action: Action::ViewName, ..question };
        let has_only_a_name = action == Action::View && self::cause(graph, of_name).is_none();
        let misleads = has_only_a_name && policy::check(graph, of_name).allowed();
        (is_all_vacuous || (names_actions && (names_apps || misleads))).then(|| {
            let remedy = if has_only_a_name { " To test what is shown there, use view_name." } else { "" };
            format!(
                "Nobody could ever {action} {} in {app}, so this denial tests nothing: {cause}.{remedy}",
                Quoted(object)
            )
        })
    });
    warnings.collect::<BTreeSet<_>>().into_iter().take(MOST_PER_STEP).collect()
}

/// Why nobody could be allowed, if that is so (D2, D3).
fn cause(graph: &Graph, question: Question<'_>) -> Option<&'static str> {
    match policy::check(graph, question).reason {
        Reason::NotApplicable => Some("that kind of object has no such action"),
        Reason::NotInThisApp => Some("the app has no such action there"),
        Reason::EnterpriseContent => Some("Workfront does not share enterprise content"),
        _ => None,
    }
}
