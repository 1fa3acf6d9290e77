//! Puts the HTTP routes behind the same tokens and limits as the gRPC ones.

use std::time::Duration;

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use http::{
    HeaderName, StatusCode,
    header::{RETRY_AFTER, WWW_AUTHENTICATE},
};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tokio::time::timeout;

use crate::grpc::{
    MAX_MESSAGE_BYTES, Surplus,
    access::{Denial, Gate, Right},
    capacity::{HTTP_REQUESTS, OPEN_HTTP_REQUESTS, Place, READ_BYTES},
};

const ARRIVAL_PATIENCE: Duration = Duration::from_secs(30);
/// AuthZEN has every answer repeat it, refusals too.
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub(super) fn guarded(routes: Router, gate: Gate) -> Router {
    Router::new().fallback_service(routes).layer(middleware::from_fn_with_state(gate, guard))
}

async fn guard(State(gate): State<Gate>, request: Request, next: Next) -> Response {
    let request_id = request.headers().get(REQUEST_ID).cloned();
    (request_id.map(|id| [(REQUEST_ID, id)]), admit(&gate, request, next).await).into_response()
}

async fn admit(gate: &Gate, request: Request, next: Next) -> Result<Response, Refusal> {
    if request.extensions().get::<Surplus>().is_some() {
        return Err(Refusal::Busy("the server is at its limit of connections: retry later".into()));
    }
    let path = request.uri().path();
    let (place, request, memory) = if path == "/metrics" || path.starts_with("/.well-known/") {
        (OPEN_HTTP_REQUESTS.enter()?, request.map(|_| Body::empty()), None)
    } else {
        let pass = gate.admit(request.headers(), Right::Read)?;
        let place = HTTP_REQUESTS.enter()?;
        let (head, body) = request.into_parts();
        let (body, memory) = timeout(ARRIVAL_PATIENCE, receive(body)).await.map_err(|_| Refusal::Slow)??;
        pass.verify()?;
        (place, Request::from_parts(head, body), Some(memory))
    };
    // A task of its own keeps the place until the work is done, even if the caller leaves.
    let answering = tokio::spawn(async move {
        let _held = (place, memory);
        next.run(request).await
    });
    Ok(answering.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response()))
}

async fn receive(body: Body) -> Result<(Body, Place), Refusal> {
    let (mut body, mut whole) = (Limited::new(body, MAX_MESSAGE_BYTES), Vec::new());
    let mut memory = READ_BYTES.take(0)?;
    while let Some(frame) = body.frame().await {
        let frame = frame
            .map_err(|error| if error.is::<LengthLimitError>() { Refusal::Large } else { Refusal::Cut })?;
        let part = frame.into_data().unwrap_or_default();
        memory.grow(part.len())?;
        whole.extend_from_slice(&part);
    }
    Ok((whole.into(), memory))
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error(transparent)]
    Denied(#[from] Denial),
    #[error("{0}")]
    Busy(String),
    #[error("the body is over the limit of {MAX_MESSAGE_BYTES} bytes")]
    Large,
    #[error("the body did not arrive within {ARRIVAL_PATIENCE:?}")]
    Slow,
    #[error("the body was broken off")]
    Cut,
}

impl From<crate::model::Error> for Refusal {
    fn from(full_lane: crate::model::Error) -> Self {
        Self::Busy(full_lane.to_string())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, header) = match self {
            Self::Denied(Denial::ReadOnly) => (StatusCode::FORBIDDEN, None),
            Self::Denied(_) => (StatusCode::UNAUTHORIZED, Some([(WWW_AUTHENTICATE, "Bearer")])),
            Self::Busy(_) => (StatusCode::TOO_MANY_REQUESTS, Some([(RETRY_AFTER, "1")])),
            Self::Large => (StatusCode::PAYLOAD_TOO_LARGE, None),
            Self::Slow => (StatusCode::REQUEST_TIMEOUT, None),
            Self::Cut => (StatusCode::BAD_REQUEST, None),
        };
        (status, header, self.to_string()).into_response()
    }
}
