//! StreamChecks, StreamUpdates and Watch.

use std::time::Duration;

use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sidegate::wire::pb::{
    self, authorization_service_client::AuthorizationServiceClient,
    stream_checks_response::Result as Checked, stream_updates_response::Result as Updated,
    sync_service_client::SyncServiceClient,
};
use tokio::{sync::mpsc, time::timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Status, Streaming};

use crate::{
    kit::{assert_refused, basics, filled, narrow, question, rename, status, streamed, task},
    support::{Server, message},
};

fn transaction(updates: Value) -> pb::StreamUpdatesRequest {
    message(json!({"transaction": {"updates": updates}}))
}

async fn watch(server: &Server, after_revision: Option<u64>) -> Result<Streaming<pb::WatchResponse>, Status> {
    Ok(server.sync().watch(pb::WatchRequest { after_revision, ..Default::default() }).await?.into_inner())
}

/// Sends until the server stops taking, and returns how many it took.
async fn flood<T: Clone>(requests: mpsc::Sender<T>, request: T) -> usize {
    let mut sent = 0;
    while timeout(Duration::from_millis(500), requests.send(request.clone())).await.is_ok() {
        sent += 1;
        assert!(sent < 3_000, "the server buffers without bound");
    }
    sent
}

#[tokio::test]
async fn streamed_checks_are_answered_in_order_and_a_refusal_ends_nothing() {
    let server = filled(&[]).await;
    let oversized = pb::CheckRequest { checks: vec![Default::default(); 10_001], ..question(0) };
    let stranger = pb::CheckRequest { user: "stranger".into(), ..question(0) };
    let requests = [streamed(question(0)), Default::default(), streamed(oversized), streamed(stranger)];
    let answers =
        server.authorization().stream_checks(tokio_stream::iter(requests)).await.unwrap().into_inner();
    let answers = answers.map_ok(|answer| match answer.result.unwrap() {
        Checked::Response(response) => Ok(response.decisions[0].allowed()),
        Checked::Error(error) => Err(Code::from(error.code)),
    });
    let refused = Err(Code::InvalidArgument);
    assert_eq!(answers.try_collect::<Vec<_>>().await.unwrap(), [Ok(true), refused, refused, Ok(false)]);
}

#[tokio::test]
async fn streamed_updates_are_applied_and_answered_in_order() {
    let server = filled(&[]).await;
    // Each builds on the last one accepted, and every seventh is refused.
    let (mut requests, mut expected, mut revision) = (Vec::new(), Vec::new(), 1);
    for number in 0..700 {
        if number % 7 == 3 {
            requests.push(transaction(json!([rename("Lost"), task("orphan", "absent")])));
            expected.push(Err((Code::NotFound, Some(1), "S1".to_owned())));
        } else {
            requests.push(message(
                json!({"transaction": {"expectedRevision": revision, "updates": [rename("Kept")]}}),
            ));
            revision += 1;
            expected.push(Ok(revision));
        }
    }
    requests.push(Default::default());
    expected.push(Err((Code::InvalidArgument, None, String::new())));
    let answers = server.sync().stream_updates(tokio_stream::iter(requests)).await.unwrap().into_inner();
    let answers = answers.map_ok(|answer| match answer.result.unwrap() {
        Updated::Applied(applied) => Ok(applied.revision),
        Updated::Error(error) => Err((Code::from(error.code), error.update_index, error.rule)),
    });
    assert_eq!(answers.try_collect::<Vec<_>>().await.unwrap(), expected);
}

#[tokio::test]
async fn a_client_that_does_not_read_is_held_back_and_stalls_no_other_call() {
    let server = filled(&[]).await;
    let channel = narrow(&server);
    let (mut sync, mut authorization) =
        (SyncServiceClient::new(channel.clone()), AuthorizationServiceClient::new(channel));

    let (updates, stream) = mpsc::channel(1);
    let applied = sync.stream_updates(ReceiverStream::new(stream)).await.unwrap().into_inner();
    let (checks, stream) = mpsc::channel(1);
    let checked = authorization.stream_checks(ReceiverStream::new(stream)).await.unwrap().into_inner();
    let long = pb::CheckItem { object: "o".repeat(256), ..Default::default() };
    let (updates_sent, checks_sent) = tokio::join!(
        flood(updates, transaction(json!([rename(&"n".repeat(4_000))]))),
        flood(checks, streamed(pb::CheckRequest { checks: vec![long; 16], ..question(0) })),
    );

    assert!(authorization.check(question(0)).await.unwrap().into_inner().decisions[0].allowed());
    assert_eq!(applied.try_collect::<Vec<_>>().await.unwrap().len(), updates_sent);
    assert_eq!(checked.try_collect::<Vec<_>>().await.unwrap().len(), checks_sent);
}

#[tokio::test]
async fn a_watch_gives_the_applied_transactions_after_its_revision_in_order() {
    let server = filled(&[]).await;
    let (mut from_the_start, mut from_now) =
        (watch(&server, Some(0)).await.unwrap(), watch(&server, None).await.unwrap());
    let document = json!([{"putObject": {"id": "d", "kind": "KIND_DOCUMENT", "parent": "t"}}]);
    let numbered = json!({"source": "feed", "sequence": 1, "updates": document});
    for _duplicate in 0..2 {
        server.sync().apply(message::<pb::ApplyRequest>(json!({"transaction": numbered}))).await.unwrap();
    }
    server.apply(json!([task("orphan", "absent")])).await.unwrap_err();
    server.apply(json!([rename("Last")])).await.unwrap();

    let expected = [
        json!({"revision": 1, "transaction": {"updates": basics()}}),
        json!({"revision": 2, "transaction": numbered, "createdFolders": [{"id": "t:folder", "workItem": "t"}]}),
        json!({"revision": 3, "transaction": {"updates": [rename("Last")]}}),
    ];
    let history_id = status(&server).await.history_id;
    for (changes, first) in [(&mut from_the_start, 0), (&mut from_now, 1)] {
        for change in &expected[first..] {
            let change = pb::WatchResponse { history_id: history_id.clone(), ..message(change.clone()) };
            assert_eq!(changes.message().await.unwrap(), Some(change));
        }
    }
}

#[tokio::test]
async fn a_watcher_that_falls_behind_holds_up_no_write_and_is_told_to_start_again() {
    let server = filled(&[]).await;
    let mut slow = SyncServiceClient::new(narrow(&server));
    let mut changes = slow.watch(pb::WatchRequest::default()).await.unwrap().into_inner();
    for _ in 0..24 {
        server.apply(vec![rename(&"n".repeat(4_000)); 250].into()).await.unwrap();
    }
    let mut seen = 1;
    let end = loop {
        match changes.message().await {
            Ok(change) => assert_eq!(change.unwrap().revision, seen + 1),
            end => break end,
        }
        seen += 1;
        assert!(seen < 25, "nothing was dropped");
    };
    assert_refused(end, Code::OutOfRange, "start again from an Export");
    assert_refused(watch(&server, Some(1)).await, Code::OutOfRange, "start again from an Export");
}

#[tokio::test]
async fn a_watcher_that_meets_a_replace_or_is_ahead_is_told_to_start_again() {
    let server = filled(&[]).await;
    let mut changes = watch(&server, None).await.unwrap();
    let whole: pb::ReplaceRequest = message(json!({"updates": basics(), "commit": true}));
    server.sync().replace(tokio_stream::iter([whole])).await.unwrap();
    assert_refused(changes.message().await, Code::OutOfRange, "start again from an Export");

    let mut changes = watch(&server, Some(server.export().await.unwrap().revision)).await.unwrap();
    server.apply(json!([rename("After")])).await.unwrap();
    assert_eq!(changes.message().await.unwrap().unwrap().revision, 3);
    let ahead = Request::new(pb::WatchRequest { after_revision: Some(99), ..Default::default() });
    assert_refused(server.sync().watch(ahead).await, Code::OutOfRange, "ahead of this server");
}
