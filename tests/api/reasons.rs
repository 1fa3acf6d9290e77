//! Every refusal names its condition in a way that programs can rely on.

use std::{fs, time::Duration};

use serde_json::json;
use sidegate::wire::pb::{self, stream_checks_response, stream_updates_response};
use tonic::{Code, Request};

use crate::{
    kit::{
        CHECK, Folder, assert_reason, filled, framed, health, piecemeal, prefix, question, raw, streamed,
        task,
    },
    support::{Server, message, repo},
};

#[tokio::test]
async fn conditions_that_share_a_status_have_reasons_of_their_own() {
    let server = filled(&[]).await;
    let apply = async |transaction| {
        server.sync().apply(message::<pb::ApplyRequest>(json!({"transaction": transaction}))).await
    };
    assert_reason(apply(json!({"expectedRevision": 7})).await, Code::Aborted, "REVISION_CHANGED");
    assert_reason(apply(json!({"source": "s", "sequence": 2})).await, Code::Aborted, "SEQUENCE_GAP");
    let unfinished = tokio_stream::iter([pb::ReplaceRequest::default()]);
    assert_reason(server.sync().replace(unfinished).await, Code::Aborted, "NOT_COMMITTED");

    assert_reason(server.apply(json!([task("x", "absent")])).await, Code::NotFound, "UPDATE_REFUSED");
    let absent = pb::GetObjectRequest { id: "absent".into(), ..Default::default() };
    assert_reason(server.sync().get_object(absent).await, Code::NotFound, "NOT_FOUND");
    assert_reason(health(&server.channel(), "absent").await, Code::NotFound, "NOT_FOUND");

    let check = async |request: pb::CheckRequest| server.authorization().check(request).await;
    assert_reason(
        check(pb::CheckRequest { app: 99, ..question(0) }).await,
        Code::InvalidArgument,
        "INVALID_REQUEST",
    );
    let too_many = pb::CheckRequest { checks: vec![pb::CheckItem::default(); 10_001], ..question(0) };
    assert_reason(check(too_many).await, Code::InvalidArgument, "TOO_MANY_ENTRIES");
    let list: pb::ListVisibleRequest = message(json!({"user": "u", "app": 1, "pageToken": "damaged"}));
    assert_reason(server.authorization().list_visible(list).await, Code::InvalidArgument, "BAD_PAGE_TOKEN");

    let (pieces, body) = piecemeal();
    pieces.send(Ok(prefix(17 << 20))).unwrap();
    assert_reason(
        raw(server.channel(), CHECK, &[], body).await,
        Code::ResourceExhausted,
        "MESSAGE_TOO_LARGE",
    );
    assert_reason(
        raw(server.channel(), "/no/method", &[], framed(&[])).await,
        Code::Unimplemented,
        "UNKNOWN_METHOD",
    );

    let mut early = Request::new(question(9));
    early.set_timeout(Duration::from_secs(60));
    let ahead = pb::WatchRequest { after_revision: Some(9), ..Default::default() };
    let (mut authorization, mut sync) = (server.authorization(), server.sync());
    let (early, ahead) = tokio::join!(authorization.check(early), sync.watch(ahead));
    assert_reason(early, Code::DeadlineExceeded, "REVISION_NOT_REACHED");
    assert_reason(ahead, Code::OutOfRange, "HISTORY_GONE");
}

#[tokio::test]
async fn a_refused_token_says_how() {
    let folder = Folder::new();
    let file = folder.write("read", "a-read-token-of-a-decent-length");
    let server = Server::start(&["--in-memory", "--read-token-file", &file]);
    for (authorization, code, reason) in [
        (&[][..], Code::Unauthenticated, "NO_TOKEN"),
        (&["Bearer wrong"], Code::Unauthenticated, "UNKNOWN_TOKEN"),
        (&["Bearer a-read-token-of-a-decent-length"], Code::PermissionDenied, "READ_ONLY_TOKEN"),
    ] {
        assert_reason(
            raw(server.channel(), crate::kit::APPLY, authorization, framed(&[])).await,
            code,
            reason,
        );
    }
}

#[tokio::test]
async fn an_error_inside_a_stream_has_the_same_reason() {
    let server = filled(&[]).await;
    let requests = tokio_stream::iter([streamed(pb::CheckRequest { app: 99, ..question(0) })]);
    let answer = server.authorization().stream_checks(requests).await.unwrap().into_inner().message().await;
    let Some(stream_checks_response::Result::Error(error)) = answer.unwrap().unwrap().result else {
        panic!()
    };
    assert_eq!(error.reason, "INVALID_REQUEST");

    let request: pb::StreamUpdatesRequest =
        message(json!({"transaction": {"updates": [task("x", "absent")]}}));
    let answer = server
        .sync()
        .stream_updates(tokio_stream::iter([request]))
        .await
        .unwrap()
        .into_inner()
        .message()
        .await;
    let Some(stream_updates_response::Result::Error(error)) = answer.unwrap().unwrap().result else {
        panic!()
    };
    assert_eq!((error.reason.as_str(), error.update_index), ("UPDATE_REFUSED", Some(0)));
}

#[test]
fn the_manual_lists_every_reason() {
    let [source, page] =
        ["src/wire/error.rs", "docs/api.md"].map(|path| fs::read_to_string(repo(path)).unwrap());
    let is_reason = |text: &&str| text.chars().all(|letter| letter.is_ascii_uppercase() || letter == '_');
    let reasons: Vec<&str> = source.split('"').skip(1).step_by(2).filter(is_reason).collect();
    assert!(reasons.contains(&"OUTCOME_UNKNOWN"));
    for reason in reasons {
        assert!(page.contains(&format!("`{reason}`")), "{reason}");
    }
}
