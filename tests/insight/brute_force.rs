//! On random states, Explain, ListUsers and Preview agree with asking Check about everything.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    sync::Arc,
};

use fastrand::Rng;
use sidegate::{
    graph::Graph,
    model::{Action, ActionSet, App, Cancellation, Reason, Transaction},
    policy::{
        Question, Subject, check, decide,
        insight::{Effect, PreviewLimits, UserQuery, explain, list_users, preview_between},
    },
};

use crate::{
    preview,
    random::{PRINCIPALS, Random},
};

type Everything = BTreeMap<(String, String, App), ActionSet>;

/// `INSIGHT_SEEDS=5000` searches further.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("INSIGHT_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

pub fn states(usual: u64) -> impl Iterator<Item = (u64, Random, Graph)> {
    seeds(usual).map(|seed| {
        let (mut random, mut graph) = (Random(Rng::with_seed(seed)), Graph::default());
        random.advance(&mut graph, 90);
        (seed, random, graph)
    })
}

pub fn questions(graph: &Graph) -> impl Iterator<Item = (&str, App, Action)> {
    let objects = graph.objects().slots().map(|slot| &*graph.objects()[slot].id);
    objects.flat_map(|id| {
        App::ALL.iter().flat_map(move |&app| Action::ALL.iter().map(move |&action| (id, app, action)))
    })
}

fn everything(graph: &Graph) -> Everything {
    let mut allowed = Everything::new();
    for user in PRINCIPALS {
        let Ok(subject) = Subject::find(graph, user) else { continue };
        for object in graph.objects().slots() {
            for &app in App::ALL {
                let actions = Action::ALL
                    .iter()
                    .copied()
                    .filter(|&action| decide(&subject, object, app, action).allowed());
                allowed.insert(
                    (user.to_owned(), graph.objects()[object].id.to_string(), app),
                    actions.collect(),
                );
            }
        }
    }
    allowed
}

fn difference(before: &Everything, after: &Everything) -> Vec<((String, String, App), ActionSet, ActionSet)> {
    let only_in = |one: &Everything, other: &Everything, key| -> ActionSet {
        let [one, other] = [one, other].map(|side| side.get(key).copied().unwrap_or_default());
        one.iter().filter(|&action| !other.contains(action)).collect()
    };
    let keys: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    (keys.into_iter())
        .map(|key| (key.clone(), only_in(after, before, key), only_in(before, after, key)))
        .filter(|(_, gained, lost)| !gained.is_empty() || !lost.is_empty())
        .collect()
}

#[test]
fn preview_is_the_difference_between_checking_everything_before_and_after() {
    let mut changes_seen = 0;
    for (seed, mut random, mut graph) in states(24) {
        let mut before = everything(&graph);
        for step in 0..24 {
            let earlier = graph.clone();
            let updates = match step % 8 {
                7 => random.rebuild(&mut graph),
                3 => random.advance(&mut graph, 8),
                _ => random.advance(&mut graph, 1),
            };
            let transaction = Transaction { updates, ..Default::default() };
            let found = preview(&earlier, &transaction, PreviewLimits::default()).unwrap();
            let mut rebuilt = Graph::default();
            rebuilt.apply_all(&Arc::new(graph.clone()).export().collect::<Vec<_>>(), 0).unwrap();
            let unrelated =
                preview_between(&earlier, &rebuilt, PreviewLimits::default(), &Cancellation::default());
            assert_eq!(unrelated, found, "seed {seed}, step {step}");
            let after = everything(&graph);
            let expected = difference(&before, &after);
            let listed =
                found.changes.into_iter().map(|it| ((it.user, it.object, it.app), it.gained, it.lost));
            assert_eq!(listed.collect::<Vec<_>>(), expected, "seed {seed}, step {step}: {transaction:?}");
            assert!(found.totals_exact && !found.truncated);

            for totals in found.totals {
                let count = |gains: bool| {
                    let changes = (expected.iter()).filter(|(key, gained, lost)| {
                        key.2 == totals.app && !if gains { gained } else { lost }.is_empty()
                    });
                    let (users, objects): (HashSet<_>, HashSet<_>) =
                        changes.map(|(key, ..)| (&key.0, &key.1)).unzip();
                    (users.len(), objects.len())
                };
                assert_eq!((totals.users_gaining, totals.objects_gained), count(true));
                assert_eq!((totals.users_losing, totals.objects_lost), count(false));
            }
            let by_user = expected.chunk_by(|a, b| a.0.0 == b.0.0).map(|changes| {
                let gains = changes.iter().filter(|it| !it.1.is_empty()).map(|it| &it.0.1);
                let losses = changes.iter().filter(|it| !it.2.is_empty()).map(|it| &it.0.1);
                (&changes[0].0.0, gains.collect::<HashSet<_>>().len(), losses.collect::<HashSet<_>>().len())
            });
            assert!(by_user.eq(found.users.iter().map(|it| (&it.user, it.objects_gained, it.objects_lost))));
            changes_seen += expected.len();
            before = after;
        }
    }
    assert!(changes_seen > 1_000, "{changes_seen}");
}

#[test]
fn list_users_gives_exactly_those_whom_check_allows() {
    let mut reasons = HashSet::new();
    for (seed, mut random, graph) in states(20) {
        for (object, app, action) in questions(&graph) {
            let decisions =
                PRINCIPALS.map(|user| (user, check(&graph, Question { user, object, app, action })));
            let expected: Vec<_> = decisions.into_iter().filter(|(_, decision)| decision.allowed()).collect();
            let query = UserQuery { object, app, action, with_via: true };
            let (mut listed, mut after) = (Vec::new(), None::<String>);
            loop {
                let (page, next) = list_users(
                    &graph,
                    query,
                    after.as_deref(),
                    random.0.usize(1..5),
                    &Cancellation::default(),
                );
                assert!(!page.is_empty() || after.is_none(), "a page was promised and is empty");
                for user in &page {
                    // Explain chooses among approvals by another order.
                    let first =
                        explain(&graph, Question { user: user.id, object, app, action }).findings.remove(0);
                    let via = user.via.map(|via| (via.object.id, via.principal.map_or("", |it| it.id)));
                    match user.decision.reason {
                        Reason::Administrator => assert_eq!(via, None),
                        Reason::Approval => assert!(via.is_some_and(|(_, principal)| !principal.is_empty())),
                        _ => assert_eq!(via, Some((&*first.object, &*first.principal)), "seed {seed}"),
                    }
                }
                listed.extend(page.into_iter().map(|user| (user.id, user.decision)));
                after = next;
                if after.is_none() {
                    break;
                }
            }
            assert_eq!(listed, expected, "seed {seed}: {action} {object} in {app}");
            reasons.extend(listed.into_iter().map(|(_, decision)| decision.reason));
        }
    }
    assert_eq!(reasons.len(), Reason::ALL.iter().filter(|reason| reason.allows()).count());
}

#[test]
fn an_explanation_has_checks_answer_and_words_that_agree_with_it() {
    let (mut reasons, mut effects) = (HashSet::new(), HashSet::new());
    for (seed, mut random, mut graph) in states(12) {
        random.plant(&mut graph, 12);
        for (object, app, action) in questions(&graph).chain([("absent", App::FrameIo, Action::View)]) {
            for user in &PRINCIPALS[..5] {
                let question = Question { user, object, app, action };
                let explanation = explain(&graph, question);
                let reason = explanation.decision.reason;
                let says =
                    |words: &str| explanation.findings.iter().any(|finding| finding.text.contains(words));
                let sound = explanation.decision == check(&graph, question)
                    && explanation.findings.iter().any(|finding| finding.rule == reason.rule())
                    && explanation.summary.contains(" may not ") != reason.allows()
                    && !explanation.summary.contains(": .")
                    && match reason {
                        Reason::Shared => explanation.findings[0].text.contains("is shared with"),
                        Reason::SystemWide => {
                            explanation.findings[0].text.contains("system-wide, which is enough")
                        }
                        Reason::Approval => says("needs no share"),
                        Reason::NoShare => !says("be enough") && !says("too low") && !says("withholds"),
                        Reason::ShareTooLow => !says("be enough") && !says("withholds"),
                        Reason::ActionWithheld => !says("be enough") && says("withholds"),
                        _ => reason.allows() || !says("is enough"),
                    };
                let shares = explanation.path.iter().flat_map(|step| &step.shares);
                let has = |effect| shares.clone().any(|share| share.effect == effect);
                let is_on_path = |id| explanation.path.iter().any(|step| step.object.id == id);
                let drawn_alike = explanation.path.last().map_or("absent", |step| step.object.id) == object
                    && shares.clone().all(|share| share.stopped_at.is_none_or(is_on_path))
                    && match reason {
                        Reason::Shared | Reason::SystemWide => has(Effect::Counts),
                        Reason::NoShare => {
                            !has(Effect::Counts) && !has(Effect::TooLow) && !has(Effect::Withheld)
                        }
                        Reason::ShareTooLow => !has(Effect::Counts) && has(Effect::TooLow),
                        Reason::ActionWithheld => !has(Effect::Counts) && has(Effect::Withheld),
                        _ => true,
                    };
                effects.extend(shares.clone().map(|share| share.effect));
                assert!(sound && drawn_alike, "seed {seed}: {question:?}: {explanation:#?}");
                reasons.insert(reason);
            }
        }
    }
    assert_eq!((reasons.len(), effects.len()), (Reason::ALL.len(), 6));
}
