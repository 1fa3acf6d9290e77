//! Awkward shapes, each against a plain twin of the same size.

use sidegate::{
    graph::Graph,
    model::{Action, App, Cancellation, Kind, Transaction, Update},
    policy::{
        Question,
        insight::{self, ExposureLimits, ExposureScope, PreviewLimits, UserQuery},
    },
};

use crate::{
    measure::{interleaved, judge_ratio},
    updates::{approval, group, put, share, system_wide, user},
};

const USERS: usize = 10_000;
const DOCUMENTS: usize = 20_000;
const ELSEWHERE: usize = 200_000;
const MOST: f64 = 5.0;

pub fn run() {
    let graph = &shapes();
    let never = &Cancellation::default();
    let (app, action) = (App::FrameIo, Action::ViewName);
    let compare = |what: &str, rounds: usize, [awkward, plain]: [&str; 2], work: &dyn Fn(&str)| {
        let [awkward, plain] = interleaved(rounds, [&mut |_| work(awkward), &mut |_| work(plain)]);
        judge_ratio(what, awkward, plain, MOST);
    };
    let projects = ["reviewed", "shared"];

    for (what, with_via) in [("ListUsers", false), ("ListUsers with `via`", true)] {
        compare(
            &format!("{what} where a group reviews 20,000 documents, against a share"),
            11,
            projects,
            &|object| {
                let query = UserQuery { object, app, action, with_via };
                assert_eq!(insight::list_users(graph, query, None, USERS, never).0.len(), USERS);
            },
        );
    }
    compare("Explain there, against a share", 200, projects, &|object| {
        assert!(insight::explain(graph, Question { user: "u1", object, app, action }).decision.allowed());
    });
    compare("Preview of one more reviewed document there, against a shared one", 3, projects, &|project| {
        let mut updates = vec![put("new", Kind::Document, Some(project))];
        updates.extend((project == "reviewed").then(|| review("new")));
        let transaction = Transaction { updates, ..Transaction::default() };
        assert!(insight::preview(graph, &transaction, PreviewLimits::default(), never).unwrap().totals_exact);
    });
    compare(
        "Browse with 200,000 system-wide objects elsewhere, against none",
        200,
        ["light", "contributor"],
        &|user| {
            let level =
                insight::browse(graph, graph.find_object("small"), graph.find_principal(user), &[], 100);
            assert_eq!(level.children.len(), 1);
        },
    );
    compare(
        "exposures of 10,000 users to 20,000 documents, against one",
        5,
        ["shared", "shared-0"],
        &|within| {
            let scope =
                ExposureScope { principal: graph.find_principal("crowd"), within: graph.find_object(within) };
            let page =
                insight::list_exposures(graph, scope, &[], ExposureLimits::for_page(graph, USERS), never);
            assert_eq!(page.exposures.len(), USERS);
        },
    );
}

fn shapes() -> Graph {
    let mut graph = Graph::default();
    let mut apply = |update: Update| _ = graph.apply(&update).unwrap();
    apply(group("crowd"));
    (0..USERS).for_each(|n| apply(user(&format!("u{n}"), &["crowd".into()], "external")));
    for project in ["reviewed", "shared", "open", "small"] {
        apply(put(project, Kind::Project, None));
    }
    apply(share("shared", "crowd"));
    for n in 0..DOCUMENTS {
        apply(put(&format!("shared-{n}"), Kind::Document, Some("shared")));
        apply(put(&format!("reviewed-{n}"), Kind::Document, Some("reviewed")));
        apply(review(&format!("reviewed-{n}")));
    }

    (0..ELSEWHERE).for_each(|n| apply(system_wide(&format!("open-{n}"), Kind::Task, Some("open"))));
    apply(put("task", Kind::Task, Some("small")));
    // Of these two licences only the first sees what is system-wide.
    for level in ["light", "contributor"] {
        apply(user(level, &[], level));
        apply(share("task", level));
    }
    graph
}

fn review(document: &str) -> Update {
    approval(document, document, &["crowd".into()])
}
