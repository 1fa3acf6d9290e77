//! Awkward shapes, each added to the organisation and measured in-process against a plain twin.

use std::hint::black_box;

use sidegate::{
    graph::Graph,
    model::{Action, App, Cancellation, Kind, Sequence, Transaction, Update},
    policy::{ListQuery, Question, check_batch, list_visible},
};

use crate::{
    measure::{interleaved, judge_ratio, note, ratio},
    org::Org,
    updates::*,
};

const MOST: f64 = 5.0;

pub fn run(org: &Org, graph: &Graph) {
    let graph = &with(graph, [group("team"), user("member", &["team".into()], "standard")]);
    long_lists(org, graph);
    reviews(graph);
    holdings_elsewhere(org, graph);
    deletions(graph);
    writes(org, graph);
}

/// One project for each shape, all shared with one group.
fn long_lists(org: &Org, graph: &Graph) {
    let groups: Vec<String> = org.groups.clone().map(|group| org.principals[group].id()).collect();
    let joined = |count: usize| [&groups[..count.min(groups.len())], &["team".into()]].concat();
    let mut updates = vec![user("plain", &joined(3), "standard"), user("joiner", &joined(499), "standard")];
    for (project, folders, documents) in
        [("ordinary", 1, 1_000), ("crowded", 1, 1_000), ("wide", 1, 200_000), ("deep", 254, 1_000)]
    {
        updates.extend([put(project, Kind::Project, None), share(project, "team")]);
        let mut parent = project.to_owned();
        for folder in numbered(&format!("{project}-folder"), folders) {
            updates.push(put(&folder, Kind::Folder, Some(&parent)));
            parent = folder;
        }
        updates.extend(numbered(project, documents).iter().map(|id| put(id, Kind::Document, Some(&parent))));
    }
    updates.extend(org.users.clone().take(9_999).map(|user| share("crowded", &org.principals[user].id())));
    let graph = &with(graph, updates);

    let checks = |user: &'static str, project: &str| {
        let documents = numbered(project, 1_000);
        move || allow_all(graph, documents.iter().map(|object| question(user, Action::View, object)))
    };
    let page = |user: &'static str, within: Option<&'static str>| {
        move || {
            list(graph, ListQuery { within, ..ListQuery::new(user, App::FrameIo, Action::ViewName) }, 1_000)
        }
    };
    for (what, user, project, within) in [
        ("a user in 500 groups", "joiner", "ordinary", None),
        ("a project with 10,000 shares", "plain", "crowded", Some("crowded")),
        ("that user on that project", "joiner", "crowded", Some("crowded")),
        ("a folder of 200,000 documents", "plain", "wide", Some("wide")),
        ("a chain 256 deep", "plain", "deep", Some("deep")),
    ] {
        twins(&format!("{what}: 1,000 checks"), 30, checks(user, project), checks("plain", "ordinary"));
        twins(
            &format!("{what}: a page"),
            30,
            page(user, within),
            page("plain", within.and(Some("ordinary"))),
        );
    }
}

fn reviews(graph: &Graph) {
    let users = numbered("reviewer", 10_000);
    let reviewing = |documents: usize| {
        let mut updates: Vec<_> = users.iter().map(|id| user(id, &["team".into()], "standard")).collect();
        updates.push(put("reviewed", Kind::Project, None));
        for id in numbered("draft", documents) {
            updates
                .extend([put(&id, Kind::Document, Some("reviewed")), approval(&id, &id, &["team".into()])]);
        }
        let graph = with(graph, updates);
        let users = &users;
        move || allow_all(&graph, users.iter().map(|user| question(user, Action::ViewName, "reviewed")))
    };
    twins(
        "a project's name for 10,000 users who review 20,000 documents",
        9,
        reviewing(20_000),
        reviewing(1),
    );
}

fn holdings_elsewhere(org: &Org, graph: &Graph) {
    let of_kind = |kind: Kind| org.objects.iter().filter(move |item| item.kind == kind).map(|item| item.id());
    let plain = with(graph, [put("lone", Kind::Project, None), put("own", Kind::Task, Some("lone"))]);
    let plain = &with(&plain, [put("only", Kind::Document, Some("own")), share("own", "team")]);
    let shared = &with(plain, of_kind(Kind::Task).rev().take(100_000).map(|task| share(&task, "team")));
    let system_wide =
        &with(plain, numbered("public", 200_000).iter().map(|id| system_wide(id, Kind::Project, None)));

    let kinds = [Kind::Document].into_iter().collect();
    let query =
        ListQuery { within: Some("lone"), kinds, ..ListQuery::new("member", App::Workfront, Action::View) };
    for (what, awkward) in [("200,000 system-wide objects", system_wide), ("100,000 shares", shared)] {
        twins(
            &format!("a one-document list, with {what} elsewhere"),
            500,
            || list(awkward, query, 1),
            || list(plain, query, 1),
        );
    }

    let unshares = |descendants: bool| {
        let unshare = |object| Update::Unshare { object, principal: "team".into(), descendants };
        let updates: Vec<_> = of_kind(Kind::Project).take(2_000).map(unshare).collect();
        move |graph: &Graph| revise(graph, &updates)
    };
    // The team has a share on each of those projects and on a task in it, so both calls remove something.
    let tasks = of_kind(Kind::Task).step_by(40).take(2_000);
    let held: Vec<_> = of_kind(Kind::Project).take(2_000).chain(tasks).map(|id| share(&id, "team")).collect();
    let (shared, deep, shallow) = (&with(shared, held), unshares(true), unshares(false));
    twins(
        "2,000 `unshare` with `descendants`, and 100,000 shares elsewhere",
        9,
        || deep(shared),
        || shallow(shared),
    );

    let hidden = &with(graph, [level_without_documents("blind"), user("member", &["team".into()], "blind")]);
    let [hidden, shown] =
        [hidden, graph].map(|graph| with(graph, of_kind(Kind::Portfolio).map(|id| share(&id, "team"))));
    let query = ListQuery { within: None, ..query };
    twins(
        "a list of documents that the user's level hides",
        30,
        || list(&hidden, query, 0),
        || list(&shown, query, 1_000),
    );
}

/// The twin has as many shares or places, on a thousand times as many objects.
fn deletions(graph: &Graph) {
    let users = numbered("leaver", 5_000);
    let deletes: Vec<_> = users.iter().cloned().map(Update::DeleteUser).collect();
    let graph = &with(graph, users.iter().map(|id| user(id, &[], "standard")));
    let on_projects = |id: &str, users: &[String]| {
        let grants = users.iter().map(|user| grant(user)).collect();
        vec![put(id, Kind::Project, None), Update::SetShares { object: id.into(), grants }]
    };
    let in_approvals =
        |id: &str, users: &[String]| vec![put(id, Kind::Document, Some("held")), approval(id, id, users)];
    type Hold<'a> = &'a dyn Fn(&str, &[String]) -> Vec<Update>;
    for (what, hold) in [("on 100 projects", &on_projects as Hold<'_>), ("in 100 approvals", &in_approvals)] {
        let [crowded, spread] = [5_000, 5].map(|together| {
            let parts = (0..100).flat_map(|_| users.chunks(together)).enumerate();
            let updates = parts.flat_map(|(number, users)| hold(&format!("place-{number}"), users));
            with(graph, [put("held", Kind::Project, None)].into_iter().chain(updates))
        });
        let what = format!("deleting 5,000 users who are each {what}");
        twins(&what, 3, || revise(&crowded, &deletes), || revise(&spread, &deletes));
    }
}

fn writes(org: &Org, graph: &Graph) {
    let from = |source: &str, number| Transaction {
        sequence: Some(Sequence { source: source.into(), number }),
        ..Transaction::default()
    };
    let sourced = |count: usize| {
        let mut graph = graph.clone();
        numbered("source", count).iter().for_each(|source| _ = graph.transact(&from(source, 1)).unwrap());
        move || _ = black_box(graph.clone().transact(&from("source-0", 2)).unwrap())
    };
    twins("a transaction among 10,000 sources", 500, sourced(10_000), sourced(1));

    let with_folders = |count: usize| {
        let task = [put("filed", Kind::Project, None), put("task", Kind::Task, Some("filed"))];
        let folders = numbered("folder", count).into_iter().map(|id| put(&id, Kind::Folder, Some("task")));
        let graph = with(graph, task.into_iter().chain(folders));
        let updates: Vec<_> =
            numbered("new", 100).iter().map(|id| put(id, Kind::Document, Some("task"))).collect();
        move || revise(&graph, &updates)
    };
    twins("100 documents put on a task with 20,000 folders", 50, with_folders(20_000), with_folders(1));

    let mut updates = Vec::from(["full", "empty", "third"].map(|id| put(id, Kind::Portfolio, None)));
    updates.extend(["full", "empty"].map(|id| put(&format!("{id}-program"), Kind::Program, Some(id))));
    let projects = org.objects.iter().filter(|item| item.kind == Kind::Project).take(100);
    updates.extend(projects.map(|project| move_to(&project.id(), "full-program")));
    let graph = &with(graph, updates);
    let shares = ["full", "empty"].map(|portfolio| [share(portfolio, "member")]);
    let moves = ["full-program", "empty-program"].map(|id| [move_to(id, "third")]);
    for (what, [full, empty]) in [("sharing a portfolio", shares), ("moving a program", moves)] {
        twins(&format!("{what} of 20,000 objects"), 2_000, || revise(graph, &full), || revise(graph, &empty));
    }

    // This one is in proportion to the people whose groups change, so it has no twin.
    let [large, empty] = [org.principals[0].id(), "team".into()].map(|id| [subgroup(&id, "above")]);
    let graph = &with(graph, [group("above")]);
    let [large, empty] = interleaved(50, [&mut |_| revise(graph, &large), &mut |_| revise(graph, &empty)]);
    note("moving the largest group, against one of a single member", &ratio(large, empty));
}

fn twins(what: &str, rounds: usize, awkward: impl Fn(), plain: impl Fn()) {
    let [awkward, plain] = interleaved(rounds, [&mut |_| awkward(), &mut |_| plain()]);
    judge_ratio(what, awkward, plain, MOST);
}

fn with(graph: &Graph, updates: impl IntoIterator<Item = Update>) -> Graph {
    let mut graph = graph.clone();
    graph.apply_all(&Vec::from_iter(updates), 0).unwrap();
    graph
}

/// Makes the next revision as the writer does, and drops it.
fn revise(graph: &Graph, updates: &[Update]) {
    black_box(graph.clone().apply_all(updates, 0).unwrap());
}

fn question<'a>(user: &'a str, action: Action, object: &'a str) -> Question<'a> {
    Question { user, object, app: App::FrameIo, action }
}

fn allow_all<'a>(graph: &Graph, questions: impl Iterator<Item = Question<'a>>) {
    assert!(check_batch(graph, &Vec::from_iter(questions)).iter().all(|decision| decision.allowed()));
}

fn list(graph: &Graph, query: ListQuery<'_>, expected: usize) {
    assert_eq!(list_visible(graph, query, &[], 1_000, &Cancellation::default()).0.len(), expected);
}
