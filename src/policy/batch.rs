//! Checks by id or alias, one or many.
//!
//! A check spends most of its time waiting for memory. So it works in passes, each of which only starts the
//! reads that the next one needs, and a batch makes each pass over many questions before the next.

use super::{
    Subject, decide,
    decide::conclude,
    reach::{Reach, Step, Walk},
};
use crate::{
    graph::{Candidate, Graph, Marks, Node, ObjectSlot},
    model::{Action, App, Decision, Reason},
};

/// How many questions go through the passes together. What more of them prefetch would not stay in cache.
const CHUNK: usize = 34;

/// May this user do this to this object in this app? Each is named by id or alias.
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub user: &'a str,
    pub object: &'a str,
    pub app: App,
    pub action: Action,
}

type Resolved<'g> = Result<Subject<'g>, Reason>;

/// A question about a known user and object.
struct Case<'g> {
    subject: Subject<'g>,
    object: ObjectSlot,
    node: &'g Node,
    action: Action,
    reach: Reach,
}

/// A walk under way, with its case's position and its user's filter.
type Walker<'g> = (u32, Marks, Walk<'g>);

pub fn check(graph: &Graph, question: Question<'_>) -> Decision {
    let principals = graph.principals();
    let (object, user) = (graph.probe_object(question.object), principals.begin_find(question.user));
    let (user, object) = (principals.guess(user), graph.candidate(object));
    object.inspect(|&object| graph.prefetch_guesses(object));
    let subject = Subject::of(graph, graph.confirm_principal(user, question.user));
    object.inspect(|&object| graph.prefetch_likely_ancestors(object));
    match confirm(graph, subject, object, &question) {
        Ok(case) => decide(&case.subject, case.object, question.app, question.action),
        Err(reason) => Decision::bare(reason),
    }
}

/// The answers, in the questions' order.
pub fn check_batch(graph: &Graph, questions: &[Question<'_>]) -> Vec<Decision> {
    let Some((first, rest)) = questions.split_first() else { return Vec::new() };
    if rest.is_empty() {
        return vec![check(graph, *first)];
    }
    let sole_user =
        rest.iter().all(|question| question.user == first.user).then(|| Subject::find(graph, first.user));
    let mut decisions = Vec::with_capacity(questions.len());
    for chunk in questions.chunks(CHUNK) {
        let mut cases = find_together(graph, chunk, sole_user);
        for (at, step) in walk_together(graph, &cases) {
            if let Some(Ok(case)) = cases.get_mut(at as usize) {
                case.reach.add_step(&case.subject, case.node, case.action, &step);
            }
        }
        decisions.extend(cases.iter().zip(chunk).map(|(case, question)| match case {
            Ok(case) => {
                conclude(&case.subject, (case.object, case.node), question.app, case.action, case.reach)
            }
            Err(reason) => Decision::bare(*reason),
        }));
    }
    decisions
}

/// One pass starts reading the buckets, the next the rows, and the last confirms that those have the names.
#[inline(never)]
fn find_together<'g>(
    graph: &'g Graph,
    questions: &[Question<'_>],
    sole_user: Option<Resolved<'g>>,
) -> Vec<Result<Case<'g>, Reason>> {
    let principals = graph.principals();
    let with_users = if sole_user.is_some() { &[] } else { questions };
    let objects: Vec<_> = questions.iter().map(|question| graph.probe_object(question.object)).collect();
    let users: Vec<_> = with_users.iter().map(|question| principals.begin_find(question.user)).collect();
    let objects: Vec<_> = objects.iter().map(|&probe| graph.candidate(probe)).collect();
    let users: Vec<_> = users.iter().map(|&probe| principals.guess(probe)).collect();
    let mut users = users.into_iter();
    let case = |(question, &object): (&Question<'_>, _)| {
        let own = || Subject::of(graph, graph.confirm_principal(users.next().flatten(), question.user));
        confirm(graph, sole_user.unwrap_or_else(own), object, question)
    };
    questions.iter().zip(&objects).map(case).collect()
}

/// The steps that may give something, each with its case's position. The walks take a level in turn, so each
/// row has arrived by the time that it is read.
#[inline(never)]
fn walk_together<'g>(graph: &'g Graph, cases: &[Result<Case<'g>, Reason>]) -> Vec<(u32, Step<'g>)> {
    let mut walkers: Vec<Walker<'g>> = Vec::with_capacity(cases.len());
    for (at, case) in (0..).zip(cases) {
        if let Ok(Case { subject, object, node, .. }) = case {
            walkers.push((at, subject.filter(), Walk::from(subject, (*object, node))));
        }
    }
    let mut steps = Vec::with_capacity(4 * cases.len());
    while !walkers.is_empty() {
        walkers.retain_mut(|(at, filter, walk)| {
            walk.step(graph.objects(), |step| {
                if step.may_give(*filter) {
                    step.node.prefetch_shares();
                    steps.push((*at, step));
                }
            })
        });
    }
    steps
}

#[inline(always)]
fn confirm<'g>(
    graph: &'g Graph,
    subject: Resolved<'g>,
    object: Option<Candidate<'g>>,
    question: &Question<'_>,
) -> Result<Case<'g>, Reason> {
    let subject = subject?;
    // D1: an unknown object is denied to everyone.
    let (object, node) = graph.confirm_object(object, question.object).ok_or(Reason::UnknownObject)?;
    Ok(Case { subject, object, node, action: question.action, reach: Reach::default() })
}
