//! The unary calls: what they answer, and how writes are ordered.

use std::time::Duration;

use serde_json::{Value, json};
use sidegate::wire::{pb, refusal_of};
use tonic::{Code, Request, Status};

use crate::{
    kit::{allowed, assert_refused, feed, filled, question, rename, status, streamed, task},
    support::{Server, message},
};

async fn transact(server: &Server, transaction: Value) -> Result<(u64, bool), Status> {
    let request: pb::ApplyRequest = message(json!({"transaction": transaction}));
    let applied = server.sync().apply(request).await?.into_inner();
    Ok((applied.revision, applied.duplicate))
}

#[tokio::test]
async fn a_batch_of_any_allowed_size_is_answered_in_order() {
    let server = filled(&[]).await;
    for size in [0, 1, 1_000, 1_001, 10_000] {
        let object = |index: usize| if index.is_multiple_of(3) { "t" } else { "absent" };
        let item = |index| pb::CheckItem { object: object(index).into(), ..Default::default() };
        let request = pb::CheckRequest { checks: (0..size).map(item).collect(), ..question(0) };
        let response = server.authorization().check(request).await.unwrap().into_inner();
        let answers: Vec<_> = response.decisions.iter().map(|decision| decision.allowed).collect();
        assert_eq!(answers, (0..size).map(|index| Some(object(index) == "t")).collect::<Vec<_>>());
        assert_eq!(response.revision, 1);
    }
}

#[tokio::test]
async fn a_refused_update_names_its_index_id_and_rule_and_leaves_nothing() {
    let server = filled(&[]).await;
    let refusal = server.apply(json!([task("new", "p"), task("orphan", "absent")])).await.unwrap_err();
    let details = refusal_of(&refusal);
    assert_eq!(refusal.code(), Code::NotFound);
    assert_eq!((details.update_index, details.rule.as_str(), details.id.as_str()), (Some(1), "S1", "orphan"));
    assert!(refusal.message().starts_with("update 1: \"orphan\""), "{refusal:?}");
    let after = status(&server).await;
    assert_eq!((after.revision, after.counts.unwrap().objects), (1, 2));
}

#[tokio::test]
async fn a_sequence_is_applied_once_and_leaves_no_gap() {
    let server = filled(&[]).await;
    let share = json!({"share": {"object": "p", "principal": "u", "level": "LEVEL_VIEW"}});
    let unshare = json!({"unshare": {"object": "p", "principal": "u"}});
    let numbered =
        |sequence: u64, update: &Value| json!({"source": "feed", "sequence": sequence, "updates": [update]});
    assert_eq!(transact(&server, numbered(1, &share)).await.unwrap(), (2, false));
    assert_eq!(transact(&server, numbered(2, &unshare)).await.unwrap(), (3, false));
    assert_eq!(transact(&server, numbered(1, &share)).await.unwrap(), (3, true));
    assert_refused(transact(&server, numbered(4, &share)).await, Code::Aborted, "sequence");
    assert!(!allowed(&server).await);
    assert_eq!(transact(&server, json!({"source": "feed", "sequence": 3})).await.unwrap(), (4, false));
    assert_eq!(status(&server).await.sequences["feed"], 3);
}

#[tokio::test]
async fn expected_revision_must_be_the_current_one() {
    let server = filled(&[]).await;
    let expecting = |revision: u64| json!({"expectedRevision": revision, "updates": [rename("New")]});
    for wrong in [0, 2] {
        assert_refused(transact(&server, expecting(wrong)).await, Code::Aborted, "revision");
    }
    assert_eq!(transact(&server, expecting(1)).await.unwrap(), (2, false));
}

#[tokio::test]
async fn every_read_waits_for_its_min_revision() {
    let server = filled(&[]).await;
    let about = |mut fields: Value| {
        fields["minRevision"] = json!(2);
        fields
    };
    let list: pb::ListVisibleRequest = message(about(json!({"user": "u", "app": "APP_WORKFRONT"})));
    let object: pb::GetObjectRequest = message(about(json!({"id": "p"})));
    let (mut checker, mut lister, mut sync) = (server.authorization(), server.authorization(), server.sync());
    let (requests, stream) = feed();
    requests.send(streamed(question(2))).unwrap();
    let mut answers = server.authorization().stream_checks(stream).await.unwrap().into_inner();
    let (checked, listed, got, answer, _) = tokio::join!(
        checker.check(question(2)),
        lister.list_visible(list),
        sync.get_object(object),
        answers.message(),
        async {
            tokio::time::sleep(Duration::from_millis(200)).await;
            server.apply(json!([{"unshare": {"object": "p", "principal": "u"}}])).await.unwrap()
        }
    );
    let checked = checked.unwrap().into_inner();
    assert_eq!((checked.revision, checked.decisions[0].allowed()), (2, false));
    assert_eq!(listed.unwrap().into_inner().objects, []);
    assert_eq!(got.unwrap().into_inner().shares, []);
    assert_eq!(answer.unwrap().unwrap().result, Some(pb::stream_checks_response::Result::Response(checked)));
}

#[tokio::test]
async fn a_revision_that_never_comes_ends_the_wait_by_the_deadline_or_the_limit() {
    let server = filled(&[]).await;
    let mut hurried = Request::new(question(9));
    hurried.set_timeout(Duration::from_secs(4));
    let (mut one, mut other) = (server.authorization(), server.authorization());
    let (hurried, patient) = tokio::join!(one.check(hurried), other.check(question(9)));
    assert_refused(patient, Code::DeadlineExceeded, "within 5s: this server is at 1");
    // On a busy machine the client's own timer may get there first.
    if hurried.as_ref().unwrap_err().code() != Code::Cancelled {
        assert_refused(hurried, Code::DeadlineExceeded, "within 3.6s: this server is at 1");
    }
}

#[tokio::test]
async fn get_object_gives_storage_link_shares_and_approvals() {
    let server = filled(&[]).await;
    let approval = json!({"id": "a", "document": "d", "approvers": ["u"]});
    let updates = json!([{"putObject": {"id": "d", "kind": "KIND_DOCUMENT", "parent": "t"}}, {"putApproval": approval}]);
    let created = server.apply(updates).await.unwrap().created_folders;
    assert_eq!(created, [message(json!({"id": "t:folder", "workItem": "t"}))]);

    let get = async |id: &str| {
        let request = pb::GetObjectRequest { id: id.into(), min_revision: 0 };
        server.sync().get_object(request).await.map(tonic::Response::into_inner)
    };
    assert_eq!(get("p").await.unwrap().shares, [message(json!({"principal": "u", "level": "LEVEL_VIEW"}))]);
    let folder = get("t:folder").await.unwrap();
    assert_eq!(folder.linked_object, Some(message(json!({"id": "t", "kind": "KIND_TASK", "name": "Edit"}))));
    assert_eq!(folder.shares, []);
    let document = get("d").await.unwrap();
    let stored =
        json!({"id": "d", "kind": "KIND_DOCUMENT", "parent": "t:folder", "storage": "STORAGE_ENTERPRISE"});
    assert_eq!((document.object, document.approvals), (Some(message(stored)), vec![message(approval)]));
    assert_refused(get("absent").await, Code::NotFound, "absent");
}

#[tokio::test]
async fn get_status_tells_what_the_server_holds() {
    let server = filled(&[]).await;
    let updates = json!([
        {"setEnvironment": {"storageMode": "STORAGE_MODE_ENTERPRISE_ONLY"}},
        {"putGroup": {"id": "g", "kind": "GROUP_KIND_TEAM"}},
        {"recordFullSync": {"feed": "tenant", "unixSeconds": 7}},
    ]);
    transact(&server, json!({"source": "feed", "sequence": 1, "updates": updates})).await.unwrap();
    let status = status(&server).await;
    assert!(!status.history_id.is_empty());
    let expected = json!({
        "historyId": status.history_id,
        "revision": 2,
        "counts": {"objects": 2, "users": 1, "groups": 1, "shares": 1, "accessLevels": 5},
        "storageMode": "STORAGE_MODE_ENTERPRISE_ONLY",
        "sequences": {"feed": 1},
        "version": env!("CARGO_PKG_VERSION"),
        "fullSyncs": [{"feed": "tenant", "unixSeconds": 7}],
    });
    assert_eq!(status, message(expected));
}

#[tokio::test]
async fn every_read_answers_alike_for_an_objects_alias_and_its_id() {
    let server = filled(&[]).await;
    let inherited =
        json!({"object": "t", "shares": [{"principal": "u", "level": "LEVEL_VIEW", "from": "p"}]});
    let aliases = |object, alias| json!({"setAliases": {"object": object, "aliases": [alias]}});
    let updates = json!([aliases("p", "urn:P"), aliases("t", "urn:T"), {"setInherited": inherited}]);
    server.apply(updates).await.unwrap();
    let read = async |project: &str, task: &str| {
        let (app, action) = ("APP_WORKFRONT", "ACTION_VIEW");
        let list: pb::ListVisibleRequest = message(
            json!({"user": "u", "app": app, "within": project, "withActions": true, "nameContains": "EDI"}),
        );
        let users: pb::ListUsersRequest = message(json!({"object": task, "app": app, "action": action}));
        let why: pb::ExplainRequest =
            message(json!({"user": "u", "object": task, "app": app, "action": action}));
        let object: pb::GetObjectRequest = message(json!({"id": task}));
        (
            server.check("u", "view", task, "workfront").await.unwrap(),
            server.authorization().list_visible(list).await.unwrap().into_inner().objects,
            server.authorization().list_users(users).await.unwrap().into_inner().users,
            server.authorization().explain(why).await.unwrap().into_inner(),
            server.sync().get_object(object).await.unwrap().into_inner(),
        )
    };
    let by_id = read("p", "t").await;
    assert_eq!(read("URN:p", "urn:t").await, by_id);
    let (decision, listed, users, _, object) = by_id;
    assert!(decision.allowed() && users.len() == 1 && listed.len() == 1);
    assert!(listed[0].aliases == ["urn:T"] && listed[0].actions().any(|action| action == pb::Action::View));
    assert_eq!((object.aliases, object.inherited), (vec!["urn:T".into()], Some(message(inherited))));
}
