//! Explain, ListUsers and Preview over gRPC.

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
}
