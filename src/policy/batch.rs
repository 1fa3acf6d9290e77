//! Checks by id, one or many.
//!
//! A check spends most of its time waiting for memory. So it works in passes, each of which only starts the
//! reads that the next one needs, and a batch makes each pass over many questions before the next.

use arrayvec::ArrayVec;
use foldhash::HashMap;

use super::{Subject, decide};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalFilter, PrincipalSlot},
    model::{Action, App, Decision, Reason},
};

/// How many questions go through the passes together.
const LANES: usize = 50;
/// How much is fetched ahead. What lies beyond is read when it is needed.
const FETCHED_GROUPS: usize = 8;
const FETCHED_LEVELS: usize = 8;

/// May this user, named by id or alias, do this to this object in this app?
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub user: &'a str,
    pub object: &'a str,
    pub app: App,
    pub action: Action,
}

type Resolved<'g> = Result<Subject<'g>, Reason>;
type Lanes<T> = ArrayVec<T, LANES>;

pub fn check(graph: &Graph, question: Question<'_>) -> Decision {
    let (objects, principals) = (graph.objects(), graph.principals());
    let (object, user) = (objects.begin_find(question.object), principals.begin_find(question.user));
    let (object, user) = (objects.guess(object), principals.guess(user));
    fetch_ancestors(graph, object);
    let subject = Subject::at(graph, confirm_user(graph, user, question.user));
    fetch_shares(&subject, object);
    answer(graph, &subject, object, &question)
}

/// The answers, in the questions' order.
pub fn check_batch(graph: &Graph, questions: &[Question<'_>]) -> Vec<Decision> {
    let Some((first, rest)) = questions.split_first() else { return Vec::new() };
    if rest.is_empty() {
        return vec![check(graph, *first)];
    }
    let mut decisions = Vec::with_capacity(questions.len());
    if rest.iter().all(|question| question.user == first.user) {
        let subject = Subject::find(graph, first.user);
        for lanes in questions.chunks(LANES) {
            answer_together(graph, lanes, &[&subject; LANES], &mut decisions);
        }
        return decisions;
    }

    let mut subjects: Vec<Resolved<'_>> = Vec::with_capacity(questions.len());
    let mut places: HashMap<Option<PrincipalSlot>, usize> = HashMap::default();
    places.reserve(questions.len());
    for lanes in questions.chunks(LANES) {
        let hashes: Lanes<_> =
            lanes.iter().map(|question| graph.principals().begin_find(question.user)).collect();
        let guesses: Lanes<_> = hashes.iter().map(|&hash| graph.principals().guess(hash)).collect();
        for &user in guesses.iter().flatten() {
            let groups = graph.principals()[user].member_of.iter();
            groups.take(FETCHED_GROUPS).for_each(|&group| graph.principals().prefetch(group));
        }
        let mut lane_places = Lanes::new();
        for (&guess, question) in guesses.iter().zip(lanes) {
            let user = confirm_user(graph, guess, question.user);
            lane_places.push(*places.entry(user).or_insert_with(|| {
                subjects.push(Subject::at(graph, user));
                subjects.len() - 1
            }));
        }
        #[allow(clippy::indexing_slicing, reason = "each place was pushed above")]
        let askers: Lanes<_> = lane_places.iter().map(|&place| &subjects[place]).collect();
        answer_together(graph, lanes, &askers, &mut decisions);
    }
    decisions
}

fn answer_together(
    graph: &Graph,
    lanes: &[Question<'_>],
    askers: &[&Resolved<'_>],
    decisions: &mut Vec<Decision>,
) {
    let hashes: Lanes<_> = lanes.iter().map(|question| graph.objects().begin_find(question.object)).collect();
    let guesses: Lanes<_> = hashes.iter().map(|&hash| graph.objects().guess(hash)).collect();
    let walks =
        guesses.iter().zip(askers).filter_map(|(&guess, asker)| Some((guess?, asker.as_ref().ok()?.filter)));
    fetch_level_by_level(graph, walks.collect());
    let asked = lanes.iter().zip(askers).zip(guesses);
    decisions.extend(asked.map(|((question, asker), guess)| answer(graph, asker, guess, question)));
}

#[inline]
fn confirm_user(graph: &Graph, guess: Option<PrincipalSlot>, user: &str) -> Option<PrincipalSlot> {
    graph.principals().confirm(guess, user).or_else(|| graph.find_principal(user))
}

/// Has no effect but on the cache. With many walks, each level has arrived by the time its turn comes.
fn fetch_level_by_level(graph: &Graph, mut walks: Lanes<(ObjectSlot, PrincipalFilter)>) {
    for _ in 0..FETCHED_LEVELS {
        walks.retain(|(slot, filter)| {
            let node = &graph.objects()[*slot];
            if node.may_be_shared_with(*filter) {
                node.prefetch_shares();
            }
            *slot = node.parent.unwrap_or(*slot);
            graph.objects().prefetch(*slot);
            node.parent.is_some()
        });
    }
}

/// Has no effect but on the cache. A lone walk has nothing else to wait beside, so it goes by the hints.
#[inline]
fn fetch_ancestors(graph: &Graph, object: Option<ObjectSlot>) {
    let Some(object) = object else { return };
    for ancestor in graph.likely_ancestors(object) {
        graph.objects().prefetch(ancestor.unwrap_or(object));
    }
}

/// Has no effect but on the cache.
#[inline]
fn fetch_shares(subject: &Resolved<'_>, object: Option<ObjectSlot>) {
    let (Ok(subject), Some(object)) = (subject, object) else { return };
    for ancestor in subject.graph.likely_ancestors(object) {
        let node = &subject.graph.objects()[ancestor.unwrap_or(object)];
        if node.may_be_shared_with(subject.filter) {
            node.prefetch_shares();
        }
    }
}

#[inline]
fn answer(
    graph: &Graph,
    subject: &Resolved<'_>,
    guess: Option<ObjectSlot>,
    question: &Question<'_>,
) -> Decision {
    match (
        subject,
        graph.objects().confirm(guess, question.object).or_else(|| graph.find_object(question.object)),
    ) {
        (Err(reason), _) => Decision::bare(*reason),
        // D1: an unknown object is denied to everyone.
        (_, None) => Decision::bare(Reason::UnknownObject),
        (Ok(subject), Some(object)) => decide(subject, object, question.app, question.action),
    }
}
