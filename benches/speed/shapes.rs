//! Awkward shapes, added to the organisation and measured in-process.

use std::hint::black_box;

use sidegate::{
    graph::Graph,
    model::{Action, ActionSet, App, Grant, Kind, KindSet, Level, Object, Storage, Update, User},
    policy::{ListQuery, Question, check, list_visible},
};

use crate::{
    measure::{interleaved, judge_ratio, note, time},
    org::Org,
};

const CHECKS: usize = 100;

pub fn run(org: &Org, graph: &Graph) {
    let mut graph = graph.clone();
    add_shapes(org, &mut graph);
    let graph = &graph;
    for (what, user, within, document) in [
        ("an ordinary user and project", "plain", "ordinary", "ordinary-0"),
        ("a user in 500 groups", "joiner", "", "ordinary-0"),
        ("an object with 5,000 shares", "plain", "crowded", "crowded-0"),
        ("both of those", "joiner", "crowded", "crowded-0"),
        ("a folder with 200,000 documents", "plain", "wide", "wide-100000"),
        ("a chain 200 deep", "plain", "deep", "deep-0"),
    ] {
        let question = Question { user, object: document, app: App::FrameIo, action: Action::View };
        let within = Some(within).filter(|within| !within.is_empty());
        let query = ListQuery {
            with_actions: false,
            name_contains: "",
            user,
            app: App::FrameIo,
            action: Action::ViewName,
            kinds: KindSet::default(),
            within,
            children_only: false,
        };
        let slot = graph.objects().find(document).unwrap();
        let folder = graph.object(slot).parent.unwrap();
        let project = graph.object(graph.container(slot).unwrap()).id;
        let updates = [put("new", Kind::Document, Some(&folder)), share(&project, "joiner", Level::Manage)];
        let [checks, page, write] = interleaved(
            50,
            [
                &mut |_| (0..CHECKS).for_each(|_| assert!(check(graph, black_box(question)).allowed())),
                &mut |_| {
                    assert_eq!(list_visible(graph, query, &[], 1_000, &Default::default()).0.len(), 1_000)
                },
                &mut |_| revise(graph, &updates),
            ],
        );
        let measured = [checks / CHECKS as f64, page, write].map(time).join(", ");
        note(&format!("{what}: a check, a page of 1,000, a put and a share"), &measured);
    }

    let shares = ["full", "empty"].map(|portfolio| [share(portfolio, "plain", Level::View)]);
    // A portfolio has no parent to change, so it is its program that moves.
    let moves = ["full-program", "empty-program"]
        .map(|id| [Update::MoveObject { id: id.into(), parent: Some("third".into()) }]);
    for (what, [full, empty]) in [("sharing a portfolio", shares), ("moving a program", moves)] {
        let [full, empty] =
            interleaved(2_000, [&mut |_| revise(graph, &full), &mut |_| revise(graph, &empty)]);
        judge_ratio(&format!("{what} of 20,000 objects, against an empty one"), full, empty, 2.0);
    }
}

/// Makes the next revision as the writer does, and drops it.
fn revise(graph: &Graph, updates: &[Update]) {
    black_box(graph.clone().apply_all(updates, 0).unwrap());
}

fn add_shapes(org: &Org, graph: &mut Graph) {
    let mut apply = |update: Update| _ = graph.apply(&update).unwrap();
    for (id, groups) in [("plain", 4), ("joiner", 500)] {
        let groups = org.groups.clone().take(groups).map(|group| org.principals[group].id()).collect();
        let (name, aliases, access_level) = (String::new(), Vec::new(), "standard".into());
        apply(Update::PutUser(User {
            id: id.into(),
            name,
            aliases,
            access_level,
            groups,
            deactivated: false,
        }));
    }
    for (project, folders, documents) in
        [("ordinary", 1, 1_000), ("crowded", 1, 1_000), ("wide", 1, 200_000), ("deep", 200, 1_000)]
    {
        apply(put(project, Kind::Project, None));
        apply(share(project, &org.principals[0].id(), Level::View));
        let mut parent = project.to_owned();
        for folder in (0..folders).map(|level| format!("{project}-folder-{level}")) {
            apply(put(&folder, Kind::Folder, Some(&parent)));
            parent = folder;
        }
        (0..documents)
            .for_each(|number| apply(put(&format!("{project}-{number}"), Kind::Document, Some(&parent))));
    }
    org.users
        .clone()
        .take(5_000)
        .for_each(|user| apply(share("crowded", &org.principals[user].id(), Level::View)));

    ["full", "empty", "third"].into_iter().for_each(|portfolio| apply(put(portfolio, Kind::Portfolio, None)));
    apply(put("full-program", Kind::Program, Some("full")));
    apply(put("empty-program", Kind::Program, Some("empty")));
    for project in org.objects.iter().filter(|item| item.kind == Kind::Project).take(100) {
        apply(Update::MoveObject { id: project.id(), parent: Some("full-program".into()) });
    }
}

fn put(id: &str, kind: Kind, parent: Option<&str>) -> Update {
    Update::PutObject(Object {
        id: id.into(),
        kind,
        name: id.into(),
        parent: parent.map(Into::into),
        storage: Some(Storage::Enterprise),
        inheritance_off: false,
        system_wide: false,
        system_generated: false,
    })
}

fn share(object: &str, principal: &str, level: Level) -> Update {
    Update::Share {
        object: object.into(),
        grant: Grant { principal: principal.into(), level, withheld: ActionSet::default() },
    }
}
