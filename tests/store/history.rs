//! The history behind the fixture: a Replace, then transactions with every kind of update, ending in a revocation.

use serde_json::Value;
use sidegate::wire::pb;
use tonic::Status;

use crate::support::{Server, message};

fn history() -> Value {
    serde_json::from_str(include_str!("fixture/history.json")).unwrap()
}

pub fn first_state() -> pb::ReplaceRequest {
    message(history()["replace"].take())
}

pub fn transactions() -> Vec<pb::Transaction> {
    history()["transactions"].as_array().unwrap().iter().cloned().map(message).collect()
}

/// Returns the state that it leaves.
pub async fn play(server: &Server) -> pb::ExportResponse {
    replace(server, first_state()).await.unwrap();
    for transaction in transactions() {
        apply(server, transaction).await.unwrap();
    }
    server.export().await.unwrap()
}

pub async fn assert_answers(server: &Server) {
    for line in include_str!("fixture/answers.txt").lines() {
        let [answer, user, action, object, app] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line:?} is not five words");
        };
        let decision = server.check(user, action, object, app).await.unwrap();
        assert_eq!(decision.allowed(), answer == "allow", "{line}: {decision:?}");
    }
}

pub async fn apply(server: &Server, transaction: pb::Transaction) -> Result<pb::ApplyResponse, Status> {
    Ok(server.sync().apply(pb::ApplyRequest { transaction: Some(transaction) }).await?.into_inner())
}

pub async fn replace(server: &Server, request: pb::ReplaceRequest) -> Result<u64, Status> {
    Ok(server.sync().replace(tokio_stream::once(request)).await?.into_inner().revision)
}

pub fn update(change: pb::update::Change) -> pb::Update {
    pb::Update { change: Some(change) }
}

pub fn put_project(id: String, name: String) -> pb::Update {
    let (kind, storage) = (pb::Kind::Project.into(), pb::Storage::Enterprise.into());
    update(pb::update::Change::PutObject(pb::Object { id, name, kind, storage, ..Default::default() }))
}

/// About 40 kB.
pub fn bulky(label: &str) -> pb::Transaction {
    let updates = (0..10).map(|index| put_project(format!("{label}-{index}"), "n".repeat(4000))).collect();
    pb::Transaction { updates, ..Default::default() }
}
