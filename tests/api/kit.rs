//! What these tests share: a small state, requests about it, and calls made by hand.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures_util::StreamExt;
use http_body::Frame;
use http_body_util::StreamBody;
use serde_json::{Value, json};
use sidegate::wire::{pb, refusal_of};
use tempfile::TempDir;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{
    Code, Request, Status,
    body::Body,
    transport::{Channel, Endpoint},
};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tower::ServiceExt;

use crate::support::{PATIENCE, Server, message};

pub const CHECK: &str = "/sidegate.v1.AuthorizationService/Check";
pub const APPLY: &str = "/sidegate.v1.SyncService/Apply";
pub const REPLACE: &str = "/sidegate.v1.SyncService/Replace";

/// User `u` may view project `p`, which holds task `t`.
pub fn basics() -> Value {
    json!([
        {"putUser": {"id": "u", "accessLevel": "standard"}},
        {"putObject": {"id": "p", "kind": "KIND_PROJECT", "name": "Launch", "storage": "STORAGE_ENTERPRISE"}},
        {"putObject": {"id": "t", "kind": "KIND_TASK", "name": "Edit", "parent": "p"}},
        {"share": {"object": "p", "principal": "u", "level": "LEVEL_VIEW"}},
    ])
}

/// A server at revision 1, with `basics`.
pub async fn filled(flags: &[&str]) -> Server {
    let server = Server::start(&[&["--in-memory"], flags].concat());
    server.apply(basics()).await.unwrap();
    server
}

pub fn rename(name: &str) -> Value {
    json!({"renameObject": {"id": "p", "name": name}})
}

pub fn task(id: &str, parent: &str) -> Value {
    json!({"putObject": {"id": id, "kind": "KIND_TASK", "parent": parent}})
}

/// May `u` view `p`?
pub fn question(min_revision: u64) -> pb::CheckRequest {
    message(json!({
        "user": "u", "app": "APP_WORKFRONT", "action": "ACTION_VIEW", "checks": [{"object": "p"}],
        "minRevision": min_revision,
    }))
}

pub fn streamed(request: pb::CheckRequest) -> pb::StreamChecksRequest {
    pb::StreamChecksRequest { request: Some(request) }
}

pub async fn allowed(server: &Server) -> bool {
    server.check("u", "view", "p", "workfront").await.unwrap().allowed()
}

pub async fn status(server: &Server) -> pb::GetStatusResponse {
    server.sync().get_status(pb::GetStatusRequest {}).await.unwrap().into_inner()
}

pub async fn health(channel: &Channel, service: &str) -> Result<ServingStatus, Status> {
    let request = HealthCheckRequest { service: service.into() };
    Ok(HealthClient::new(channel.clone()).check(request).await?.into_inner().status())
}

pub fn endpoint(address: &str) -> Endpoint {
    Endpoint::from_shared(format!("http://{address}")).unwrap()
}

/// A client that takes in little more than it has read.
pub fn narrow(server: &Server) -> Channel {
    endpoint(&server.address).initial_stream_window_size(2048).connect_lazy()
}

/// The requests of a stream, which ends when the sender is dropped.
pub fn feed<T>() -> (mpsc::UnboundedSender<T>, UnboundedReceiverStream<T>) {
    let (sender, receiver) = mpsc::unbounded_channel();
    (sender, receiver.into())
}

pub fn bearing<T>(token: &str, message: T) -> Request<T> {
    let mut request = Request::new(message);
    request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
    request
}

/// What goes before a message of this size.
pub fn prefix(size: usize) -> Vec<u8> {
    [&[0], &(size as u32).to_be_bytes()[..]].concat()
}

pub fn framed(message: &[u8]) -> Body {
    whole([&prefix(message.len()), message].concat())
}

pub fn whole(bytes: Vec<u8>) -> Body {
    Body::new(http_body_util::Full::new(Bytes::from(bytes)))
}

/// A request body that is sent piece by piece. An error resets the stream.
pub fn piecemeal() -> (mpsc::UnboundedSender<Result<Vec<u8>, Status>>, Body) {
    let (sender, pieces) = feed::<Result<Vec<u8>, Status>>();
    let frames = pieces.map(|piece| piece.map(|bytes| Frame::data(Bytes::from(bytes))));
    (sender, Body::new(StreamBody::new(frames)))
}

/// Calls any path with any bytes, and says whether the server began to answer.
pub async fn raw(channel: Channel, path: &str, authorization: &[&str], body: Body) -> Result<(), Status> {
    let mut request =
        http::Request::post(path).header("content-type", "application/grpc").header("te", "trailers");
    for value in authorization {
        request = request.header("authorization", *value);
    }
    let response = channel.oneshot(request.body(body).unwrap()).await;
    let response = response.map_err(|error| Status::from_error(error.into()))?;
    Status::from_header_map(response.headers()).map_or(Ok(()), Err)
}

pub fn code<T>(outcome: Result<T, Status>) -> Code {
    outcome.map_or_else(|status| status.code(), |_| Code::Ok)
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, Status>, code: Code, cause: &str) {
    let Err(status) = outcome else { panic!("accepted, where {code:?} with {cause:?} was due") };
    assert!(
        status.code() == code && status.message().contains(cause),
        "{status:?} is not {code:?} with {cause:?}"
    );
}

#[track_caller]
pub fn assert_reason<T>(outcome: Result<T, Status>, code: Code, reason: &str) {
    let Err(status) = outcome else { panic!("accepted, where {reason} was due") };
    assert_eq!((status.code(), refusal_of(&status).reason.as_str()), (code, reason), "{status:?}");
}

/// In bytes. Only Linux tells.
pub fn peak_memory(server: &Server) -> Option<usize> {
    cfg!(target_os = "linux").then(|| {
        let status = fs::read_to_string(format!("/proc/{}/status", server.pid())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.split_whitespace().next().unwrap().parse::<usize>().unwrap() << 10
    })
}

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// A named pipe. Reading it waits until someone has written to it.
    pub fn pipe(&self, name: &str) -> String {
        let path = self.path(name);
        assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
        path
    }
}
