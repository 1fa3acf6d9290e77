//! Health, from loading on.

use std::fs;

use rustix::process::Signal;
use sidegate::wire::pb;
use tonic::Code;
use tonic_health::pb::{
    HealthCheckRequest,
    health_check_response::ServingStatus::{NotServing, ServiceUnknown, Serving},
    health_client::HealthClient,
};

use crate::{
    kit::{
        CHECK, Folder, allowed, assert_reason, assert_refused, basics, code, endpoint, feed, framed, health,
        question, raw,
    },
    support::{Server, run, sidegate},
};

const READINESS: [&str; 4] = ["", "readiness", "sidegate.v1.AuthorizationService", "sidegate.v1.SyncService"];

#[tokio::test]
async fn a_loading_server_is_live_but_not_ready_and_gives_no_answers() {
    let folder = Folder::new();
    let file = folder.pipe("state.jsonl");
    let server = Server::spawn(sidegate().args(["serve", "--in-memory", "--load", &file]));
    let channel = server.channel();
    assert_eq!(health(&channel, "liveness").await.unwrap(), Serving);
    for name in READINESS {
        assert_eq!(health(&channel, name).await.unwrap(), NotServing, "{name:?}");
    }
    assert_refused(server.authorization().check(question(0)).await, Code::Unavailable, "loading");
    assert_refused(server.sync().get_status(pb::GetStatusRequest {}).await, Code::Unavailable, "loading");
    assert_refused(server.apply(basics()).await, Code::Unavailable, "loading");
    assert_refused(server.export().await, Code::Unavailable, "loading");
    let mut watched =
        HealthClient::new(channel.clone()).watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    assert_eq!(watched.message().await.unwrap().unwrap().status(), NotServing);

    let lines: Vec<String> = basics().as_array().unwrap().iter().map(ToString::to_string).collect();
    fs::write(&file, lines.join("\n")).unwrap();
    server.logged("ready", |_| true);
    for name in READINESS {
        assert_eq!(health(&channel, name).await.unwrap(), Serving, "{name:?}");
    }
    assert_eq!(watched.message().await.unwrap().unwrap().status(), Serving);
    assert_eq!(code(health(&channel, "absent").await), Code::NotFound);
    assert!(allowed(&server).await);
}

#[tokio::test]
async fn a_log_that_breaks_leaves_the_server_live_but_not_ready() {
    let folder = Folder::new();
    let mut server = Server::start(&["--data-dir", &folder.path("data")]);
    server.apply(basics()).await.unwrap();
    let ((_checks, checks), (_updates, updates)) = (feed(), feed());
    let mut checks = server.authorization().stream_checks(checks).await.unwrap().into_inner();
    let mut updates = server.sync().stream_updates(updates).await.unwrap().into_inner();
    let mut changes = server.sync().watch(pb::WatchRequest::default()).await.unwrap().into_inner();
    fs::remove_file(folder.path("data/log.redb")).unwrap();
    server.apply(basics()).await.unwrap_err();
    let ends = [code(checks.message().await), code(updates.message().await), code(changes.message().await)];
    assert_eq!(ends, [Code::Unavailable; 3]);
    assert_eq!(code(server.authorization().check(question(0)).await), Code::Unavailable);
    server.logged("not ready", |_| true);
    assert_reason(server.authorization().check(question(0)).await, Code::Unavailable, "HALTED");
    let last_state = server.export().await.unwrap();
    assert!(last_state.revision == 1 && !last_state.halted.is_empty());
    assert_eq!(health(&server.channel(), "readiness").await.unwrap(), NotServing);
    assert_eq!(health(&server.channel(), "liveness").await.unwrap(), Serving);
    server.signal(Signal::TERM);
    assert!(server.wait().success());
}

#[test]
fn a_state_that_cannot_be_loaded_ends_the_server_with_the_cause() {
    let folder = Folder::new();
    let file = folder.write("state.jsonl", "{\"deleteUser\": {\"id\": \"u\"}}\n{\"putUser\": 3}\n");
    let ran = run(sidegate().args(["serve", "--in-memory", "--listen", "127.0.0.1:0", "--load", &file]));
    assert_eq!(ran.code, 2);
    assert!(ran.stderr.contains("cannot load the state") && ran.stderr.contains("state.jsonl"), "{ran:?}");
    assert!(!ran.stderr.contains(" ready"), "{ran:?}");
}

#[tokio::test]
async fn a_watch_of_an_unknown_name_says_so_and_stays_open() {
    let server = Server::start(&["--in-memory"]);
    let request = HealthCheckRequest { service: "absent".into() };
    let mut watched = HealthClient::new(server.channel()).watch(request).await.unwrap().into_inner();
    assert_eq!(watched.message().await.unwrap().unwrap().status(), ServiceUnknown);
    server.signal(Signal::TERM);
    assert_reason(watched.message().await, Code::Unavailable, "STOPPING");
}

#[tokio::test]
async fn the_health_listener_serves_nothing_else() {
    let server = Server::start(&["--in-memory", "--health-listen", "127.0.0.1:0"]);
    let channel = endpoint(&server.listener("health")).connect_lazy();
    assert_eq!(health(&channel, "readiness").await.unwrap(), Serving);
    for path in [CHECK, "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"] {
        assert_refused(
            raw(channel.clone(), path, &[], framed(&[])).await,
            Code::Unimplemented,
            "health alone",
        );
    }
}
