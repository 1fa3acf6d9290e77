//! Preview's cuts and totals.

use sidegate::{
    graph::Graph,
    model::{Action, App, Cancellation, limits},
    policy::insight::{PreviewLimits, UserQuery, list_users},
};

use crate::{preview, studio, transaction};

const SHARE_WITH_CROWD: &str = "- share: {object: autumn-teaser, principal: crowd, level: view}";

fn crowd(size: usize, name: &str) -> Graph {
    let user =
        |n| format!("- put_user: {{id: c{n:04}, name: {name}, access_level: standard, groups: [crowd]}}\n");
    studio(
        &("- put_group: {id: crowd, kind: company}\n".to_owned() + &(0..size).map(user).collect::<String>()),
    )
}

#[test]
fn a_cut_list_keeps_exact_totals() {
    let (graph, share) = (crowd(50, "C"), transaction(SHARE_WITH_CROWD));
    let all = 50 * 3 * 3;
    for (changes, truncated) in [(5, true), (all - 1, true), (all, false)] {
        let found = preview(&graph, &share, PreviewLimits { changes, ..Default::default() }).unwrap();
        assert_eq!((found.changes.len(), found.truncated, found.totals_exact), (changes, truncated, true));
        let totals = found
            .totals
            .iter()
            .map(|it| (it.users_gaining, it.objects_gained, it.users_losing, it.objects_lost));
        assert_eq!(totals.collect::<Vec<_>>(), [(50, 3, 0, 0); 3]);
    }
}

#[test]
fn however_early_the_work_is_cut_the_result_says_so() {
    let graph = crowd(10, "C");
    let updates = transaction(&format!("{SHARE_WITH_CROWD}\n- delete_object: {{id: spring-launch}}"));
    let whole = preview(&graph, &updates, PreviewLimits::default()).unwrap();
    let mut outcomes = [0; 3];
    for steps in (0..6_000).step_by(37) {
        let found = preview(&graph, &updates, PreviewLimits { steps, ..Default::default() }).unwrap();
        if found.totals_exact {
            assert_eq!(found, whole);
        } else {
            assert!(found.truncated && found.changes.iter().all(|change| whole.changes.contains(change)));
            assert!(
                found.totals[0].users_gaining <= 10
                    && (found.users_not_compared > 0 || found.changes.is_empty())
            );
        }
        outcomes[usize::from(found.totals_exact) + usize::from(!found.changes.is_empty())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

#[test]
fn what_touches_few_is_not_charged_for_the_crowd() {
    let graph = crowd(500, "C");
    let scant = PreviewLimits { steps: 1_000, ..Default::default() };
    let moved =
        preview(&graph, &transaction("- move_object: {id: stills, parent: spring-launch}"), scant).unwrap();
    assert!(moved.totals_exact && !moved.changes.is_empty());
    // A feed puts again what has not changed.
    let everything = std::sync::Arc::new(graph.clone()).export().collect();
    let same =
        preview(&graph, &sidegate::model::Transaction { updates: everything, ..Default::default() }, scant)
            .unwrap();
    assert!(same.totals_exact && same.changes.is_empty());
}

#[test]
fn a_new_anchor_counts_for_those_listed_further_down() {
    let graph = studio(
        "- put_access_level: {id: no-projects, license: standard, tasks: edit, documents: edit}
- put_user: {id: listed, access_level: no-projects}
- put_object: {id: box, kind: folder, parent: spring-launch}
- put_object: {id: boxed, kind: document, parent: box}
- set_inherited: {object: boxed, shares: [{principal: listed, level: view}]}",
    );
    let under_a_task = transaction("- move_object: {id: box, parent: edit-files}");
    let changes = preview(&graph, &under_a_task, PreviewLimits::default()).unwrap().changes;
    let theirs = changes.iter().filter(|change| change.user == "listed");
    let theirs: Vec<_> = theirs.map(|it| (&*it.object, it.app, it.gained.contains(Action::View))).collect();
    assert_eq!(theirs, [("boxed", App::Workfront, true)]);
}

#[test]
fn long_names_shorten_a_result_to_what_a_client_takes() {
    let mut graph = crowd(800, &"n".repeat(limits::NAME_BYTES));
    let share = transaction(SHARE_WITH_CROWD);
    let found =
        preview(&graph, &share, PreviewLimits { changes: limits::PAGE_SIZE, ..Default::default() }).unwrap();
    assert!(found.truncated && found.totals_exact && (700..770).contains(&found.changes.len()));

    graph.transact(&share).unwrap();
    let page = |after| {
        let query = UserQuery { object: "poster", app: App::FrameIo, action: Action::View, with_via: false };
        list_users(&graph, query, after, 10_000, &Cancellation::default())
    };
    let (first, next) = page(None);
    let (second, end) = page(next.as_deref());
    assert!(first.len() < 770 && end.is_none());
    assert_eq!(first.len() + second.len(), 802, "the crowd, Leo and Priya");
}
