//! Receiving events. Only the type and the id are read: an event is a hint to read that record again, so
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

use super::{hints::Hints, schema::Type};
use crate::adobe::Secret;

/// Workfront sends nothing over 1 MB, before base64.
const MOST_EVENT_BYTES: usize = 2 << 20;
/// Workfront waits no longer for an answer.
const BODY_TIMEOUT: Duration = Duration::from_secs(5);

/// The hints that are still to be acted on.
#[derive(Default)]
pub struct Inbox {
    hints: Mutex<Hints>,
    arrived: Notify,
}

impl Inbox {
    fn add(&self, of: Type, id: &str) {
        self.hints.lock().unwrap_or_else(PoisonError::into_inner).add(of, id);
        self.arrived.notify_one();
    }

    /// Waits for at least one. Nothing is lost if this is cancelled.
    pub(super) async fn take(&self) -> Hints {
        loop {
            let hints = std::mem::take(&mut *self.hints.lock().unwrap_or_else(PoisonError::into_inner));
            if !hints.is_empty() {
                return hints;
            }
            self.arrived.notified().await;
        }
    }
}

/// `POST /events`. It answers at once, and waits for neither the tenant nor the server.
pub fn routes(inbox: Arc<Inbox>, token: Secret) -> Router {
    Router::new().route("/events", post(receive)).with_state((inbox, token))
}

async fn receive(State((inbox, token)): State<(Arc<Inbox>, Secret)>, request: Request) -> StatusCode {
    let header =
        request.headers().get("authorization").and_then(|value| value.to_str().ok()).unwrap_or_default();
    let bearer = header.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let given = bearer.map_or(header, |(_, given)| given.trim());
    if !bool::from(Sha256::digest(given).ct_eq(&Sha256::digest(token.expose()))) {
        warn!("refused an event with a wrong token");
        return StatusCode::UNAUTHORIZED;
    }
    let body = match timeout(BODY_TIMEOUT, to_bytes(request.into_body(), MOST_EVENT_BYTES)).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return StatusCode::PAYLOAD_TOO_LARGE,
        Err(_) => return StatusCode::REQUEST_TIMEOUT,
    };
    let Ok(event) = serde_json::from_slice::<Value>(&body) else { return StatusCode::BAD_REQUEST };
    // An event that names nothing of ours still succeeds: failures would get the address disabled.
    for (of, id) in ["newState", "oldState"].into_iter().filter_map(|state| subject(event.get(state)?)) {
        debug!(r#type = of.code(), ?id, "event");
        inbox.add(of, &id);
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
