//! What a new process finds.

use rustix::process::Signal;
use sidegate::wire::pb;

use crate::{
    data_dir::{DataDir, stop},
    history::{self, apply, assert_answers, bulky, play, replace},
    support::wait_for,
};

#[tokio::test]
async fn a_restart_keeps_the_state_the_revision_and_the_sequences() {
    for signal in [Signal::TERM, Signal::KILL] {
        let directory = DataDir::new();
        let server = directory.serve();
        let state = play(&server).await;
        stop(server, signal).await;

        let server = directory.serve();
        assert_eq!(server.export().await.unwrap(), state);
        assert_eq!((state.revision, state.sequences["workfront"], state.sequences["directory"]), (6, 43, 9));
        assert!(apply(&server, history::transactions().remove(0)).await.unwrap().duplicate);
        assert_answers(&server).await;
    }
}

#[tokio::test]
async fn a_snapshot_takes_the_place_of_the_one_before() {
    let directory = DataDir::new();
    let server = directory.serve();
    play(&server).await;
    for _ in 0..30 {
        apply(&server, bulky("same")).await.unwrap();
    }
    wait_for("one later snapshot", || matches!(directory.snapshots()[..], [7..=36]).then_some(()));
    let state = server.export().await.unwrap();
    drop(server);
    assert!(directory.serve().export().await.unwrap() == state);
}

#[tokio::test]
async fn an_export_restores_into_a_new_store() {
    let (original, copy) = (DataDir::new(), DataDir::new());
    let backup = play(&original.serve()).await;
    let (updates, sequences) = (backup.updates.clone(), backup.sequences.clone());
    let request = pb::ReplaceRequest { updates, sequences, commit: true, ..Default::default() };
    replace(&copy.serve(), request).await.unwrap();

    let server = copy.serve();
    assert_eq!(server.export().await.unwrap(), pb::ExportResponse { revision: 1, ..backup });
    assert_answers(&server).await;
}
