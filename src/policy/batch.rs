//! Checks by id, one or many.
//!
//! A check spends most of its time waiting for memory. A batch therefore first reads what its walks will
//! need, many objects side by side, and then decides each question from the cache.

use std::hint::black_box;

use arrayvec::ArrayVec;
use foldhash::HashMap;

use super::{Subject, decide};
use crate::{
    graph::{Graph, LANES, ObjectSlot, PrincipalFilter, PrincipalSlot},
    model::{Action, App, Decision, Reason},
};

/// How far up the reads are overlapped. What is higher is shared by many objects, and so in cache.
const WARM_LEVELS: usize = 6;

/// May this user, named by id or alias, do this to this object in this app?
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub user: &'a str,
    pub object: &'a str,
    pub app: App,
    pub action: Action,
}

type Resolved<'g> = Result<Subject<'g>, Reason>;

pub fn check(graph: &Graph, question: Question<'_>) -> Decision {
    let object = graph.objects().find(question.object);
    answer(&Subject::find(graph, question.user), object, &question)
}

/// The answers, in the questions' order.
pub fn check_batch(graph: &Graph, questions: &[Question<'_>]) -> Vec<Decision> {
    let Some((first, rest)) = questions.split_first() else { return Vec::new() };
    let mut decisions = Vec::with_capacity(questions.len());
    if rest.iter().all(|question| question.user == first.user) {
        let subject = Subject::find(graph, first.user);
        for lanes in questions.chunks(LANES) {
            answer_side_by_side(graph, lanes, &[&subject; LANES], &mut decisions);
        }
        return decisions;
    }

    let mut subjects: Vec<Resolved<'_>> = Vec::with_capacity(questions.len());
    let mut places: HashMap<Option<PrincipalSlot>, usize> = HashMap::default();
    places.reserve(questions.len());
    for lanes in questions.chunks(LANES) {
        let users: ArrayVec<&str, LANES> = lanes.iter().map(|question| question.user).collect();
        let mut lane_places = ArrayVec::<usize, LANES>::new();
        for (by_id, user) in graph.principals().find_many(&users).into_iter().zip(users) {
            let slot = by_id.or_else(|| graph.find_principal(user));
            lane_places.push(*places.entry(slot).or_insert_with(|| {
                subjects.push(Subject::at(graph, slot));
                subjects.len() - 1
            }));
        }
        #[allow(clippy::indexing_slicing, reason = "each place was pushed above")]
        let askers: ArrayVec<&Resolved<'_>, LANES> =
            lane_places.iter().map(|&place| &subjects[place]).collect();
        answer_side_by_side(graph, lanes, &askers, &mut decisions);
    }
    decisions
}

fn answer_side_by_side(
    graph: &Graph,
    lanes: &[Question<'_>],
    askers: &[&Resolved<'_>],
    decisions: &mut Vec<Decision>,
) {
    let ids: ArrayVec<&str, LANES> = lanes.iter().map(|question| question.object).collect();
    let objects = graph.objects().find_many(&ids);
    let walks = objects
        .iter()
        .zip(askers)
        .filter_map(|(&object, asker)| Some((object?, asker.as_ref().ok()?.filter)));
    warm(graph, walks.collect());
    let asked = lanes.iter().zip(askers).zip(objects);
    decisions.extend(asked.map(|((question, asker), object)| answer(asker, object, question)));
}

/// Reads each walk's ancestors and likely shares, a level at a time. It has no effect but on the cache.
fn warm(graph: &Graph, mut walks: ArrayVec<(ObjectSlot, PrincipalFilter), LANES>) {
    let objects = graph.objects();
    for _ in 0..WARM_LEVELS {
        let mut read = 0;
        walks.retain(|(slot, filter)| {
            let node = &objects[*slot];
            if node.may_be_shared_with(*filter) {
                read ^= node.shares().len();
            }
            node.parent.map(|parent| *slot = parent).is_some()
        });
        black_box(walks.iter().fold(read, |read, &(slot, _)| read ^ objects[slot].kind as usize));
    }
}

#[inline]
fn answer(subject: &Resolved<'_>, object: Option<ObjectSlot>, question: &Question<'_>) -> Decision {
    match (subject, object) {
        (Err(reason), _) => Decision::bare(*reason),
        // D1: an unknown object is denied to everyone.
        (_, None) => Decision::bare(Reason::UnknownObject),
        (Ok(subject), Some(object)) => decide(subject, object, question.app, question.action),
    }
}
