//! Running a scenario in memory, on the code that answers a server's calls.

use std::collections::BTreeSet;

use super::{Checks, Details, Listing, Scenario, Task, level_name, role_name, rule_name, vacuous};
use crate::{
    files::{self, Updates},
    graph::Graph,
    model::{Decision, Error, Quoted, Reason, Rule, limits},
    policy::{self, ListQuery, Position, Question, insight},
};

/// One mistake can fail thousands of a step's combinations. The first few tell the story.
const DESCRIBED_PER_STEP: usize = 3;

/// How a scenario went.
#[derive(Debug, Default)]
pub struct Report {
    /// Each check, list and refusal counts as one.
    pub expectations: usize,
    pub failures: Vec<Failure>,
    /// Each with the line of its step.
    pub warnings: Vec<(usize, String)>,
}

/// A step that did not go as expected.
#[derive(Debug)]
pub struct Failure {
    pub line: usize,
    pub mismatches: Vec<Mismatch>,
    /// How many more there were.
    pub undescribed: usize,
}

#[derive(Debug)]
pub struct Mismatch {
    pub what: String,
    /// The explanation, a sentence each.
    pub why: Vec<String>,
}

impl Scenario {
    /// An error means that the files to start from could not be loaded.
    pub fn run(&self) -> Result<Report, Error> {
        let (start, mut graph) = (files::read(&self.load)?, Graph::default());
        graph.apply_all(start.as_slice(), 0).map_err(|error| start.locate(error))?;

        let mut report = Report::default();
        for step in &self.steps {
            let mut failure = Failure { line: step.line, mismatches: Vec::new(), undescribed: 0 };
            report.expectations += match &step.task {
                Task::Apply(updates) => apply(&mut graph, updates, &mut failure),
                Task::Refuse { rule, updates } => refuse(&graph, *rule, updates, &mut failure),
                Task::Check(checks) => {
                    report
                        .warnings
                        .extend(vacuous::warnings(&graph, checks).into_iter().map(|text| (step.line, text)));
                    check(&graph, checks, &mut failure)
                }
                Task::List(listing) => list(&graph, listing, &mut failure),
            };
            if !failure.mismatches.is_empty() {
                report.failures.push(failure);
                // The later steps were written for a state that did not come about.
                if matches!(step.task, Task::Apply(_)) {
                    break;
                }
            }
        }
        Ok(report)
    }
}

impl Failure {
    fn add(&mut self, describe: impl FnOnce() -> (String, Vec<String>)) {
        if self.mismatches.len() < DESCRIBED_PER_STEP {
            let (what, why) = describe();
            self.mismatches.push(Mismatch { what, why });
        } else {
            self.undescribed += 1;
        }
    }
}

fn apply(graph: &mut Graph, updates: &Updates, failure: &mut Failure) -> usize {
    if let Err(error) = graph.apply_all(updates.as_slice(), 0) {
        let what = "an update was refused, so the later steps were not run";
        failure.add(|| (what.to_owned(), vec![updates.locate(error).to_string()]));
    }
    0
}

fn refuse(graph: &Graph, rule: Option<Rule>, updates: &Updates, failure: &mut Failure) -> usize {
    let (instead, error) = match graph.clone().apply_all(updates.as_slice(), 0) {
        Ok(_) => ("it was taken".to_owned(), None),
        Err(error) if !error.update_index().is_some_and(|index| updates.is_last(index)) => {
            ("an earlier one was".to_owned(), Some(error))
        }
        Err(error) if error.rule() != rule => {
            (format!("the rule was {}", rule_name(error.rule())), Some(error))
        }
        Err(_) => return 1,
    };
    let what = format!("expected the last update to be refused by rule {}, but {instead}", rule_name(rule));
    failure.add(|| (what, error.into_iter().map(|error| updates.locate(error).to_string()).collect()));
    1
}

fn check(graph: &Graph, checks: &Checks, failure: &mut Failure) -> usize {
    let mut count = 0;
    for (question, allowed) in checks.cases() {
        count += 1;
        let decision = policy::check(graph, question);
        let as_expected = decision.allowed() == allowed && checks.details.are_met_by(decision);
        // A misspelt id is denied everything, and would pass for ever.
        let vacuous = checks.details.reason.is_none()
            && matches!(decision.reason, Reason::UnknownUser | Reason::UnknownObject);
        if as_expected && !vacuous {
            continue;
        }
        failure.add(|| {
            let problem = if as_expected {
                let reason = decision.reason.name();
                format!(
                    "denied only as {reason}: correct the id, or expect it with `deny` and `reason: {reason}`"
                )
            } else {
                difference(allowed, &checks.details, decision)
            };
            let Question { user, object, app, action } = question;
            (
                format!("{} {action} {} in {app}: {problem}", Quoted(user), Quoted(object)),
                explanation(graph, question),
            )
        });
    }
    count
}

fn difference(allowed: bool, details: &Details, decision: Decision) -> String {
    let verdict = |allowed: bool| if allowed { "allowed" } else { "denied" }.to_owned();
    let (mut expected, mut actual) = (verdict(allowed), verdict(decision.allowed()));
    expected.extend(details.reason.map(|reason| format!(" ({})", reason.name())));
    actual += &format!(" ({})", decision.reason.name());
    if let Some(level) = details.level {
        expected += &format!(", level {}", level_name(level));
        actual += &format!(", level {}", level_name(decision.level));
    }
    if let Some(role) = details.frame_io_role {
        expected += &format!(", role {}", role_name(role));
        actual += &format!(", role {}", role_name(decision.frame_io_role));
    }
    format!("expected {expected}, but it is {actual}")
}

fn list(graph: &Graph, listing: &Listing, failure: &mut Failure) -> usize {
    let ids = listing
        .expected
        .iter()
        .map(|given| graph.find_object(given).map_or(given.as_str(), |slot| &graph.objects()[slot].id));
    let expected: BTreeSet<&str> = ids.collect();
    let mut count = 0;
    for query in listing.queries() {
        count += 1;
        let ListQuery { user, app, action, within, .. } = query;
        let title = format!("the list for {} in {app}", Quoted(user));
        let unknown_user = policy::Subject::find(graph, user).err() == Some(Reason::UnknownUser);
        let unknown_object = within.filter(|id| graph.find_object(id).is_none());
        if let Some(id) = unknown_user.then_some(user).or(unknown_object) {
            failure.add(|| {
                (
                    format!("{title} is empty only because {} is unknown: correct the id", Quoted(id)),
                    Vec::new(),
                )
            });
            continue;
        }
        for &object in expected.symmetric_difference(&whole_list(graph, query)) {
            let question = Question { user, object, app, action };
            failure.add(|| {
                let problem = match (expected.contains(object), policy::check(graph, question).allowed()) {
                    (false, _) => "is in it, but not expected",
                    (true, false) => "is missing",
                    (true, true) => "is allowed, but `kinds`, `within` or `children_only` leaves it out",
                };
                (format!("{title}: {} {problem}", Quoted(object)), explanation(graph, question))
            });
        }
    }
    count
}

fn whole_list<'g>(graph: &'g Graph, query: ListQuery<'_>) -> BTreeSet<&'g str> {
    let (mut ids, mut position) = (BTreeSet::new(), Some(Position::new()));
    while let Some(after) = position {
        let (page, next) = policy::list_visible(graph, query, &after, limits::PAGE_SIZE, &Default::default());
        ids.extend(page.iter().map(|object| object.id));
        position = next;
    }
    ids
}

fn explanation(graph: &Graph, question: Question<'_>) -> Vec<String> {
    let explanation = insight::explain(graph, question);
    let findings = explanation.findings.iter().map(|finding| format!("{}: {}", finding.rule, finding.text));
    [explanation.summary.clone()].into_iter().chain(findings).collect()
}
