//! The reads that an administrator asks: over gRPC on the organisation, and in-process on awkward shapes.

mod awkward;

use fastrand::Rng;
use sidegate::{
    model::{Kind, Transaction, Update},
    wire::pb,
};

use crate::{
    measure::{Target, interleaved, judge, note, runtime, time},
    org::Org,
    support::Server,
    workload::{any, questions},
};

const ROUNDS: usize = 100;

pub fn run(org: &Org, server: &Server) {
    let runtime = runtime();
    let (authorization, sync) = runtime.block_on(async { (server.authorization(), server.sync()) });
    let asked = questions(org, 2 * ROUNDS, 8);
    let (app, action) = (pb::App::Workfront.into(), pb::Action::View.into());
    let mut random = Rng::with_seed(9);
    let mut preview = |kind: Kind, onto: Kind| {
        let [id, parent] = [kind, onto].map(|kind| org.objects[any(org, kind, &mut random)].id());
        let updates = vec![Update::MoveObject { id, parent: Some(parent) }];
        let transaction = Some(Transaction { updates, ..Transaction::default() }.into());
        runtime
            .block_on(sync.clone().preview(pb::PreviewRequest { transaction, ..Default::default() }))
            .unwrap()
            .into_inner()
    };

    let times = interleaved(
        ROUNDS,
        [
            &mut |round| {
                let (user, object) = (asked[round].user.clone(), asked[round].document.clone());
                let request = pb::ExplainRequest { user, object, app, action, min_revision: 0 };
                runtime.block_on(authorization.clone().explain(request)).unwrap();
            },
            &mut |round| {
                let request = pb::ListUsersRequest {
                    object: asked[ROUNDS + round].document.clone(),
                    app,
                    action,
                    ..Default::default()
                };
                assert!(
                    !runtime
                        .block_on(authorization.clone().list_users(request))
                        .unwrap()
                        .get_ref()
                        .users
                        .is_empty()
                );
            },
            &mut |_| assert!(preview(Kind::Folder, Kind::Project).totals_exact()),
        ],
    );
    let targets = [("Explain", 1.0), ("a page of ListUsers", 10.0), ("Preview of moving a folder", 100.0)];
    for ((what, most), seconds) in targets.into_iter().zip(times) {
        judge(what, &time(seconds), seconds * 1e3, Target::AtMost(most, " ms"));
    }
    let [program] = interleaved(3, [&mut |_| _ = preview(Kind::Program, Kind::Portfolio)]);
    note("Preview of moving a program of 5,000 objects", &time(program));

    searches(org, server);
    directory(org, server);
    let mut found = (0, 0);
    let [seconds] =
        interleaved(3, [&mut |_| found = runtime.block_on(all_exposures(server, 10_000, usize::MAX))]);
    let measured = format!("{} for {} rows on {} pages", time(seconds), found.0, found.1);
    judge("all exposures", &measured, seconds, Target::AtMost(10.0, " s"));
    let [seconds] = interleaved(20, [&mut |_| _ = runtime.block_on(all_exposures(server, 50, 1))]);
    judge("the first 50 exposures", &time(seconds), seconds * 1e3, Target::AtMost(100.0, " ms"));
    awkward::run();
}

/// The rows and the pages, up to `most_pages`.
pub async fn all_exposures(server: &Server, page_size: u32, most_pages: usize) -> (usize, usize) {
    let (mut client, mut request) =
        (server.authorization(), pb::ListExposuresRequest { page_size, ..Default::default() });
    let (mut rows, mut pages) = (0, 0);
    while pages == 0 || (pages < most_pages && !request.page_token.is_empty()) {
        let page = client.list_exposures(request.clone()).await.unwrap().into_inner();
        (rows, pages, request.page_token) = (rows + page.exposures.len(), pages + 1, page.next_page_token);
    }
    assert!(rows > 0);
    (rows, pages)
}

fn searches(org: &Org, server: &Server) {
    let runtime = runtime();
    let client = runtime.block_on(async { server.authorization() });
    let document = any(org, Kind::Document, &mut Rng::with_seed(10));
    let mistyped_id = format!("{}x", &org.objects[document].id()[..31]);
    for (what, text, matches) in [
        ("a search with one match", format!("{document:010}"), true),
        ("a search that half of all names match", "DOCUMENT".to_owned(), true),
        ("a search for a misspelt name, with the nearest", format!("documnet--{document:010}"), false),
        ("a search for a mistyped id, with the nearest", mistyped_id, false),
    ] {
        let request = pb::SearchRequest { text, page_size: 50, ..Default::default() };
        let mut search = |_| {
            let found = runtime.block_on(client.clone().search(request.clone())).unwrap().into_inner();
            assert!(!if matches { found.matches } else { found.nearest }.is_empty());
        };
        let [seconds] = interleaved(11, [&mut search]);
        judge(what, &time(seconds), seconds * 1e3, Target::AtMost(100.0, " ms"));
    }
}

fn directory(org: &Org, server: &Server) {
    let runtime = runtime();
    let client = runtime.block_on(async { server.authorization() });
    let [group, level] = interleaved(
        ROUNDS,
        [
            &mut |round| {
                let id = org.principals[round % org.groups.len()].id();
                runtime
                    .block_on(
                        client.clone().get_principal(pb::GetPrincipalRequest { id, ..Default::default() }),
                    )
                    .unwrap();
            },
            &mut |round| {
                let user = org.principals[org.users.start + round % org.users.len()].id();
                runtime
                    .block_on(client.clone().browse(pb::BrowseRequest { user, ..Default::default() }))
                    .unwrap();
            },
        ],
    );
    note("GetPrincipal of a group; the top level of a user's tree", &[group, level].map(time).join("; "));
}
