//! Long work holds up no other kind, and ends when its caller leaves.

use std::{
    sync::{Arc, mpsc},
    time::Duration,
};

use futures_util::{future::try_join_all, poll};
use http::HeaderMap;
use serde_json::json;
use sidegate::{
    engine::{Engine, Options},
    log::MemoryLog,
    model::{Action, App, ErrorKind, KindSet},
    policy::Question,
    service::{Call, Gate, ListVisible, Operation, Service},
    wire::pb::{self, sync_service_client::SyncServiceClient},
};
use tokio::time::timeout;

use crate::{
    kit::{allowed, filled, narrow, peak_memory},
    support::PATIENCE,
};

async fn service() -> Arc<Service> {
    let options = Options { open_log: MemoryLog::opener(), seed: None, max_staleness: Duration::MAX };
    let service = Service::new(Engine::start(options).unwrap(), Gate::Open, None).unwrap();
    service.engine.loaded().await.unwrap();
    service
}

fn admit(service: &Arc<Service>, operation: Operation) -> Call {
    service.admit(operation, &HeaderMap::new(), None).unwrap()
}

/// A list whose page is made by `work`, on the list's thread.
async fn list(call: Call, work: impl FnOnce() + Send + 'static) -> Result<(), ErrorKind> {
    let query = ListVisible::new("u".into(), App::Workfront, Action::View, KindSet::default(), 10);
    call.list_visible(query, |_, _| work()).await.map_err(|error| error.kind())
}

/// Fills the limit on lists, and all their threads, until the senders are dropped.
async fn stuck_lists(
    service: &Arc<Service>,
    started: &mpsc::Sender<()>,
) -> (Vec<impl Future + use<>>, Vec<mpsc::Sender<()>>) {
    let (mut lists, mut releases) = (Vec::new(), Vec::new());
    for _ in 0..256 {
        let ((release, released), started) = (mpsc::channel(), started.clone());
        let mut stuck = Box::pin(list(admit(service, Operation::ListVisible), move || {
            started.send(()).unwrap();
            _ = released.recv();
        }));
        assert!(poll!(&mut stuck).is_pending());
        lists.push(stuck);
        releases.push(release);
    }
    (lists, releases)
}

#[tokio::test]
async fn no_check_or_explanation_waits_for_lists() {
    let service = service().await;
    let (started, _starts) = mpsc::channel();
    let _stuck = stuck_lists(&service, &started).await;
    assert_eq!(list(admit(&service, Operation::ListVisible), || ()).await, Err(ErrorKind::Overloaded));

    let question = Question { user: "u", object: "p", app: App::Workfront, action: Action::View };
    for size in [1, 1_001, 10_000] {
        let call = admit(&service, Operation::Check);
        let answers = call.check(0, size, move |checker| Ok(checker.check(&vec![question; size]).len()));
        assert_eq!(timeout(PATIENCE, answers).await.unwrap(), Ok(size));
    }
    let call = admit(&service, Operation::Explain);
    let thread = call.explain(question, 0, |_, _| std::thread::current().name().map(str::to_owned));
    assert_eq!(timeout(PATIENCE, thread).await.unwrap().unwrap().unwrap(), "lookups");

    let other_server = self::service().await;
    assert_eq!(list(admit(&other_server, Operation::ListVisible), || ()).await, Ok(()));
}

#[tokio::test]
async fn a_list_that_is_abandoned_while_it_waits_never_runs() {
    let service = service().await;
    let (started, starts) = mpsc::channel();
    let (lists, releases) = stuck_lists(&service, &started).await;
    drop((lists, releases, started));
    let threads = std::thread::available_parallelism().unwrap().get().max(2);
    assert!(starts.iter().count() <= threads);
    assert_eq!(list(admit(&service, Operation::ListVisible), || ()).await, Ok(()));
    assert!(service.is_idle());
}

#[tokio::test]
async fn a_list_ends_at_the_deadline_of_a_caller_that_does_not_cancel() {
    let service = service().await;
    let call =
        service.admit(Operation::ListVisible, &HeaderMap::new(), Some(Duration::from_millis(20))).unwrap();
    let (_release, released) = mpsc::channel::<()>();
    assert_eq!(list(call, move || _ = released.recv()).await, Err(ErrorKind::DeadlineExceeded));
}

#[tokio::test(flavor = "multi_thread")]
async fn hundreds_of_watchers_share_one_large_transaction() {
    let server = filled(&[]).await;
    let watch = async |channel| {
        let mut client = SyncServiceClient::new(channel).max_decoding_message_size(16 << 20);
        client.watch(pb::WatchRequest::default()).await.map(tonic::Response::into_inner)
    };
    let slow = narrow(&server);
    let _unread = try_join_all((0..248).map(|_| watch(slow.clone()))).await.unwrap();
    let readers = try_join_all((0..2).map(|_| watch(server.channel()))).await.unwrap();

    let name = "n".repeat(2_000);
    let documents = (0..1_000).flat_map(|number| {
        let task = format!("task{number}");
        [
            json!({"putObject": {"id": task, "kind": "KIND_TASK", "parent": "p", "name": name}}),
            json!({"putObject": {"id": format!("d{number}"), "kind": "KIND_DOCUMENT", "parent": task, "name": name}}),
        ]
    });
    let applied = server.apply(documents.collect()).await.unwrap();
    assert_eq!(applied.created_folders.len(), 1_000);
    for mut reader in readers {
        let change = reader.message().await.unwrap().unwrap();
        assert_eq!((change.revision, change.transaction.unwrap().updates.len()), (2, 2_000));
        assert_eq!(change.created_folders, applied.created_folders);
    }
    assert!(allowed(&server).await);
    // A copy each would be a gigabyte.
    assert!(peak_memory(&server).is_none_or(|bytes| bytes < 300 << 20), "{:?}", peak_memory(&server));
}
