//! Checks by id or alias, one or many.
//!
//! A check spends most of its time waiting for memory. So it works in passes, each of which only starts the
//! reads that the next one needs, and a batch makes each pass over many questions before the next.

use arrayvec::ArrayVec;

use super::{Subject, decide};
use crate::{
    graph::{Candidate, Graph, Marks, Node, PrincipalSlot},
    model::{Action, App, Decision, Reason},
};

/// How many questions go through the passes together.
const CHUNK: usize = 50;
/// How many ancestors are prefetched. What lies beyond is read when it is needed.
const PREFETCHED_LEVELS: usize = 8;

/// May this user do this to this object in this app? Each is named by id or alias.
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub user: &'a str,
    pub object: &'a str,
    pub app: App,
    pub action: Action,
}

type Resolved<'g> = Result<Subject<'g>, Reason>;
type PerQuestion<T> = ArrayVec<T, CHUNK>;

pub fn check(graph: &Graph, question: Question<'_>) -> Decision {
    let principals = graph.principals();
    let (object, user) = (graph.probe_object(question.object), principals.begin_find(question.user));
    let (object, user) = (graph.candidate(object), principals.guess(user));
    user.inspect(|&user| _ = principals.prefetch(user));
    object.inspect(|&object| prefetch_ancestors(graph, object));
    let subject = confirm_user(graph, user, question.user);
    prefetch_shares(&subject, object);
    answer(graph, &subject, object, &question)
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
        let probes: PerQuestion<_> =
            chunk.iter().map(|question| graph.probe_object(question.object)).collect();
        let users = if sole_user.is_some() { PerQuestion::new() } else { guess_users(graph, chunk) };
        let objects: PerQuestion<_> = probes.iter().map(|&probe| graph.candidate(probe)).collect();
        objects.iter().flatten().for_each(|&object| graph.prefetch_candidate(object));
        let subjects: PerQuestion<_> = match sole_user {
            Some(subject) => chunk.iter().map(|_| subject).collect(),
            None => users
                .iter()
                .zip(chunk)
                .map(|(&user, question)| confirm_user(graph, user, question.user))
                .collect(),
        };
        let walks = objects
            .iter()
            .zip(&subjects)
            .filter_map(|(&object, subject)| Some((&graph.objects()[object?.object], subject.ok()?.filter)));
        prefetch_level_by_level(graph, walks.collect());
        let asked = chunk.iter().zip(&subjects).zip(&objects);
        decisions
            .extend(asked.map(|((question, subject), &object)| answer(graph, subject, object, question)));
    }
    decisions
}

fn guess_users(graph: &Graph, chunk: &[Question<'_>]) -> PerQuestion<Option<PrincipalSlot>> {
    let principals = graph.principals();
    let hashes: PerQuestion<_> = chunk.iter().map(|question| principals.begin_find(question.user)).collect();
    hashes.iter().map(|&hash| principals.guess(hash).inspect(|&user| _ = principals.prefetch(user))).collect()
}

#[inline]
fn confirm_user<'g>(graph: &'g Graph, guess: Option<PrincipalSlot>, user: &str) -> Resolved<'g> {
    Subject::at(graph, graph.principals().confirm(guess, user).or_else(|| graph.alias_owner(user)))
}

/// With many walks, each level has arrived by the time its turn comes.
fn prefetch_level_by_level<'g>(graph: &'g Graph, mut walks: PerQuestion<(&'g Node, Marks)>) {
    for _ in 0..PREFETCHED_LEVELS {
        walks.retain(|(node, filter)| {
            prefetch_step(graph, node, *filter).map(|parent| *node = parent).is_some()
        });
    }
}

/// Starts reading what a walk needs after this row: its shares if they may be the user's, and its parent.
#[inline]
fn prefetch_step<'g>(graph: &'g Graph, node: &Node, filter: Marks) -> Option<&'g Node> {
    if node.may_be_shared_with(filter) {
        node.prefetch_shares();
    }
    node.parent.map(|parent| graph.objects().prefetch(parent))
}

/// A lone walk has nothing else to wait beside, so it guesses its ancestors.
#[inline]
fn prefetch_ancestors(graph: &Graph, candidate: Candidate) {
    graph.prefetch_candidate(candidate);
    for ancestor in graph.likely_ancestors(candidate.object) {
        graph.objects().prefetch(ancestor.unwrap_or(candidate.object));
    }
}

#[inline]
fn prefetch_shares(subject: &Resolved<'_>, candidate: Option<Candidate>) {
    let (Ok(subject), Some(Candidate { object, .. })) = (subject, candidate) else { return };
    for ancestor in subject.graph.likely_ancestors(object) {
        prefetch_step(subject.graph, &subject.graph.objects()[ancestor.unwrap_or(object)], subject.filter);
    }
}

#[inline]
fn answer(
    graph: &Graph,
    subject: &Resolved<'_>,
    object: Option<Candidate>,
    question: &Question<'_>,
) -> Decision {
    match (subject, graph.confirm(object, question.object)) {
        (Err(reason), _) => Decision::bare(*reason),
        // D1: an unknown object is denied to everyone.
        (_, None) => Decision::bare(Reason::UnknownObject),
        (Ok(subject), Some(object)) => decide(subject, object, question.app, question.action),
    }
}
