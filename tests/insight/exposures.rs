//! Exposures agree with asking Check about every user and document.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fastrand::Rng;
use sidegate::{
    graph::{Graph, ObjectSlot},
    model::{Action, App, Cancellation, Kind, Reason, Storage},
    policy::{
        Question, check,
        insight::{Exposure, ExposureLimits, ExposureScope, list_exposures},
    },
};

use crate::{
    brute_force::seeds,
    random::{PRINCIPALS, Random},
    studio,
};

const ONE_PAGE: ExposureLimits = ExposureLimits { rows: 10_000, steps: usize::MAX };

/// Every page, and how many there were.
fn exposures(graph: &Graph, scope: ExposureScope, limits: ExposureLimits) -> (Vec<Exposure<'_>>, usize) {
    let (mut all, mut after, mut examined) = (Vec::new(), Vec::new(), 0);
    for pages in 1..10_000 {
        let page = list_exposures(graph, scope, &after, limits, &Cancellation::default());
        assert!(page.exposures.len() <= limits.rows && page.users_examined >= examined);
        assert_eq!(page.next.is_none(), page.users_examined == page.users_total);
        all.extend(page.exposures);
        examined = page.users_examined;
        match page.next {
            Some(next) => after = next,
            None => return (all, pages),
        }
    }
    panic!("the pages do not end")
}

fn view(graph: &Graph, user: &str, object: ObjectSlot, app: App) -> Reason {
    check(graph, Question { user, object: &graph.objects()[object].id, app, action: Action::View }).reason
}

/// The documents under an object that Frame.io shows, and whether Workfront hides each.
fn shown_under(graph: &Graph, user: &str, top: ObjectSlot) -> BTreeMap<ObjectSlot, bool> {
    let documents = graph.subtree(top).filter(|&slot| graph.objects()[slot].kind == Kind::Document);
    let shown = documents.filter(|&slot| view(graph, user, slot, App::FrameIo).allows());
    shown.map(|slot| (slot, !view(graph, user, slot, App::Workfront).allows())).collect()
}

/// Whether a row may stand on this object, as `exposures.proto` defines it.
fn qualifies(graph: &Graph, user: &str, object: ObjectSlot) -> bool {
    let question =
        Question { user, object: &graph.objects()[object].id, app: App::FrameIo, action: Action::View };
    let is_reached = check(graph, question).frame_io_role.is_some();
    let mut shown = shown_under(graph, user, object);
    shown.retain(|&slot, _| graph.objects()[slot].storage == Storage::Enterprise);
    is_reached && shown.values().all(|&hidden| hidden)
}

fn assert_rows_are_the_brute_force(
    graph: &Graph,
    rows: &[Exposure<'_>],
    within: Option<ObjectSlot>,
    case: &str,
) {
    let hidden_under = |user, top| shown_under(graph, user, top).into_iter().filter(|it| it.1).map(|it| it.0);
    let tops: Vec<_> = within.map_or_else(|| graph.children(None).iter().collect(), |top| vec![top]);
    let pairs = PRINCIPALS.iter().flat_map(|&user| tops.iter().map(move |&top| (user, top)));
    let expected: BTreeSet<_> =
        pairs.flat_map(|(user, top)| hidden_under(user, top).map(move |slot| (user, slot))).collect();

    let mut covered = BTreeSet::new();
    for row in rows {
        let (user, object) = (row.user.id, graph.find_object(row.under.object.id).unwrap());
        let documents: Vec<_> = hidden_under(user, object).collect();
        let example = graph.find_object(row.example.id).unwrap();
        assert!(row.documents == documents.len() as u64 && documents.contains(&example), "{case}: {row:?}");
        assert_eq!(row.reason, view(graph, user, example, App::Workfront), "{case}");
        assert!(documents.into_iter().all(|slot| covered.insert((user, slot))), "{case}: twice in {row:?}");

        let in_scope = graph.lineage(object).position(|(slot, _)| Some(slot) == within).unwrap_or(usize::MAX);
        let mut above = graph.lineage(object).skip(1).take(in_scope);
        assert!(!above.any(|(slot, _)| qualifies(graph, user, slot)), "{case}: not the highest: {row:?}");
        assert!(
            row.under.object.storage == Storage::Legacy || qualifies(graph, user, object),
            "{case}: {row:?}"
        );
    }
    assert_eq!(covered, expected, "{case}");
    assert!(rows.is_sorted_by_key(|row| (row.user.id, row.under.object.id)), "{case}");
}

#[test]
fn exposures_are_the_brute_force_of_all_checks_on_random_histories() {
    let (mut rows_seen, mut kinds, mut reasons) = (0, HashSet::new(), HashSet::new());
    for seed in seeds(40) {
        let (mut random, mut graph) = (Random(Rng::with_seed(seed)), Graph::default());
        random.advance(&mut graph, 60);
        random.plant(&mut graph, 70);
        for step in 0..8 {
            let case = format!("seed {seed}, step {step}");
            let (rows, _) = exposures(&graph, ExposureScope::default(), ONE_PAGE);
            assert_rows_are_the_brute_force(&graph, &rows, None, &case);
            let small = ExposureLimits { rows: random.0.usize(1..4), steps: random.0.usize(..40) };
            assert_eq!(exposures(&graph, ExposureScope::default(), small).0, rows, "{case}");

            let within = random.0.choice(graph.objects().slots().collect::<Vec<_>>());
            let (below, _) = exposures(&graph, ExposureScope { within, principal: None }, ONE_PAGE);
            assert_rows_are_the_brute_force(&graph, &below, within, &case);
            for principal in graph.principals().slots() {
                let is_in = |row: &&Exposure<'_>| {
                    let user = graph.find_principal(row.user.id).unwrap();
                    let groups = graph.principals()[user].member_of.iter();
                    user == principal
                        || groups.flat_map(|&own| graph.group_lineage(own)).any(|it| it == principal)
                };
                let scope = ExposureScope { principal: Some(principal), within: None };
                assert!(exposures(&graph, scope, ONE_PAGE).0.iter().eq(rows.iter().filter(is_in)), "{case}");
            }
            rows_seen += rows.len();
            kinds.extend(rows.iter().map(|row| row.under.object.kind));
            reasons.extend(rows.iter().map(|row| row.reason));
            random.advance(&mut graph, 4);
        }
    }
    assert!(rows_seen > 500 && kinds.len() >= 7, "{rows_seen} {kinds:?}");
    assert_eq!(reasons, HashSet::from([Reason::AccessLevel, Reason::AnchorHidden]));
}

#[test]
fn each_cause_is_put_in_words() {
    let cause_for = |level: &str| {
        let graph = studio(&format!("- put_access_level: {{id: frame-io-only, name: L, {level}}}"));
        let (rows, _) = exposures(&graph, ExposureScope::default(), ONE_PAGE);
        rows.iter()
            .map(|row| format!("{} {}: {}", row.under.object.id, row.documents, row.cause))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        cause_for("license: standard"),
        [r#"spring-launch 3: the access level "L" has none on documents"#]
    );
    assert_eq!(
        cause_for("license: standard, documents: view, projects: view"),
        [r#"edit 2: the access level "L" has none on tasks"#]
    );
    assert_eq!(
        cause_for("license: external, documents: view, projects: view"),
        [r#"spring-launch 3: the external licence caps the access level "L" at none on projects and tasks"#]
    );
    assert_eq!(
        cause_for("license: standard, documents: view, withheld: [{kind: document, actions: [view]}]"),
        [r#"spring-launch 3: the access level "L" withholds view on documents"#]
    );
    assert!(cause_for("license: standard, documents: view, projects: view, tasks: view").is_empty());
}

#[test]
fn a_crowd_with_one_large_share_pays_for_its_documents_once() {
    let mut yaml = "- put_group: {id: crowd, kind: company}
- share: {object: campaigns, principal: crowd, level: view}\n"
        .to_owned();
    for n in 0..2_000 {
        yaml += &format!("- put_object: {{id: d{n}, kind: document, parent: stills}}\n");
    }
    for n in 0..200 {
        yaml += &format!("- put_user: {{id: c{n}, access_level: external, groups: [crowd]}}\n");
    }
    let graph = studio(&yaml);
    let (rows, pages) =
        exposures(&graph, ExposureScope::default(), ExposureLimits { rows: 1_000, steps: 5_000 });
    assert_eq!((rows.len(), rows[0].documents, pages), (201, 2_004, 1));

    let cancelled = Cancellation::default();
    cancelled.cancel();
    let page = list_exposures(&graph, ExposureScope::default(), &[], ONE_PAGE, &cancelled);
    assert!(page.exposures.is_empty() && page.next.is_some());
}
