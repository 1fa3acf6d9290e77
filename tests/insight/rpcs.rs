//! The calls over gRPC.

use serde_json::{Value, json};
use sidegate::wire::pb;
use tonic::{Code, Status};

use crate::support::{Server, message};

async fn list_users(server: &Server, changes: Value) -> Result<pb::ListUsersResponse, Status> {
    let mut request = json!({"object": "hero-cut", "app": "APP_WORKFRONT", "action": "ACTION_VIEW_NAME"});
    request.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    Ok(server.authorization().list_users(message::<pb::ListUsersRequest>(request)).await?.into_inner())
}

async fn preview(server: &Server, request: Value) -> Result<pb::PreviewResponse, Status> {
    Ok(server.sync().preview(message::<pb::PreviewRequest>(request)).await?.into_inner())
}

fn ids(page: &pb::ListUsersResponse) -> Vec<&str> {
    page.users.iter().map(|user| &*user.id).collect()
}

#[tokio::test]
async fn a_later_page_follows_revocations_and_its_token_fits_no_other_request() {
    let server = Server::start(&["--demo"]);
    assert_eq!(ids(&list_users(&server, json!({})).await.unwrap()), ["ada", "noor", "priya", "sam"]);
    let first = list_users(&server, json!({"pageSize": 2})).await.unwrap();
    assert_eq!(ids(&first), ["ada", "noor"]);

    let revocations =
        json!([{"deleteUser": {"id": "noor"}}, {"unshare": {"object": "campaigns", "principal": "priya"}}]);
    let revision = server.apply(revocations).await.unwrap().revision;
    let token = &first.next_page_token;
    let second = list_users(&server, json!({"pageToken": token})).await.unwrap();
    assert_eq!((ids(&second), &*second.next_page_token, second.revision), (vec!["sam"], "", revision));

    let visible = json!({"user": "ada", "app": "APP_WORKFRONT", "pageSize": 1});
    let visible =
        server.authorization().list_visible(message::<pb::ListVisibleRequest>(visible)).await.unwrap();
    for foreign in [
        json!({"pageToken": token, "object": "brief"}),
        json!({"pageToken": token, "app": "APP_FRAME_IO"}),
        json!({"pageToken": token, "action": "ACTION_VIEW"}),
        json!({"pageToken": &token[1..]}),
        json!({"pageToken": visible.into_inner().next_page_token}),
    ] {
        assert!(list_users(&server, foreign).await.unwrap_err().message().contains("page token"));
    }
}

#[tokio::test]
async fn bad_requests_are_refused_with_the_cause() {
    let server = Server::start(&["--demo"]);
    let refused = |status: Status, cause: &str| {
        assert!(status.code() == Code::InvalidArgument && status.message().contains(cause), "{status}");
    };
    for (changes, cause) in [
        (json!({"object": ""}), "object is missing"),
        (json!({"object": "x".repeat(257)}), "limit of 256"),
        (json!({"app": 0}), "app is missing"),
        (json!({"action": 99}), "not a known action"),
    ] {
        refused(list_users(&server, changes.clone()).await.unwrap_err(), cause);
        let mut request = json!({"user": "leo", "object": "brief", "app": 1, "action": 1});
        request.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        refused(
            server.authorization().explain(message::<pb::ExplainRequest>(request)).await.unwrap_err(),
            cause,
        );
    }
    refused(
        server.authorization().explain(pb::ExplainRequest::default()).await.unwrap_err(),
        "user is missing",
    );
    refused(list_users(&server, json!({"pageSize": 10_001})).await.unwrap_err(), "limit of 10000");
    refused(preview(&server, json!({})).await.unwrap_err(), "transaction is missing");
    refused(
        preview(&server, json!({"transaction": {}, "maxChanges": 10_001})).await.unwrap_err(),
        "limit of 10000",
    );
    assert!(list_users(&server, json!({"object": "absent"})).await.unwrap().users.is_empty());
}

#[tokio::test]
async fn preview_changes_nothing_and_refuses_as_apply_does() {
    let server = Server::start(&["--demo"]);
    let state = server.export().await.unwrap();
    let upload =
        json!({"putObject": {"id": "notes", "kind": "KIND_DOCUMENT", "name": "Notes", "parent": "new"}});
    let task =
        json!({"putObject": {"id": "new", "kind": "KIND_TASK", "name": "New", "parent": "autumn-teaser"}});
    let transaction = json!({"updates": [task, upload], "source": "feed", "sequence": 1});
    let found = preview(&server, json!({"transaction": transaction})).await.unwrap();
    let folder =
        found.changes.iter().find(|change| change.object == "new:folder" && change.user == "leo").unwrap();
    assert_eq!(
        (&*folder.user_name, &*folder.object_name, folder.object_kind()),
        ("Leo", "New", pb::Kind::Folder)
    );
    assert_eq!((found.revision, found.totals_exact, found.duplicate), (state.revision, Some(true), false));
    assert_eq!(server.export().await.unwrap(), state);

    let apply = async |transaction: &Value| {
        server.sync().apply(message::<pb::ApplyRequest>(json!({"transaction": transaction}))).await
    };
    for bad in [
        json!({"updates": [task, {"moveObject": {"id": "stills", "parent": "archive"}}]}),
        json!({"updates": [upload]}),
        json!({"updates": [{}]}),
        json!({"updates": [task], "expectedRevision": 99}),
        json!({"updates": [task], "source": "feed", "sequence": 5}),
    ] {
        let previewed = preview(&server, json!({"transaction": bad})).await.unwrap_err();
        let applied = apply(&bad).await.unwrap_err();
        assert_eq!(sidegate::wire::refusal_of(&previewed), sidegate::wire::refusal_of(&applied));
    }

    apply(&transaction).await.unwrap();
    let replay = json!({"updates": [{"deleteObject": {"id": "campaigns"}}], "source": "feed", "sequence": 1});
    let again = preview(&server, json!({"transaction": replay})).await.unwrap();
    assert!(again.duplicate && again.changes.is_empty() && !again.truncated);
}

#[tokio::test]
async fn the_directory_and_exposures_refuse_bad_requests_and_foreign_tokens() {
    let server = Server::start(&["--demo"]);
    let client = || server.authorization();
    let search = async |request| client().search(message::<pb::SearchRequest>(request)).await.map(drop);
    let get =
        async |request| client().get_principal(message::<pb::GetPrincipalRequest>(request)).await.map(drop);
    let browse = async |request| client().browse(message::<pb::BrowseRequest>(request)).await.map(drop);
    let exposures =
        async |request| client().list_exposures(message::<pb::ListExposuresRequest>(request)).await.map(drop);
    let first =
        client().search(message::<pb::SearchRequest>(json!({"text": "e", "pageSize": 1}))).await.unwrap();
    let token = first.into_inner().next_page_token;
    search(json!({"text": "e", "pageToken": token})).await.unwrap();

    use Code::{InvalidArgument, NotFound};
    for (answer, code, cause) in [
        (search(json!({})).await, InvalidArgument, "text is missing"),
        (search(json!({"text": "x".repeat(4097)})).await, InvalidArgument, "limit of 4096"),
        (search(json!({"text": "e", "scopes": [9]})).await, InvalidArgument, "search scope"),
        (search(json!({"text": "e", "pageSize": 10_001})).await, InvalidArgument, "limit of 10000"),
        (search(json!({"text": "a", "pageToken": token})).await, InvalidArgument, "page token"),
        (
            search(json!({"text": "e", "scopes": [1], "pageToken": token})).await,
            InvalidArgument,
            "page token",
        ),
        (get(json!({})).await, InvalidArgument, "id is missing"),
        (get(json!({"id": "brief"})).await, NotFound, "no user or group"),
        (get(json!({"id": "leo", "pageToken": token})).await, InvalidArgument, "page token"),
        (browse(json!({"parent": "gone"})).await, NotFound, "no object"),
        (browse(json!({"user": "editors"})).await, NotFound, "no user"),
        (browse(json!({"pageToken": token})).await, InvalidArgument, "page token"),
        (exposures(json!({"principal": "gone"})).await, NotFound, "no user or group"),
        (exposures(json!({"within": "gone"})).await, NotFound, "no object"),
        (exposures(json!({"within": "x".repeat(257)})).await, InvalidArgument, "limit of 256"),
        (exposures(json!({"pageToken": token})).await, InvalidArgument, "page token"),
    ] {
        let status = answer.unwrap_err();
        assert!(status.code() == code && status.message().contains(cause), "{cause}: {status}");
    }
}

#[tokio::test]
async fn explain_gives_the_path_and_list_users_the_share() {
    let server = Server::start(&["--demo"]);
    let request =
        json!({"user": "sam", "object": "graded-cut", "app": "APP_FRAME_IO", "action": "ACTION_VIEW"});
    let found =
        server.authorization().explain(message::<pb::ExplainRequest>(request)).await.unwrap().into_inner();
    let path: Vec<_> =
        found.path.iter().map(|step| (&*step.object.as_ref().unwrap().id, step.shares.len())).collect();
    let expected = [
        ("campaigns", 0),
        ("spring-launch", 0),
        ("edit", 1),
        ("grade", 0),
        ("grade-files", 0),
        ("graded-cut", 0),
    ];
    assert_eq!(path, expected);
    let share = &found.path[2].shares[0];
    assert_eq!(
        (share.effect(), &*share.rule, &*share.stopped_at),
        (pb::ShareEffect::PassedOver, "R3", "grade-files")
    );

    let users = list_users(&server, json!({"object": "poster", "withVia": true})).await.unwrap().users;
    let via = users
        .iter()
        .map(|user| user.via.clone().map(|it| [it.object.unwrap().id, it.principal.unwrap().name].join(" ")));
    assert_eq!(
        via.collect::<Vec<_>>(),
        [None, Some("autumn-teaser Creative".into()), Some("campaigns Priya".into())]
    );
    assert!(list_users(&server, json!({})).await.unwrap().users.iter().all(|user| user.via.is_none()));
}
