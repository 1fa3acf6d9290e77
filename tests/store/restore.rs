//! A watcher that resumes after a restart goes on, and one that resumes after a restore starts again.

use serde_json::json;
use sidegate::wire::pb;
use tonic::Code;

use crate::{
    data_dir::DataDir,
    history::{apply, bulky, play},
    support::Server,
};

async fn status(server: &Server) -> pb::GetStatusResponse {
    server.sync().get_status(pb::GetStatusRequest {}).await.unwrap().into_inner()
}

/// The first change after a revision.
async fn resume(server: &Server, revision: u64, history_id: &str) -> Result<pb::WatchResponse, Code> {
    let request = pb::WatchRequest { after_revision: Some(revision), history_id: history_id.into() };
    let mut changes = server.sync().watch(request).await.map_err(|status| status.code())?.into_inner();
    Ok(changes.message().await.map_err(|status| status.code())?.unwrap())
}

#[tokio::test]
async fn the_history_outlasts_a_restart_but_a_copy_of_the_directory_has_its_own() {
    let directory = DataDir::new();
    let server = directory.serve();
    play(&server).await;
    let id = status(&server).await.history_id;
    let mut export = server.sync().export(pb::ExportRequest {}).await.unwrap().into_inner();
    assert_eq!((id.len(), &export.message().await.unwrap().unwrap().history_id), (16, &id));
    drop(server);

    let server = directory.serve();
    let change = resume(&server, 5, &id).await.unwrap();
    assert_eq!((change.revision, &change.history_id), (6, &id));
    assert!(server.command(&["status"]).stdout.contains(&id));

    let copied = DataDir::holding(&directory.files());
    let copy = copied.serve();
    assert_eq!(resume(&copy, 5, &id).await, Err(Code::OutOfRange));
    let ran = copy.command(&["watch", "--after", "5", "--history", &id]);
    assert!(ran.code == 2 && ran.stderr.contains("start again from an Export"), "{ran:?}");
}

#[tokio::test]
async fn no_revision_of_the_old_store_is_one_of_the_restored_store() {
    let (original, files) = (Server::start(&["--in-memory"]), DataDir::new());
    let backup = files.path().join("backup.jsonl");
    let (backup, taken_at) = (backup.to_str().unwrap(), play(&original).await.revision);
    assert_eq!(original.command(&["export", "--output", backup]).code, 0);
    let seen = apply(&original, bulky("lost")).await.unwrap().revision;
    let old_id = status(&original).await.history_id;

    for by_import in [false, true] {
        let directory = DataDir::new();
        let flags = ["--data-dir", directory.path().to_str().unwrap(), "--load", backup];
        let restored = Server::start(if by_import { &flags[..2] } else { &flags });
        assert!(!by_import || restored.command(&["import", "--replace", backup]).code == 0);
        for _ in 0..10 {
            restored.apply(json!([{"unshare": {"object": "launch", "principal": "editor"}}])).await.unwrap();
        }
        drop(restored);

        let restored = directory.serve();
        let now = status(&restored).await;
        assert_eq!(now.revision, taken_at + 1_000_000_010);
        for (revision, id) in [(seen, ""), (taken_at, ""), (seen, &old_id), (now.revision - 1, &old_id)] {
            assert_eq!(resume(&restored, revision, id).await, Err(Code::OutOfRange), "{revision} {id}");
        }
        assert_eq!(
            resume(&restored, now.revision - 1, &now.history_id).await.unwrap().revision,
            now.revision
        );
    }
}
