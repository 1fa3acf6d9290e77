//! The real binary on NATS.

use serde_json::{Value, json};
use sidegate::wire::pb;
use tonic::Status;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    admin::block_on,
    support::{Server, message, sidegate, wait_for},
};

pub fn start(url: &str, flags: &[&str]) -> Server {
    Server::start(&[&["--nats", url], flags].concat())
}

/// Does not wait until it is ready.
pub fn spawn(url: &str, flags: &[&str]) -> Server {
    Server::spawn(sidegate().args(["serve", "--nats", url]).args(flags))
}

/// All that a sidecar says as it refuses to start.
pub fn refusal(url: &str, flags: &[&str]) -> String {
    let mut child = sidegate();
    child.args(["serve", "--listen", "127.0.0.1:0", "--nats", url]).args(flags);
    let mut child = child.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let started = std::time::Instant::now();
    while child.try_wait().unwrap().is_none() && started.elapsed().as_secs() < 60 {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    _ = child.kill();
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(2), "{said}");
    said
}

/// Returns the new revision.
pub fn apply(server: &Server, updates: Value) -> u64 {
    block_on(server.apply(updates)).unwrap().revision
}

/// The user `u` may view the project `p`.
pub fn shared_project() -> Value {
    json!([
        {"putUser": {"id": "u", "accessLevel": "standard"}},
        project("p", ""),
        {"share": {"object": "p", "principal": "u", "level": "LEVEL_VIEW"}},
    ])
}

pub fn revocation() -> Value {
    json!([{"unshare": {"object": "p", "principal": "u"}}])
}

pub fn project(id: &str, name: &str) -> Value {
    json!({"putObject": {"id": id, "name": name, "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}})
}

/// Whether `u` may view `p`.
pub fn allowed(server: &Server, min_revision: u64) -> Result<bool, Status> {
    let request: pb::CheckRequest = message(json!({
        "user": "u", "app": "APP_WORKFRONT", "action": "ACTION_VIEW", "checks": [{"object": "p"}],
        "minRevision": min_revision,
    }));
    let response = block_on(async { server.authorization().check(request).await })?.into_inner();
    assert!(response.revision >= min_revision);
    Ok(response.decisions[0].allowed())
}

pub fn export_at(server: &Server, revision: u64) -> pb::ExportResponse {
    wait_for("the revision", || allowed(server, revision).ok());
    block_on(server.export()).unwrap()
}

pub fn is_serving(server: &Server, service: &str) -> bool {
    let request = HealthCheckRequest { service: service.into() };
    let response = block_on(async { HealthClient::new(server.channel()).check(request).await });
    response.unwrap().into_inner().status() == ServingStatus::Serving
}

/// A Replace of two messages. Returns the new revision.
pub fn replace(server: &Server, first: Value, updates: Vec<Value>) -> u64 {
    let parts: [pb::ReplaceRequest; 2] =
        [message(first), message(json!({"updates": updates, "commit": true}))];
    block_on(async { server.sync().replace(tokio_stream::iter(parts)).await }).unwrap().into_inner().revision
}
