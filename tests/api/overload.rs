//! Each kind of work is shed at its own limit, while probes and the other kinds are still answered.

use std::{future::ready, io::Write, net::TcpStream};

use futures_util::{StreamExt, future::try_join_all, stream::FuturesUnordered};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde_json::json;
use sidegate::{
    service::Limit,
    wire::pb::{
        self, authorization_service_client::AuthorizationServiceClient,
        sync_service_client::SyncServiceClient,
    },
};
use tonic::{Code, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus::Serving, health_client::HealthClient,
};

use crate::kit::{
    APPLY, CHECK, REPLACE, assert_reason, assert_refused, code, endpoint, eventually, feed, filled, framed,
    health, narrow, piecemeal, prefix, question, raw, rename, task,
};
use crate::support::{message, run, tool};

async fn assert_answers(channel: &Channel) {
    assert_eq!(health(channel, "readiness").await.unwrap(), Serving);
    let response = AuthorizationServiceClient::new(channel.clone()).check(question(0)).await.unwrap();
    assert!(response.into_inner().decisions[0].allowed());
}

#[tokio::test]
async fn streams_at_their_limits_starve_no_check_even_on_their_own_connection() {
    let server = filled(&[]).await;
    let channel = server.channel();
    let checks = async || {
        let (requests, stream) = feed();
        AuthorizationServiceClient::new(channel.clone())
            .stream_checks(stream)
            .await
            .map(|answers| (requests, answers))
    };
    let updates = async || {
        let (requests, stream) = feed();
        SyncServiceClient::new(channel.clone())
            .stream_updates(stream)
            .await
            .map(|answers| (requests, answers))
    };
    let watch = async || SyncServiceClient::new(channel.clone()).watch(pb::WatchRequest::default()).await;
    let health_watch = async || HealthClient::new(channel.clone()).watch(HealthCheckRequest::default()).await;
    let open = (
        try_join_all((0..1_024).map(|_| checks())).await.unwrap(),
        try_join_all((0..64).map(|_| updates())).await.unwrap(),
        try_join_all((0..256).map(|_| watch())).await.unwrap(),
        try_join_all((0..4_096).map(|_| health_watch())).await.unwrap(),
    );
    assert_refused(checks().await, Code::ResourceExhausted, "1024 open StreamChecks");
    assert_refused(updates().await, Code::ResourceExhausted, "64 open StreamUpdates");
    assert_refused(watch().await, Code::ResourceExhausted, "256 open Watches");
    assert_refused(health_watch().await, Code::ResourceExhausted, "4096 open health Watches");
    assert_reason(watch().await, Code::ResourceExhausted, "OVERLOADED");
    assert_answers(&channel).await;
    let listed = run(tool("grpcurl").args(["-plaintext", &server.address, "list"]));
    assert!(listed.stdout.contains("sidegate.v1.SyncService"), "{listed:?}");

    drop(open);
    let has_room = async || checks().await.is_ok() && updates().await.is_ok() && watch().await.is_ok();
    eventually("room for streams", has_room).await;
}

#[tokio::test]
async fn calls_that_wait_for_a_revision_starve_no_check() {
    let server = filled(&[]).await;
    let channel = server.channel();
    let wait = async |_| AuthorizationServiceClient::new(channel.clone()).check(question(2)).await;
    let mut waiting: FuturesUnordered<_> = (0..1_025).map(wait).collect();
    assert_refused(waiting.next().await.unwrap(), Code::ResourceExhausted, "1024 calls waiting");
    assert_answers(&channel).await;
    server.apply(json!([rename("Second")])).await.unwrap();
    while let Some(outcome) = waiting.next().await {
        assert!(matches!(code(outcome), Code::Ok | Code::DeadlineExceeded));
    }
}

#[tokio::test]
async fn unfinished_calls_fill_only_their_own_limit() {
    let server = filled(&[]).await;
    let limits = [
        (REPLACE, 8, vec![], "8 Replaces"),
        (APPLY, 1_024, vec![], "1024 Applies"),
        (APPLY, 16, prefix(16 << 20), "large messages of writes"),
        (CHECK, 8, prefix(16 << 20), "large messages of checks"),
        (CHECK, 2_048, vec![], "2048 Checks"),
    ];
    for (path, limit, start, cause) in limits {
        let channel = server.channel();
        let (senders, bodies): (Vec<_>, Vec<_>) = (0..=limit).map(|_| piecemeal()).unzip();
        senders
            .iter()
            .filter(|_| !start.is_empty())
            .for_each(|pieces| pieces.send(Ok(start.clone())).unwrap());
        let mut calls: FuturesUnordered<_> =
            bodies.into_iter().map(|body| raw(channel.clone(), path, &[], body)).collect();
        assert_refused(calls.next().await.unwrap(), Code::ResourceExhausted, cause);
        if limit == 2_048 {
            assert_eq!(health(&channel, "readiness").await.unwrap(), Serving);
            server.apply(json!([rename("Writes go on")])).await.unwrap();
        } else {
            assert_answers(&channel).await;
        }
        drop(senders);
        while let Some(outcome) = calls.next().await {
            assert_ne!(code(outcome), Code::ResourceExhausted, "only the one past the limit is shed");
        }
        assert_ne!(code(raw(channel, path, &[], framed(&[])).await), Code::ResourceExhausted);
    }
    server.logged("shedding load", |event| event["limit"] == 2_048);
}

#[tokio::test]
async fn exports_that_are_not_read_are_bounded_and_free_their_place_when_cancelled() {
    let server = filled(&[]).await;
    let named = |number| json!({"putObject": {"id": format!("t{number}"), "kind": 6, "parent": "p", "name": "n".repeat(4_000)}});
    server.apply((0..200).map(named).collect()).await.unwrap();
    let channel = narrow(&server);
    let export = async || SyncServiceClient::new(channel.clone()).export(pb::ExportRequest {}).await;
    let unread = try_join_all((0..8).map(|_| export())).await.unwrap();
    assert_refused(export().await, Code::ResourceExhausted, "8 Exports");
    assert_answers(&channel).await;
    drop(unread);
    eventually("room for an Export", async || export().await.is_ok()).await;
}

#[tokio::test]
async fn floods_of_lists_and_previews_are_shed() {
    let server = filled(&[]).await;
    server.apply((0..500).map(|number| task(&format!("t{number}"), "p")).collect()).await.unwrap();
    let channel = server.channel();
    let list: pb::ListVisibleRequest = message(json!({"user": "u", "app": "APP_WORKFRONT"}));
    let unshare = json!({"unshare": {"object": "p", "principal": "u"}});
    let preview: pb::PreviewRequest = message(json!({"transaction": {"updates": [unshare]}}));
    let list =
        async || AuthorizationServiceClient::new(channel.clone()).list_visible(list.clone()).await.map(drop);
    let preview = async || SyncServiceClient::new(channel.clone()).preview(preview.clone()).await.map(drop);

    assert_refused(try_join_all((0..30).map(|_| preview())).await, Code::ResourceExhausted, "8 Previews");
    assert_answers(&channel).await;
    eventually("room for a Preview", async || preview().await.is_ok()).await;
    let mut lists: FuturesUnordered<_> = (0..1_500).map(|_| list()).collect();
    let refusal = lists.by_ref().filter(|outcome| ready(outcome.is_err())).next().await;
    assert_refused(refusal.unwrap(), Code::ResourceExhausted, "256 lists");
    drop(lists);
    eventually("room for a list", async || list().await.is_ok()).await;
    assert_answers(&channel).await;
}

#[tokio::test]
async fn past_the_limit_on_connections_probes_are_answered_and_calls_are_told_why_not() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let server = filled(&["--health-listen", "127.0.0.1:0"]).await;
    let early = server.channel();
    assert_answers(&early).await;
    let connect = |_| {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        _ = socket.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
        socket
    };
    let idle: Vec<TcpStream> = (0..1_030).map(connect).collect();

    let late = async || server.authorization().check(question(0)).await;
    eventually("a refusal", async || {
        late().await.is_err_and(|status| status.message().contains("limit of connections"))
    })
    .await;
    eventually("a probe", async || health(&server.channel(), "").await.is_ok()).await;
    assert_eq!(health(&endpoint(&server.listener("health")).connect_lazy(), "").await.unwrap(), Serving);
    assert_answers(&early).await;
    drop(idle);
    eventually("room for a connection", async || late().await.is_ok()).await;
}

/// The limit on a Replace's bytes is too high to reach in a test, so its arithmetic is tried on a low one.
#[test]
fn a_permit_grows_only_within_its_limit_and_gives_everything_back() {
    let limit = Limit::new(10, "bytes");
    let (mut one, other) = (limit.acquire(0).unwrap(), limit.acquire(4).unwrap());
    one.grow(6).unwrap();
    assert!(one.grow(1).is_err() && one.grow(usize::MAX).is_err());
    drop((one, other));
    assert!(limit.acquire(11).is_err() && limit.acquire(10).is_ok());
}
