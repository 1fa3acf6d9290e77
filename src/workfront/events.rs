//! Receiving events. Only the type and the id are read: an event only causes that record to be read again, so
//! one that is doubled, late or false does no harm.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use axum::{
    Router,
    body::to_bytes,
    extract::{Request, State},
    http::StatusCode,
    routing::post,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::Value;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tokio::{sync::Notify, time::timeout};
use tracing::{debug, warn};

use super::{read_set::ReadSet, schema::Type};
use crate::adobe::Secret;

/// Workfront sends nothing over 1 MB, before base64.
const MAX_EVENT_BYTES: usize = 2 << 20;
/// Past this many ids of one type, all of the type is read. That bounds what a flood of events holds.
const MAX_QUEUED_IDS: usize = 50_000;
/// Workfront waits no longer for an answer.
const BODY_TIMEOUT: Duration = Duration::from_secs(5);

/// The records that events have named, and that are still to be read.
#[derive(Default)]
pub struct Queue {
    named: Mutex<ReadSet>,
    arrived: Notify,
}

impl Queue {
    fn add(&self, of: Type, id: &str) {
        let mut named = self.named.lock().unwrap_or_else(PoisonError::into_inner);
        named.add(of, id);
        named.cap(MAX_QUEUED_IDS);
        self.arrived.notify_one();
    }

    /// Waits for at least one. Nothing is lost if this is cancelled.
    pub(super) async fn take(&self) -> ReadSet {
        loop {
            let named = std::mem::take(&mut *self.named.lock().unwrap_or_else(PoisonError::into_inner));
            if !named.is_empty() {
                return named;
            }
            self.arrived.notified().await;
        }
    }
}

/// `POST /events`. It answers at once, and waits for neither the tenant nor the server.
pub fn routes(queue: Arc<Queue>, token: Secret) -> Router {
    Router::new().route("/events", post(receive)).with_state((queue, token))
}

async fn receive(State((queue, token)): State<(Arc<Queue>, Secret)>, request: Request) -> StatusCode {
    let header =
        request.headers().get("authorization").and_then(|value| value.to_str().ok()).unwrap_or_default();
    let bearer = header.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let given = bearer.map_or(header, |(_, given)| given.trim());
    if !bool::from(Sha256::digest(given).ct_eq(&Sha256::digest(token.expose()))) {
        warn!("refused an event with a wrong token");
        return StatusCode::UNAUTHORIZED;
    }
    let body = match timeout(BODY_TIMEOUT, to_bytes(request.into_body(), MAX_EVENT_BYTES)).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return StatusCode::PAYLOAD_TOO_LARGE,
        Err(_) => return StatusCode::REQUEST_TIMEOUT,
    };
    let Ok(event) = serde_json::from_slice::<Value>(&body) else { return StatusCode::BAD_REQUEST };
    // An event that names nothing of ours still succeeds: failures would get the address disabled.
    let mut subjects: Vec<_> =
        ["newState", "oldState"].into_iter().filter_map(|state| subject(event.get(state)?)).collect();
    subjects.dedup();
    for (of, id) in subjects {
        debug!(r#type = of.code(), ?id, "event");
        queue.add(of, &id);
    }
    StatusCode::OK
}

fn subject(state: &Value) -> Option<(Type, String)> {
    let named = |state: &Value| {
        Some((Type::from_code(state.get("objCode")?.as_str()?)?, state.get("ID")?.as_str()?.to_owned()))
    };
    match state {
        Value::String(encoded) => {
            named(&serde_json::from_slice(&BASE64_STANDARD.decode(encoded).ok()?).ok()?)
        }
        _ => named(state),
    }
}
