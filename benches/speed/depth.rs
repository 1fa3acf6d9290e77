//! The deepest tree that the limits allow, as whole calls.

use sidegate::{
    model::{Kind, limits},
    wire::pb,
};

use crate::{
    lifecycle::stream,
    measure::{interleaved, judge_ratio, runtime},
    support::Server,
    updates::{numbered, put, share, user},
    workload::{Asked, request},
};

pub fn run(server: &Server) {
    let mut updates = vec![user("diver", &[], "standard")];
    for (project, folders) in [("deep", limits::TREE_DEPTH - 2), ("shallow", 1)] {
        updates.extend([put(project, Kind::Project, None), share(project, "diver")]);
        let mut parent = project.to_owned();
        for folder in numbered(&format!("{project}-folder"), folders) {
            updates.push(put(&folder, Kind::Folder, Some(&parent)));
            parent = folder;
        }
        updates.extend(numbered(project, 1_000).iter().map(|id| put(id, Kind::Document, Some(&parent))));
    }
    stream(server, updates.into_iter());

    let runtime = runtime();
    let client = runtime.block_on(async { server.authorization() });
    let [deep, shallow] = ["deep", "shallow"].map(|project| {
        let asked =
            numbered(project, 1_000).into_iter().map(|document| Asked { user: "diver".into(), document });
        let (user, within, app) = ("diver".into(), project.into(), pb::App::FrameIo.into());
        (request(&Vec::from_iter(asked)), pb::ListVisibleRequest { user, within, app, ..Default::default() })
    });
    let check = |request: &pb::CheckRequest| {
        let response = runtime.block_on(client.clone().check(request.clone())).unwrap();
        assert!(response.get_ref().decisions.iter().all(pb::Decision::allowed));
    };
    let list = |request: &pb::ListVisibleRequest| {
        let page = runtime.block_on(client.clone().list_visible(request.clone())).unwrap();
        assert_eq!(page.get_ref().objects.len(), 1_000);
    };
    let [deep_check, shallow_check, deep_page, shallow_page] = interleaved(
        100,
        [&mut |_| check(&deep.0), &mut |_| check(&shallow.0), &mut |_| list(&deep.1), &mut |_| {
            list(&shallow.1)
        }],
    );
    judge_ratio("a chain 256 deep: a gRPC Check of 1,000", deep_check, shallow_check, 5.0);
    judge_ratio("a chain 256 deep: a gRPC page", deep_page, shallow_page, 5.0);
}
