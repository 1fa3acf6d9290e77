//! Each limit on a request or on the state: the limit itself is taken, and one more is refused.

use prost::encoding::{WireType, encode_key, encode_varint};
use serde_json::{Value, json};
use sidegate::wire::pb;
use tonic::Code;

use crate::{
    kit::{
        APPLY, CHECK, REPLACE, allowed, assert_refused, filled, framed, peak_memory, piecemeal, prefix, raw,
        rename, task,
    },
    support::message,
};

fn field(number: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_key(number, WireType::LengthDelimited, &mut bytes);
    encode_varint(content.len() as u64, &mut bytes);
    [&bytes, content].concat()
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

#[tokio::test]
async fn texts_and_lists_are_taken_up_to_their_limit() {
    let server = filled(&[]).await;
    let groups = names("g", 10_001);
    for some in groups.chunks(10_000) {
        let put = |id| json!({"putGroup": {"id": id, "kind": "GROUP_KIND_TEAM"}});
        server.apply(some.iter().map(put).collect()).await.unwrap();
    }
    server.apply(json!([{"putObject": {"id": "d", "kind": "KIND_DOCUMENT", "parent": "p"}}])).await.unwrap();
    let user =
        |key: &str, list: &[String]| json!([{"putUser": {"id": "x", "accessLevel": "light", key: list}}]);
    let grants =
        |count| groups[..count].iter().map(|id| json!({"principal": id, "level": 1})).collect::<Value>();
    let cases: [(usize, &dyn Fn(usize) -> Value); 7] = [
        (256, &|size| json!([task(&"i".repeat(size), "p")])),
        (4_096, &|size| json!([rename(&"n".repeat(size))])),
        (100, &|count| user("aliases", &names("alias", count))),
        (5_000, &|count| user("groups", &groups[..count])),
        (
            5_000,
            &|count| json!([{"putApproval": {"id": "a", "document": "d", "reviewers": groups[..count]}}]),
        ),
        (10_000, &|count| json!([{"setShares": {"object": "t", "grants": grants(count)}}])),
        (10_000, &|count| vec![rename("n"); count].into()),
    ];
    for (limit, updates) in cases {
        server.apply(updates(limit)).await.unwrap();
        assert_refused(
            server.apply(updates(limit + 1)).await,
            Code::InvalidArgument,
            &format!("limit of {limit}"),
        );
    }
    let one_more = server.apply(json!([{"share": {"object": "t", "principal": "u", "level": 1}}])).await;
    assert_refused(one_more, Code::FailedPrecondition, "10000");
}

#[tokio::test]
async fn neither_a_put_nor_a_move_passes_the_depth_of_the_tree() {
    let server = filled(&[]).await;
    let at = |depth: usize| if depth == 1 { "p".to_owned() } else { format!("depth{depth}") };
    server.apply((2..=256).map(|depth| task(&at(depth), &at(depth - 1))).collect()).await.unwrap();
    assert!(server.check("u", "view", &at(256), "workfront").await.unwrap().allowed());
    assert_refused(server.apply(json!([task("deeper", &at(256))])).await, Code::FailedPrecondition, "256");

    server.apply(json!([task("subtask", "t")])).await.unwrap();
    let move_under = |depth| json!([{"moveObject": {"id": "t", "parent": at(depth)}}]);
    assert_refused(server.apply(move_under(255)).await, Code::FailedPrecondition, "256");
    assert_refused(server.apply(json!([task("t", &at(255))])).await, Code::FailedPrecondition, "256");
    server.apply(move_under(254)).await.unwrap();
}

#[tokio::test]
async fn neither_a_put_nor_a_move_passes_the_depth_of_groups() {
    let server = filled(&[]).await;
    let at = |depth: usize| if depth == 0 { String::new() } else { format!("depth{depth}") };
    let group = |id: &str, parent: &str| json!({"putGroup": {"id": id, "kind": 1, "parent": parent}});
    server.apply((1..=64).map(|depth| group(&at(depth), &at(depth - 1))).collect()).await.unwrap();
    assert_refused(server.apply(json!([group("deeper", &at(64))])).await, Code::FailedPrecondition, "64");
    server.apply(json!([group("upper", ""), group("lower", "upper")])).await.unwrap();
    assert_refused(server.apply(json!([group("upper", &at(63))])).await, Code::FailedPrecondition, "64");
    server.apply(json!([group("upper", &at(62))])).await.unwrap();
}

#[tokio::test]
async fn sources_and_feeds_are_bounded() {
    let server = filled(&[]).await;
    let feed = |name: &String| json!({"recordFullSync": {"feed": name, "unixSeconds": 1}});
    server.apply(names("feed", 100).iter().map(feed).collect()).await.unwrap();
    assert_refused(server.apply(json!([feed(&"more".into())])).await, Code::FailedPrecondition, "100");

    let sequences = names("source", 10_000).into_iter().map(|source| (source, 1)).collect();
    let all = pb::ReplaceRequest { sequences, merge: true, commit: true, ..Default::default() };
    server.sync().replace(tokio_stream::iter([all])).await.unwrap();
    let more: pb::ApplyRequest = message(json!({"transaction": {"source": "more", "sequence": 1}}));
    assert_refused(server.sync().apply(more).await, Code::FailedPrecondition, "10000");
}

#[tokio::test]
async fn an_oversized_message_is_refused_before_it_is_sent() {
    let server = filled(&[]).await;
    for path in [CHECK, APPLY, REPLACE] {
        let (pieces, body) = piecemeal();
        pieces.send(Ok(prefix((16 << 20) + 1))).unwrap();
        assert_refused(
            raw(server.channel(), path, &[], body).await,
            Code::ResourceExhausted,
            "limit of 16777216",
        );
    }
    // A field that this release does not know, which fills the message exactly.
    let largest = field(100, &vec![0; (16 << 20) - 6]);
    assert_eq!(largest.len(), 16 << 20);
    raw(server.channel(), CHECK, &[], framed(&largest)).await.unwrap();
}

#[tokio::test]
async fn millions_of_empty_entries_are_refused_without_being_decoded() {
    let server = filled(&[]).await;
    let empties = |number, count| field(number, &[]).repeat(count);
    let in_transaction = |update: &[u8]| field(1, &field(1, update));
    let cases = [
        (CHECK, empties(1, 7_000_000)),
        (REPLACE, empties(1, 7_000_000)),
        (APPLY, field(1, &empties(1, 7_000_000))),
        // The same transaction in many parts, which protobuf joins.
        (APPLY, field(1, &empties(1, 1_000)).repeat(7_000)),
        (APPLY, in_transaction(&field(10, &empties(2, 7_000))).repeat(1_000)),
        (APPLY, in_transaction(&field(8, &field(4, &vec![5; 14_000_000])))),
    ];
    for (path, bytes) in cases {
        let outcome = raw(server.channel(), path, &[], framed(&bytes)).await;
        let cause = if path == CHECK { "over the limit of 10000" } else { "500000 entries" };
        assert_refused(outcome, Code::InvalidArgument, cause);
    }
    assert!(allowed(&server).await);
    assert!(peak_memory(&server).is_none_or(|bytes| bytes < 300 << 20), "{:?}", peak_memory(&server));
}

#[tokio::test]
async fn http_bodies_have_the_same_limit() {
    let server = filled(&["--http-listen", "127.0.0.1:0"]).await;
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    let url = format!("http://{}/access/v1/evaluation", server.listener("http"));
    let question = json!({
        "subject": {"type": "user", "id": "u"}, "resource": {"type": "project", "id": "p"},
        "action": {"name": "view"}, "context": {"app": "workfront"},
    });
    for (size, status) in [(16 << 20, 200), ((16 << 20) + 1, 413)] {
        let mut body = question.to_string().into_bytes();
        body.resize(size, b' ');
        let request = client.post(&url).header("content-type", "application/json").body(body);
        assert_eq!(request.send().await.unwrap().status(), status);
    }
}
