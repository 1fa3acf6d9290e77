//! What is wrong whatever the state gets INVALID_ARGUMENT with the cause: never an allow, never a panic.

use prost::Message;
use serde_json::json;
use sidegate::wire::{pb, refusal_of};
use tonic::Code;

use crate::{
    kit::{
        APPLY, CHECK, allowed, assert_refused, basics, code, filled, framed, prefix, question, raw, status,
        whole,
    },
    support::message,
};

#[tokio::test]
async fn a_check_needs_a_user_an_object_and_a_known_app_and_action() {
    let server = filled(&[]).await;
    type Spoil = fn(&mut pb::CheckRequest);
    let cases: [(Spoil, &str); 10] = [
        (|request| request.user.clear(), "checks[0]: the user is missing"),
        (|request| request.checks.push(Default::default()), "checks[1]: the object is missing"),
        (|request| request.app = 0, "app"),
        (|request| request.action = 0, "action"),
        (|request| request.app = 99, "99"),
        (|request| request.action = -1, "-1"),
        (|request| request.checks[0].app = 99, "99"),
        (|request| request.checks[0].action = 99, "99"),
        (|request| request.user = "u".repeat(257), "limit of 256"),
        (|request| request.checks = vec![request.checks[0].clone(); 10_001], "10001 checks in a batch"),
    ];
    for (spoil, cause) in cases {
        let mut request = question(0);
        spoil(&mut request);
        assert_refused(server.authorization().check(request).await, Code::InvalidArgument, cause);
    }
}

#[tokio::test]
async fn an_update_needs_its_required_fields_and_known_values() {
    let server = filled(&[]).await;
    let cases = [
        (json!({}), "no change"),
        (json!({"putObject": {"kind": "KIND_TASK", "parent": "p"}}), "id is missing"),
        (json!({"putObject": {"id": "x", "parent": "p"}}), "kind"),
        (json!({"putObject": {"id": "x", "kind": 99, "parent": "p"}}), "99"),
        (json!({"putObject": {"id": "x", "kind": "KIND_PROJECT", "storage": 99}}), "99"),
        (json!({"share": {"object": "p", "principal": "u"}}), "level"),
        (json!({"share": {"object": "p", "principal": "u", "level": 99}}), "99"),
        (json!({"share": {"object": "p", "principal": "u", "level": 1, "withheld": [99]}}), "99"),
        (json!({"share": {"object": "p", "level": 1}}), "principal is missing"),
        (json!({"setShares": {"object": "p", "grants": [{"principal": "u"}]}}), "level"),
        (json!({"unshare": {"principal": "u"}}), "object is missing"),
        (json!({"putAccessLevel": {"id": "x"}}), "licen"),
        (json!({"putAccessLevel": {"id": "x", "license": 99}}), "99"),
        (json!({"putAccessLevel": {"id": "x", "license": 1, "documents": 99}}), "99"),
        (json!({"putUser": {"id": "x"}}), "access level is missing"),
        (json!({"putGroup": {"id": "x"}}), "kind"),
        (json!({"putApproval": {"id": "x"}}), "document is missing"),
        (json!({"setEnvironment": {}}), "mode"),
        (json!({"deleteObject": {}}), "id is missing"),
        (json!({"deleteUser": {}}), "id is missing"),
    ];
    for (update, cause) in cases {
        let refusal = server.apply(json!([{"deleteUser": {"id": "u"}}, update])).await;
        assert_eq!(refusal_of(refusal.as_ref().unwrap_err()).update_index, Some(1), "{update}");
        assert_refused(refusal, Code::InvalidArgument, cause);
    }
    for request in
        [json!({}), json!({"transaction": {"source": "feed"}}), json!({"transaction": {"sequence": 1}})]
    {
        assert_eq!(
            code(server.sync().apply(message::<pb::ApplyRequest>(request)).await),
            Code::InvalidArgument
        );
    }
    assert_eq!(status(&server).await.revision, 1);
}

#[tokio::test]
async fn a_list_needs_a_whole_question_and_its_own_page_token() {
    let server = filled(&[]).await;
    let first: pb::ListVisibleRequest = message(json!({"user": "u", "app": "APP_WORKFRONT", "pageSize": 1}));
    let page_token =
        server.authorization().list_visible(first.clone()).await.unwrap().into_inner().next_page_token;
    let second = pb::ListVisibleRequest { page_token, ..first };
    assert_eq!(
        server.authorization().list_visible(second.clone()).await.unwrap().into_inner().objects[0].id,
        "t"
    );

    type Spoil = fn(&mut pb::ListVisibleRequest);
    let cases: [(Spoil, &str); 13] = [
        (|request| request.user.clear(), "user is missing"),
        (|request| request.app = 0, "app"),
        (|request| request.action = 99, "99"),
        (|request| request.kinds = vec![99], "99"),
        (|request| request.children_only = true, "within"),
        (|request| request.page_size = 10_001, "limit of 10000"),
        (|request| request.user = "other".into(), "page token"),
        (|request| request.app = pb::App::FrameIo.into(), "page token"),
        (|request| request.action = pb::Action::Edit.into(), "page token"),
        (|request| request.within = "p".into(), "page token"),
        (|request| _ = request.page_token.pop(), "page token"),
        (|request| request.page_token.replace_range(..1, "_"), "page token"),
        (|request| request.page_token = "é".repeat(100_000), "page token"),
    ];
    for (spoil, cause) in cases {
        let mut request = second.clone();
        spoil(&mut request);
        assert_refused(server.authorization().list_visible(request).await, Code::InvalidArgument, cause);
    }
    let nameless = server.sync().get_object(pb::GetObjectRequest::default()).await;
    assert_refused(nameless, Code::InvalidArgument, "id is missing");
}

#[tokio::test]
async fn what_is_not_one_whole_message_is_refused() {
    let server = filled(&[]).await;
    let good = question(0).encode_to_vec();
    let one = [prefix(good.len()), good].concat();
    let cases = [
        (vec![], Code::InvalidArgument, "missing"),
        (one[..3].to_vec(), Code::InvalidArgument, "middle of a message"),
        (one[..one.len() - 1].to_vec(), Code::InvalidArgument, "middle of a message"),
        (one.repeat(2), Code::InvalidArgument, "one message"),
        ([&[1], &one[1..]].concat(), Code::Unimplemented, "compress"),
        ([prefix(3), vec![0x12, 1, 0xff]].concat(), Code::InvalidArgument, "UTF-8"),
        ([prefix(20_000), vec![0xff; 20_000]].concat(), Code::InvalidArgument, "protobuf"),
    ];
    for (bytes, code, cause) in cases {
        assert_refused(raw(server.channel(), CHECK, &[], whole(bytes)).await, code, cause);
    }
    let unknown = raw(server.channel(), "/sidegate.v1.SyncService/Absent", &[], whole(one)).await;
    assert_refused(unknown, Code::Unimplemented, "Absent");
}

#[tokio::test]
async fn damaged_messages_never_fail_the_server() {
    let server = filled(&[]).await;
    let channel = server.channel();
    // Long enough for its lists to be counted before it is decoded.
    let large = pb::CheckRequest { checks: vec![question(0).checks[0].clone(); 3_500], ..question(0) };
    let apply: pb::ApplyRequest =
        message(json!({"transaction": {"updates": basics(), "expectedRevision": 99}}));
    let mut random = fastrand::Rng::with_seed(2);
    for (path, sample, rounds) in [(CHECK, large.encode_to_vec(), 40), (APPLY, apply.encode_to_vec(), 200)] {
        for _ in 0..rounds {
            let mut bytes = sample.clone();
            let place = random.usize(..bytes.len() - 4);
            bytes[place] = random.u8(..);
            let code = code(raw(channel.clone(), path, &[], framed(&bytes)).await);
            assert!(matches!(code, Code::Ok | Code::InvalidArgument | Code::Aborted), "{code:?}");
        }
    }
    assert!(allowed(&server).await && !server.log().contains("panicked"));
}
