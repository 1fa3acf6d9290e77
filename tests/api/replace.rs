//! Replace and Export.

use futures_util::TryStreamExt;
use prost::Message;
use serde_json::{Value, json};
use sidegate::wire::{
    pb::{self, sync_service_client::SyncServiceClient},
    refusal_of,
};
use tokio::{sync::mpsc, task::JoinHandle};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status};

use crate::{
    kit::{
        REPLACE, allowed, assert_reason, assert_refused, basics, filled, narrow, piecemeal, prefix, raw,
        rename, status, task,
    },
    support::{Server, message},
};

async fn replace(server: &Server, parts: Value) -> Result<u64, Status> {
    let parts: Vec<pb::ReplaceRequest> = parts.as_array().unwrap().iter().cloned().map(message).collect();
    Ok(server.sync().replace(tokio_stream::iter(parts)).await?.into_inner().revision)
}

/// A Replace that the server has begun to read, and that is not yet committed.
pub struct Arriving(mpsc::Sender<pb::ReplaceRequest>, pub JoinHandle<Result<u64, Status>>);

impl Arriving {
    pub async fn begin(server: &Server, first: Value) -> Self {
        let (parts, stream) = mpsc::channel(1);
        let mut client = server.sync();
        let call =
            async move { Ok(client.replace(ReceiverStream::new(stream)).await?.into_inner().revision) };
        let arriving = Self(parts, tokio::spawn(call));
        arriving.0.send(message(first)).await.unwrap();
        // More than the buffers on the way can hold, so the first part has been taken in.
        let filler: pb::ReplaceRequest =
            message(json!({"updates": vec![json!({"deleteObject": {"id": "x".repeat(256)}}); 400]}));
        for _ in 0..24 {
            arriving.0.send(filler.clone()).await.unwrap();
        }
        arriving
    }

    async fn commit(self) -> Result<u64, Status> {
        self.0.send(message(json!({"commit": true}))).await.unwrap();
        drop(self.0);
        self.1.await.unwrap()
    }
}

fn other_state() -> Value {
    json!([{"putUser": {"id": "v", "accessLevel": "light"}}])
}

#[tokio::test]
async fn readers_keep_the_old_state_until_the_commit() {
    let server = filled(&[]).await;
    let arriving = Arriving::begin(&server, json!({"updates": other_state()})).await;
    assert!(allowed(&server).await);
    assert_eq!(arriving.commit().await.unwrap(), 2);
    assert!(!allowed(&server).await);
    let counts = status(&server).await.counts.unwrap();
    assert_eq!((counts.users, counts.objects), (1, 0));
}

#[tokio::test]
async fn a_replace_that_is_broken_off_or_wrong_changes_nothing_and_fails() {
    let server = filled(&[]).await;
    let part = json!({"updates": other_state()});
    let cases = [
        (json!([]), Code::Aborted, "without `commit`"),
        (json!([part, part]), Code::Aborted, "without `commit`"),
        (json!([part, {"commit": true}, part]), Code::InvalidArgument, "after `commit`"),
        (json!([part, {"merge": true, "commit": true}]), Code::InvalidArgument, "first message"),
        (json!([part, {"expectedRevision": 1, "commit": true}]), Code::InvalidArgument, "first message"),
        (json!([{"expectedRevision": 7, "commit": true}]), Code::Aborted, "revision"),
        (json!([{"merge": true, "expectedRevision": 7, "commit": true}]), Code::Aborted, "revision"),
    ];
    for (parts, code, cause) in cases {
        assert_refused(replace(&server, parts).await, code, cause);
    }
    for merge in [false, true] {
        let last = json!({"updates": [task("orphan", "absent")], "commit": true});
        let refusal = replace(&server, json!([{"merge": merge}, part, part, last])).await.unwrap_err();
        assert_eq!((refusal.code(), refusal_of(&refusal).update_index), (Code::NotFound, Some(2)));
    }

    // Even after `commit`, a cancelled call is not one that ended.
    let (pieces, body) = piecemeal();
    let commit = pb::ReplaceRequest { commit: true, ..Default::default() }.encode_to_vec();
    pieces.send(Ok([prefix(commit.len()), commit].concat())).unwrap();
    let call = raw(server.channel(), REPLACE, &[], body);
    let (outcome, ()) = tokio::join!(call, async {
        tokio::time::sleep(std::time::Duration::from_millis(200)).await;
        pieces.send(Err(Status::cancelled("changed my mind"))).unwrap();
    });
    outcome.unwrap_err();
    tokio::time::sleep(std::time::Duration::from_millis(200)).await;
    assert_eq!(status(&server).await.revision, 1);
    assert!(allowed(&server).await);
}

#[tokio::test]
async fn a_write_that_lands_meanwhile_aborts_a_replace_and_is_kept_by_a_merge() {
    let server = filled(&[]).await;
    let whole = Arriving::begin(&server, json!({"updates": basics()})).await;
    let merge = Arriving::begin(&server, json!({"updates": other_state(), "merge": true})).await;
    server.apply(json!([{"unshare": {"object": "p", "principal": "u"}}])).await.unwrap();
    assert_refused(whole.commit().await, Code::Aborted, "another write landed");
    assert_eq!(merge.commit().await.unwrap(), 3);
    assert!(!allowed(&server).await);
    let counts = status(&server).await.counts.unwrap();
    assert_eq!((counts.users, counts.objects), (2, 2));
}

#[tokio::test]
async fn a_replace_raises_sequences_and_never_lowers_or_forgets_one() {
    let server = filled(&[]).await;
    replace(&server, json!([{"sequences": {"a": 5, "b": 5, "c": 5}, "commit": true}])).await.unwrap();
    replace(&server, json!([{"sequences": {"a": 2}}, {"sequences": {"b": 9}, "commit": true}]))
        .await
        .unwrap();
    assert_eq!(json!(status(&server).await.sequences), json!({"a": 5, "b": 9, "c": 5}));
}

#[tokio::test]
async fn an_export_is_of_one_revision_and_rebuilds_it_elsewhere() {
    let server = filled(&[]).await;
    let named = |number| json!({"putObject": {"id": format!("t{number}"), "kind": 6, "parent": "p", "name": "n".repeat(4_000)}});
    let numbered =
        json!({"source": "feed", "sequence": 1, "updates": (0..100).map(named).collect::<Value>()});
    server.sync().apply(message::<pb::ApplyRequest>(json!({"transaction": numbered}))).await.unwrap();
    let before = server.export().await.unwrap();

    let parts =
        SyncServiceClient::new(narrow(&server)).export(pb::ExportRequest {}).await.unwrap().into_inner();
    server.apply(json!([rename("Later"), {"deleteObject": {"id": "t99"}}])).await.unwrap();
    let parts: Vec<pb::ExportResponse> = parts.try_collect().await.unwrap();
    assert!(parts.len() > 1 && parts.iter().all(|part| part.revision == 2));

    let copy = Server::start(&["--in-memory"]);
    let parts = parts.into_iter().map(|pb::ExportResponse { updates, sequences, .. }| pb::ReplaceRequest {
        updates,
        sequences,
        ..Default::default()
    });
    let commit = pb::ReplaceRequest { commit: true, ..Default::default() };
    copy.sync().replace(tokio_stream::iter(parts.chain([commit]))).await.unwrap();
    assert_eq!(copy.export().await.unwrap(), pb::ExportResponse { revision: 1, ..before });
    assert!(allowed(&copy).await);
}

#[tokio::test]
async fn after_a_restore_a_watcher_cannot_resume_from_the_old_history() {
    let (old, new) = (filled(&[]).await, filled(&[]).await);
    let mut parts = old.sync().export(pb::ExportRequest {}).await.unwrap().into_inner();
    let backup = parts.message().await.unwrap().unwrap();
    assert!(!backup.history_id.is_empty());
    assert_eq!(backup.history_id, status(&old).await.history_id);
    let restores = Some(pb::Backup { revision: backup.revision, history_id: backup.history_id.clone() });
    let whole = pb::ReplaceRequest { updates: backup.updates, restores, commit: true, ..Default::default() };

    let late = tokio_stream::iter([pb::ReplaceRequest::default(), whole.clone()]);
    assert_refused(new.sync().replace(late).await, Code::InvalidArgument, "first message");
    let revision = new.sync().replace(tokio_stream::iter([whole])).await.unwrap().into_inner().revision;
    assert!(revision > 1_000_000_000);

    let own_history = status(&new).await.history_id;
    let watch = async |history_id| {
        new.sync().watch(pb::WatchRequest { after_revision: Some(revision), history_id }).await
    };
    assert_reason(watch(backup.history_id).await, Code::OutOfRange, "HISTORY_GONE");
    let mut changes = watch(own_history.clone()).await.unwrap().into_inner();
    new.apply(json!([rename("Next")])).await.unwrap();
    let change = changes.message().await.unwrap().unwrap();
    assert_eq!((change.revision, change.history_id), (revision + 1, own_history));
}
