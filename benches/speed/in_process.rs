//! Checks with no transport, on one thread.

use std::hint::black_box;

use sidegate::{
    graph::Graph,
    policy::{Question, check, check_batch},
};

use crate::{
    measure::{interleaved, judge_ratio, note, time},
    org::Org,
    workload::{Asked, questions, questions_by},
};

const ROUNDS: usize = 20;
const PER_ROUND: usize = 20_000;

pub fn build(org: &Org) -> Graph {
    let mut graph = Graph::default();
    org.updates().for_each(|update| _ = graph.apply(&update).unwrap());
    graph
}

/// Fresh questions for each round and each contestant, so that none finds another's objects in cache.
struct Rounds(Vec<Asked>);

impl Rounds {
    fn new(org: &Org, seed: u64) -> Self {
        Self(questions(org, ROUNDS * PER_ROUND, seed))
    }

    fn of(&self, round: usize) -> &[Asked] {
        &self.0[round * PER_ROUND..][..PER_ROUND]
    }

    fn singly(&self, graph: &Graph, round: usize) {
        // Each answer feeds the next choice, or the processor would overlap these as a batch does.
        let mut zero = 0;
        for at in 0..PER_ROUND {
            zero = check(graph, self.of(round)[at + zero].question()).reason as usize & black_box(0);
        }
    }

    fn in_batches(&self, graph: &Graph, round: usize) {
        for batch in self.of(round).chunks(100) {
            black_box(check_batch(graph, &batch.iter().map(Asked::question).collect::<Vec<Question<'_>>>()));
        }
    }
}

pub fn run(org: &Org, graph: &Graph) {
    let (single, batched) = (Rounds::new(org, 1), Rounds::new(org, 2));
    against_cedar(org, graph, &single, &batched);
    by_alias(org, graph);
}

fn by_alias(org: &Org, graph: &Graph) {
    let mut graph = graph.clone();
    org.aliases().for_each(|update| _ = graph.apply(&update).unwrap());
    let by_id = [5, 6].map(|seed| Rounds::new(org, seed));
    let by_urn = [7, 8]
        .map(|seed| Rounds(questions_by(org, ROUNDS * PER_ROUND, seed, |item| item.storage_urn().unwrap())));
    let twin = Rounds::new(org, 7);
    for (urn, id) in by_urn[0].of(ROUNDS - 1).iter().zip(twin.of(ROUNDS - 1)) {
        assert_eq!(check(&graph, urn.question()), check(&graph, id.question()));
    }
    let [id_alone, urn_alone, id_batched, urn_batched] = interleaved(
        ROUNDS,
        [
            &mut |round| by_id[0].singly(&graph, round),
            &mut |round| by_urn[0].singly(&graph, round),
            &mut |round| by_id[1].in_batches(&graph, round),
            &mut |round| by_urn[1].in_batches(&graph, round),
        ],
    )
    .map(|round| round / PER_ROUND as f64);
    judge_ratio("by alias against by id, alone", urn_alone, id_alone, 1.3);
    judge_ratio("by alias against by id, in batches", urn_batched, id_batched, 1.3);
}

#[cfg(feature = "cedar")]
fn against_cedar(org: &Org, graph: &Graph, single: &Rounds, batched: &Rounds) {
    use crate::measure::{Target, judge};

    let cedar = crate::cedar::Cedar::new(org, &batched.0);
    let answers = check_batch(graph, &batched.0.iter().map(Asked::question).collect::<Vec<_>>());
    for (index, (asked, answer)) in batched.0.iter().zip(&answers).enumerate() {
        assert_eq!(answer.allowed(), cedar.allows(index), "Cedar differs on {:?}", asked.question());
        assert_eq!(*answer, check(graph, asked.question()));
    }
    let [theirs, singly, in_batches] = interleaved(
        ROUNDS,
        [
            &mut |round| (0..PER_ROUND).for_each(|at| _ = black_box(cedar.allows(round * PER_ROUND + at))),
            &mut |round| single.singly(graph, round),
            &mut |round| batched.in_batches(graph, round),
        ],
    );
    let allowed = answers.iter().filter(|answer| answer.allowed()).count() * 100 / answers.len();
    note(&format!("Cedar, a check (the same {} answers, {allowed}% allowed)", answers.len()), &each(theirs));
    for (what, ours, least) in [("batches of 100", in_batches, 18.0), ("one at a time", singly, 8.0)] {
        let measured = format!("{:.1}× Cedar ({} a check)", theirs / ours, each(ours));
        judge(&format!("in-process, {what}"), &measured, theirs / ours, Target::AtLeast(least, "×"));
    }
}

#[cfg(not(feature = "cedar"))]
fn against_cedar(_: &Org, graph: &Graph, single: &Rounds, batched: &Rounds) {
    let [singly, in_batches] = interleaved(
        ROUNDS,
        [&mut |round| single.singly(graph, round), &mut |round| batched.in_batches(graph, round)],
    );
    note("in-process, batches of 100 (Cedar needs `--features cedar`)", &each(in_batches));
    note("in-process, one at a time", &each(singly));
}

pub fn tenfold((org, graph): (&Org, &Graph), (large_org, large): (&Org, &Graph)) {
    let [single, batched, large_single, large_batched] =
        [(org, 1), (org, 2), (large_org, 3), (large_org, 4)].map(|(org, seed)| Rounds::new(org, seed));
    let times = interleaved(
        ROUNDS,
        [
            &mut |round| single.singly(graph, round),
            &mut |round| batched.in_batches(graph, round),
            &mut |round| large_single.singly(large, round),
            &mut |round| large_batched.in_batches(large, round),
        ],
    );
    let [singly, in_batches, large_singly, large_in_batches] = times.map(|round| round / PER_ROUND as f64);
    judge_ratio("ten times the organisation: a check alone", large_singly, singly, 2.0);
    judge_ratio("ten times the organisation: a check in a batch", large_in_batches, in_batches, 2.0);
}

fn each(round: f64) -> String {
    time(round / PER_ROUND as f64)
}
