//! SIGTERM and SIGINT.

use prost::Message;
use rustix::process::Signal;
use serde_json::json;
use sidegate::wire::pb;
use tonic::Code;
use tonic_health::pb::{
    HealthCheckRequest,
    health_check_response::ServingStatus::{NotServing, Serving},
    health_client::HealthClient,
};

use crate::{
    kit::{
        APPLY, CHECK, Folder, allowed, assert_refused, basics, endpoint, feed, filled, health, piecemeal,
        prefix, raw, rename, status,
    },
    replace::Arriving,
    support::{Server, message, sidegate},
};

#[tokio::test(flavor = "multi_thread")]
async fn streams_are_told_to_reconnect() {
    let mut server = filled(&["--health-listen", "127.0.0.1:0"]).await;
    let ((_checks, check_stream), (_updates, update_stream)) = (feed(), feed());
    let mut checked = server.authorization().stream_checks(check_stream).await.unwrap().into_inner();
    let mut applied = server.sync().stream_updates(update_stream).await.unwrap().into_inner();
    let mut changes = server.sync().watch(pb::WatchRequest::default()).await.unwrap().into_inner();
    let replacing = Arriving::begin(&server, json!({})).await;
    let mut probes = Vec::new();
    for address in [server.address.clone(), server.listener("health")] {
        let mut client = HealthClient::new(endpoint(&address).connect_lazy());
        let mut probe = client.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
        assert_eq!(probe.message().await.unwrap().unwrap().status(), Serving);
        probes.push(probe);
    }

    server.signal(Signal::TERM);
    assert_refused(checked.message().await, Code::Unavailable, "reconnect");
    assert_refused(applied.message().await, Code::Unavailable, "reconnect");
    assert_refused(changes.message().await, Code::Unavailable, "reconnect");
    assert_refused(replacing.1.await.unwrap(), Code::Unavailable, "reconnect");
    for mut probe in probes {
        assert_eq!(probe.message().await.unwrap().unwrap().status(), NotServing);
        assert_refused(probe.message().await, Code::Unavailable, "reconnect");
    }
    assert!(server.wait().success());
    assert!(!server.log().contains("WARN"), "{}", server.log());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_in_flight_is_finished_while_readiness_is_already_off() {
    let folder = Folder::new();
    let flags =
        ["--data-dir", &folder.path("data"), "--health-listen", "127.0.0.1:0", "--shutdown-timeout", "2m"];
    let mut server = Server::start(&flags);
    let channel = server.channel();
    let (pieces, body) = piecemeal();
    let apply = message::<pb::ApplyRequest>(json!({"transaction": {"updates": basics()}})).encode_to_vec();
    pieces.send(Ok(prefix(apply.len()))).unwrap();
    let (applied, ()) = tokio::join!(raw(channel.clone(), APPLY, &[], body), async {
        // Calls on one connection arrive in order, so the Apply has begun.
        health(&channel, "").await.unwrap();
        server.signal(Signal::INT);
        server.logged("shutting down", |_| true);
        let probes = endpoint(&server.listener("health")).connect_lazy();
        assert_eq!(health(&probes, "readiness").await.unwrap(), NotServing);
        assert_eq!(health(&probes, "liveness").await.unwrap(), Serving);
        pieces.send(Ok(apply)).unwrap();
        drop(pieces);
    });
    applied.unwrap();
    assert!(server.wait().success());
    assert!(allowed(&Server::start(&flags)).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn exactly_the_streamed_updates_that_were_answered_were_applied() {
    let folder = Folder::new();
    let flags = ["--data-dir", &folder.path("data"), "--shutdown-timeout", "2m"];
    let mut server = Server::start(&flags);
    server.apply(basics()).await.unwrap();
    let request: pb::StreamUpdatesRequest = message(json!({"transaction": {"updates": [rename("Again")]}}));
    let endless = tokio_stream::iter(std::iter::repeat_n(request, 1_000_000));
    let mut answers = server.sync().stream_updates(endless).await.unwrap().into_inner();
    let mut answered = 0;
    let end = loop {
        match answers.message().await {
            Ok(Some(_)) => answered += 1,
            end => break end,
        }
        if answered == 300 {
            server.signal(Signal::TERM);
        }
    };
    assert_refused(end, Code::Unavailable, "reconnect");
    assert!(server.wait().success());
    assert_eq!(status(&Server::start(&flags)).await.revision, 1 + answered);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_never_ends_is_cut_off_at_the_timeout() {
    let mut server = filled(&["--shutdown-timeout", "500ms"]).await;
    let channel = server.channel();
    let (_pieces, body) = piecemeal();
    let (stuck, ()) = tokio::join!(raw(channel.clone(), CHECK, &[], body), async {
        health(&channel, "").await.unwrap();
        server.signal(Signal::TERM);
    });
    stuck.unwrap_err();
    assert!(server.wait().success() && server.log().contains("cut off"));
}

#[test]
fn a_server_that_is_still_loading_stops_too() {
    let folder = Folder::new();
    let mut server =
        Server::spawn(sidegate().args(["serve", "--in-memory", "--load", &folder.pipe("state.jsonl")]));
    server.signal(Signal::TERM);
    assert!(server.wait().success());
}
