//! The gRPC API, as a client meets it.

#[path = "../support/mod.rs"]
mod support;

use serde_json::json;
use support::Server;

#[tokio::test]
async fn a_share_allows_and_its_absence_denies() {
    let server = Server::start(&["--in-memory"]);
    server
        .apply(json!([
            {"putUser": {"id": "u", "accessLevel": "standard"}},
            {"putObject": {"id": "p", "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}},
            {"share": {"object": "p", "principal": "u", "level": "LEVEL_VIEW"}},
        ]))
        .await
        .unwrap();
    assert!(server.check("u", "view", "p", "workfront").await.unwrap().allowed());
    assert!(!server.check("u", "edit", "p", "workfront").await.unwrap().allowed());
    assert_eq!(server.export().await.unwrap().updates.len(), 4);
}
