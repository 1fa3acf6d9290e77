//! The few JetStream requests that the log makes, each with a time limit.
//!
//! They go out as plain requests: the client's typed stream settings leave out newer ones that drop
//! messages, and its errors do not say whether a message may have been stored.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;
use async_nats::{Client, HeaderMap, Request, RequestErrorKind, connection::State};
use base64::{Engine, engine::general_purpose::STANDARD};
use bytes::Bytes;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

use super::names::Names;
use crate::log::LogError;

const PATIENCE: Duration = Duration::from_secs(3);
/// What a server says when its own storage is full, as opposed to an account's or a stream's.
const SERVER_FULL: &str = "insufficient resources";
const NO_LEADER: &str = "no leader: NATS is electing one, or most of its servers are down or full";

/// Why a request failed. Only after `NotDelivered` is it certain to have had no effect: two servers that
/// both take themselves for the leader both answer, and only the first answer is heard.
#[derive(Debug, thiserror::Error)]
pub(super) enum RequestError {
    #[error("another sidecar wrote first")]
    Moved,
    #[error("NATS JetStream has no room: {0}")]
    Full(String),
    #[error("NATS has no such stream")]
    NoStream,
    #[error("NATS has no such message")]
    NoMessage,
    #[error("NATS has a stream of that name already")]
    NameTaken,
    #[error("NATS refuses: {0}")]
    Refused(String),
    #[error("{0}")]
    NotDelivered(String),
    #[error("{0}")]
    Unknown(String),
}

impl From<RequestError> for LogError {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::Full(_) => Self::Full(error.to_string()),
            _ => Self::Unavailable(error.to_string()),
        }
    }
}

/// The condition on which a message is stored.
#[derive(Clone, Copy)]
pub(super) enum After {
    Anything,
    /// The sequence of the last message on its subject, or 0 if there is none.
    OnSubject(u64),
    InStream(u64),
}

pub(super) struct Stored {
    pub sequence: u64,
    pub subject: String,
    pub payload: Bytes,
}

#[derive(Deserialize)]
pub(super) struct StreamInfo {
    pub config: Value,
    pub state: StreamState,
    #[serde(default)]
    pub created: String,
    cluster: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct StreamState {
    pub messages: u64,
    pub first_seq: u64,
    pub last_seq: u64,
    /// Those that were asked for and have messages.
    #[serde(default)]
    pub subjects: HashMap<String, u64>,
}

#[derive(Clone)]
pub(super) struct Nats {
    pub client: Client,
    pub runtime: &'static Runtime,
    pub names: Arc<Names>,
    /// Why the latest attempt to reconnect failed.
    pub connect_error: Arc<ArcSwapOption<String>>,
    /// Set to have the next connection go to a server picked at random.
    pub pick_any_server: Arc<AtomicBool>,
    /// When NATS last refused any sidecar's message for lack of room.
    pub found_full_at: Arc<ArcSwapOption<Instant>>,
}

impl Nats {
    pub fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    /// How many connections have been made.
    pub fn connections(&self) -> u64 {
        self.client.statistics().connects.load(Ordering::Relaxed)
    }

    /// The most that goes in one message. It must also fit in the reply to a read, which is in Base64.
    pub fn message_bytes(&self) -> usize {
        (self.client.max_payload() / 2).clamp(512, 256 << 10)
    }

    /// Returns the message's sequence, once a quorum holds it.
    pub fn publish(&self, subject: &str, after: After, payload: Bytes) -> Result<u64, RequestError> {
        let mut headers = HeaderMap::new();
        match after {
            After::Anything => {}
            After::OnSubject(last) => headers.insert("Nats-Expected-Last-Subject-Sequence", last.to_string()),
            After::InStream(last) => headers.insert("Nats-Expected-Last-Sequence", last.to_string()),
        }
        let request = Request::new().payload(payload);
        let request = if headers.is_empty() { request } else { request.headers(headers) };
        let reply = self.runtime.block_on(self.request(subject.to_owned(), request));
        // A full leader says so once and steps down, so the other sidecars would never hear why.
        if matches!(&reply, Err(RequestError::Full(cause)) if cause == SERVER_FULL) {
            self.found_full_at.store(Some(Arc::new(Instant::now())));
            self.notify(&self.names.full, String::new());
        }
        reply?.get("seq").and_then(Value::as_u64).ok_or_else(unreadable)
    }

    /// Tells the other sidecars something that is not stored, and may be lost.
    pub fn notify(&self, subject: &str, text: String) {
        if self.is_connected() {
            let sent = self.client.publish(subject.to_owned(), text.into());
            _ = self.runtime.block_on(async { tokio::time::timeout(PATIENCE, sent).await });
        }
    }

    /// The first message on `subjects` whose sequence is at least `from`.
    pub async fn first_from(
        &self,
        stream: &str,
        subjects: &str,
        from: u64,
    ) -> Result<Option<Stored>, RequestError> {
        self.message(stream, json!({"seq": from, "next_by_subj": subjects})).await
    }

    /// The log's record at exactly this sequence.
    pub fn record_at(&self, log_id: &str, sequence: u64) -> Result<Option<Stored>, RequestError> {
        let found =
            self.runtime.block_on(self.first_from(&self.names.log, &self.names.records(log_id), sequence))?;
        Ok(found.filter(|record| record.sequence == sequence))
    }

    /// The log's last message on a subject.
    pub fn last(&self, subject: &str) -> Result<Option<Stored>, RequestError> {
        self.runtime.block_on(self.message(&self.names.log, json!({"last_by_subj": subject})))
    }

    /// Removes a subject's messages, or only those before a sequence. It needs a quorum.
    pub fn purge(&self, stream: &str, subject: &str, before: Option<u64>) -> Result<(), RequestError> {
        let request = json!({"filter": subject, "seq": before.unwrap_or(0)});
        self.runtime.block_on(self.call("PURGE", stream, request)).map(drop)
    }

    pub fn info(&self, stream: &str, subjects: &str) -> Result<StreamInfo, RequestError> {
        let reply = self.runtime.block_on(self.call("INFO", stream, json!({"subjects_filter": subjects})))?;
        let info: StreamInfo = serde_json::from_value(reply).map_err(|_| unreadable())?;
        // While there is no leader, any replica answers, however far behind it is.
        if info.cluster.as_ref().is_some_and(|cluster| cluster.get("leader").is_none()) {
            return Err(RequestError::NotDelivered(format!("the stream has {NO_LEADER}")));
        }
        Ok(info)
    }

    pub fn create(&self, stream: &str, config: Value) -> Result<(), RequestError> {
        self.runtime.block_on(self.call("CREATE", stream, config)).map(drop)
    }

    /// Asks the stream's leader. A direct get would be answered by any replica.
    async fn message(&self, stream: &str, which: Value) -> Result<Option<Stored>, RequestError> {
        let decode = |message: &Value| {
            let data = message.get("data").and_then(Value::as_str).unwrap_or_default();
            Some(Stored {
                sequence: message.get("seq")?.as_u64()?,
                subject: message.get("subject")?.as_str()?.to_owned(),
                payload: STANDARD.decode(data).ok()?.into(),
            })
        };
        match self.call("MSG.GET", stream, which).await {
            Err(RequestError::NoMessage) => Ok(None),
            reply => reply?.get("message").and_then(decode).map(Some).ok_or_else(unreadable),
        }
    }

    async fn call(&self, verb: &str, stream: &str, body: Value) -> Result<Value, RequestError> {
        let request = Request::new().payload(body.to_string().into());
        self.request(format!("$JS.API.STREAM.{verb}.{stream}"), request).await
    }

    async fn request(&self, subject: String, request: Request) -> Result<Value, RequestError> {
        // The client would hold the request, and send it long after its caller gave up.
        if !self.is_connected() {
            let why = self.connect_error.load_full().map(|error| format!(" ({error})")).unwrap_or_default();
            return Err(RequestError::NotDelivered(format!("there is no connection to NATS{why}")));
        }
        let reply = tokio::time::timeout(PATIENCE, self.client.send_request(subject, request))
            .await
            .map_err(|_| RequestError::Unknown(format!("NATS did not answer within {PATIENCE:?}")))?
            .map_err(|error| match error.kind() {
                RequestErrorKind::NoResponders => {
                    RequestError::NotDelivered(format!("JetStream is off, or the stream has {NO_LEADER}"))
                }
                RequestErrorKind::MaxPayloadExceeded => RequestError::Refused(error.to_string()),
                _ => RequestError::Unknown(format!("NATS: {error}")),
            })?;
        let reply: Value = serde_json::from_slice(&reply.payload).map_err(|_| unreadable())?;
        match reply.get("error") {
            Some(error) => Err(classify(error)),
            None => Ok(reply),
        }
    }
}

/// The codes are those of the server's `errors.json`.
fn classify(error: &Value) -> RequestError {
    let text = error.get("description").and_then(Value::as_str).unwrap_or("an error").to_owned();
    match error.get("err_code").and_then(Value::as_u64).unwrap_or(0) {
        10071 | 10164 => RequestError::Moved,
        10002 | 10023 | 10028 | 10047 => RequestError::Full(text),
        10077 if text.starts_with("maximum") => RequestError::Full(text),
        10059 => RequestError::NoStream,
        10037 => RequestError::NoMessage,
        10058 => RequestError::NameTaken,
        10027 | 10052 | 10054 | 10065 | 10074 | 10109 | 10113 => RequestError::Refused(text),
        _ => RequestError::Unknown(format!("NATS: {text}")),
    }
}

fn unreadable() -> RequestError {
    RequestError::Unknown("NATS gave an answer that is not JetStream's".into())
}
