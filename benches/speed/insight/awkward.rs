//! Awkward shapes, each against a plain twin of the same size.

use sidegate::{
    graph::Graph,
    model::{
        Action, ActionSet, App, Approval, Cancellation, Grant, Group, GroupKind, Kind, Level, Object,
        Storage, Transaction, Update, User,
    },
    policy::{
        Question,
        insight::{self, ExposureLimits, ExposureScope, PreviewLimits, UserQuery},
    },
};

use crate::measure::{interleaved, judge_ratio};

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
        let mut updates = vec![put("new", Kind::Document, Some(project), false)];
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
    apply(Update::PutGroup(Group {
        id: "crowd".into(),
        name: String::new(),
        kind: GroupKind::Company,
        parent: None,
    }));
    (0..USERS).for_each(|n| apply(user(&format!("u{n}"), "external", &["crowd"])));
    for project in ["reviewed", "shared", "open", "small"] {
        apply(put(project, Kind::Project, None, false));
    }
    apply(share("shared", "crowd"));
    for n in 0..DOCUMENTS {
        apply(put(&format!("shared-{n}"), Kind::Document, Some("shared"), false));
        apply(put(&format!("reviewed-{n}"), Kind::Document, Some("reviewed"), false));
        apply(review(&format!("reviewed-{n}")));
    }

    (0..ELSEWHERE).for_each(|n| apply(put(&format!("open-{n}"), Kind::Task, Some("open"), true)));
    apply(put("task", Kind::Task, Some("small"), false));
    // Of these two licences only the first sees what is system-wide.
    for level in ["light", "contributor"] {
        apply(user(level, level, &[]));
        apply(share("task", level));
    }
    graph
}

fn user(id: &str, level: &str, groups: &[&str]) -> Update {
    Update::PutUser(User {
        id: id.into(),
        name: id.into(),
        aliases: Vec::new(),
        access_level: level.into(),
        groups: groups.iter().map(|&group| group.into()).collect(),
        deactivated: false,
    })
}

fn put(id: &str, kind: Kind, parent: Option<&str>, system_wide: bool) -> Update {
    Update::PutObject(Object {
        id: id.into(),
        kind,
        name: id.into(),
        parent: parent.map(Into::into),
        storage: Some(Storage::Enterprise),
        inheritance_off: false,
        system_wide,
        system_generated: false,
    })
}

fn share(object: &str, principal: &str) -> Update {
    let grant = Grant { principal: principal.into(), level: Level::View, withheld: ActionSet::default() };
    Update::Share { object: object.into(), grant }
}

fn review(document: &str) -> Update {
    let (approvers, reviewers) = (Vec::new(), vec!["crowd".into()]);
    Update::PutApproval(Approval { id: document.into(), document: document.into(), approvers, reviewers })
}
