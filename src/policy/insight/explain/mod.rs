//! Explain: a decision in sentences.

mod approvals;
mod cause;
mod levels;
mod offers;
mod path;
pub(super) mod path_shares;
mod phrases;
mod shares;

pub(super) use levels::why_hidden;
pub use offers::why_not_offered;
pub use path::{Effect, ExplainedShare, PathStep};
use path_shares::PathShare;
use phrases::{Names, app_name, capital, verb};

use super::summary::PrincipalSummary;
use crate::{
    graph::{Graph, Node, ObjectSlot, PrincipalSlot},
    model::{Action, App, Decision, Quoted, Reason, Rule},
    policy::{
        Question, Subject, check,
        decide::{decide, not_offered},
        logic::Logic,
    },
};

/// A decision, and what led to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation<'g> {
    pub decision: Decision,
    pub summary: String,
    /// What decided comes first. There is at least one, and never more than a screenful.
    pub findings: Vec<Finding>,
    /// From the top down to the object.
    pub path: Vec<PathStep<'g>>,
    pub user: Option<PrincipalSummary<'g>>,
}

/// One fact behind a decision.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub rule: Rule,
    pub text: String,
    /// The id of the object that it is about, or empty.
    pub object: String,
    /// The id of the user or group that it is about, or empty.
    pub principal: String,
}

pub fn explain<'g>(graph: &'g Graph, question: Question<'_>) -> Explanation<'g> {
    let (user, object) = (graph.find_principal(question.user), graph.find_object(question.object));
    let (Ok(subject), Some(user), Some(object)) = (Subject::at(graph, user), user, object) else {
        return without_a_case(graph, question);
    };
    let case = Case::new(&subject, user, object, question.app, question.action);
    let summary = summary(case.decision, &case.who(), &case.names.object(object), question, &case.cause());
    Explanation {
        decision: case.decision,
        summary,
        findings: case.findings(),
        path: case.steps().into_iter().rev().collect(),
        user: Some(PrincipalSummary::of(graph, user)),
    }
}

/// D1: there is no active user, or no object, to reason about.
fn without_a_case<'g>(graph: &'g Graph, question: Question<'_>) -> Explanation<'g> {
    let (decision, names) = (check(graph, question), Names(graph));
    let (principal, object) = (graph.find_principal(question.user), graph.find_object(question.object));
    let user = principal.filter(|&slot| graph.principals()[slot].is_user());
    let who = user.map_or_else(|| Quoted(question.user).to_string(), |user| names.principal(user));
    let what = object.map_or_else(|| Quoted(question.object).to_string(), |object| names.object(object));
    let (cause, text) = match decision.reason {
        Reason::UserDeactivated => (
            "the user is deactivated",
            "A deactivated user is denied everything, whatever is shared with them.",
        ),
        Reason::UnknownObject => {
            ("no object has this id or alias", "Ids are case-sensitive, and a name is not an id.")
        }
        _ if principal.is_some() => ("this id is a group's", "Only users are checked: ask about a member."),
        _ => ("no user has this id or alias", "Ids are case-sensitive, and a name is not an id."),
    };
    let finding = names.finding(Rule::D1, text.to_owned(), object, principal);
    Explanation {
        decision,
        summary: summary(decision, &who, &what, question, cause),
        findings: vec![finding],
        path: object.into_iter().flat_map(|object| path::bare_steps(graph, object)).rev().collect(),
        user: user.map(|user| PrincipalSummary::of(graph, user)),
    }
}

fn summary(decision: Decision, who: &str, what: &str, question: Question<'_>, cause: &str) -> String {
    let may = if decision.allowed() { "may" } else { "may not" };
    format!("{who} {may} {} {what} in {}: {cause}.", verb(question.action), app_name(question.app))
}

/// One question about an active user and an object that exists.
struct Case<'a, 'g> {
    subject: &'a Subject<'g>,
    names: Names<'g>,
    user: PrincipalSlot,
    object: ObjectSlot,
    node: &'g Node,
    app: App,
    action: Action,
    logic: Logic,
    decision: Decision,
    /// The user's shares and what is system-wide, from the object upwards. The most telling few come first.
    shares: Vec<PathShare>,
}

impl<'a, 'g> Case<'a, 'g> {
    fn new(
        subject: &'a Subject<'g>,
        user: PrincipalSlot,
        object: ObjectSlot,
        app: App,
        action: Action,
    ) -> Self {
        let node = &subject.graph.objects()[object];
        Self {
            subject,
            names: Names(subject.graph),
            user,
            object,
            node,
            app,
            action,
            logic: Logic::of(node, app),
            decision: decide(subject, object, app, action),
            shares: path_shares::held(subject, object, app, action),
        }
    }

    fn findings(&self) -> Vec<Finding> {
        let mut findings = self.obstacles();
        match self.decision.reason {
            Reason::Approval => findings.extend(self.approval_findings()),
            Reason::NotApplicable | Reason::NotInThisApp | Reason::EnterpriseContent => {}
            _ if not_offered(self.node, self.app, self.action, self.logic).is_some() => {
                findings.extend(self.approval_findings());
            }
            _ => {
                findings.extend(self.share_findings());
                findings.extend(self.level_findings());
                if !self.decision.allowed() {
                    findings.extend(self.approval_findings());
                }
            }
        }
        findings.extend(self.contrasts());
        findings
    }

    /// Why other apps answer otherwise, which is often the real question.
    fn contrasts(&self) -> Vec<Finding> {
        let contrast = |&app: &App| {
            let reason = decide(self.subject, self.object, app, self.action).reason;
            let differs = reason.allows() != self.decision.allowed() && reason != Reason::NotInThisApp;
            differs.then(|| {
                (app, reason, Case::new(self.subject, self.user, self.object, app, self.action).cause())
            })
        };
        let contrasts: Vec<_> = App::ALL.iter().filter_map(contrast).collect();
        let answer = if self.decision.allowed() { "denied" } else { "allowed" };
        let sentence =
            |alike: &[(App, Reason, String)]| {
                let (_, reason, cause) = alike.first()?;
                let apps: Vec<_> = alike.iter().map(|&(app, ..)| app_name(app)).collect();
                Some(self.finding(
                    reason.rule(),
                    format!("In {} the same is {answer}: {cause}.", apps.join(" and ")),
                ))
            };
        contrasts.chunk_by(|a, b| a.2 == b.2).filter_map(sentence).collect()
    }

    fn who(&self) -> String {
        self.names.principal(self.user)
    }

    /// A finding about the object and the user in question.
    fn finding(&self, rule: Rule, text: String) -> Finding {
        self.names.finding(rule, text, Some(self.object), Some(self.user))
    }

    /// The object in question, to start a sentence with.
    fn the_object(&self) -> String {
        capital(&self.names.object(self.object))
    }
}
