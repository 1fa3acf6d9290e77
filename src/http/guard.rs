//! Has `service` admit each request, known path or not, and gives the handler its [`Call`].

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{Request, State},
    middleware::Next,
    response::{IntoResponse, Response},
};
use http::HeaderName;
use http_body_util::BodyExt;

use super::error::error_response;
use crate::{
    model::{Error, ErrorKind},
    service::{Call, Operation, OverConnectionLimit, Payload, Service},
};

/// AuthZEN has every answer repeat it, refusals too.
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub(super) async fn guard(State(service): State<Arc<Service>>, mut request: Request, next: Next) -> Response {
    let request_id = request.headers().get(REQUEST_ID).cloned();
    let response = match admit(&service, &request).map(Arc::new) {
        Ok(call) => {
            request.extensions_mut().insert(Arc::clone(&call));
            next.run(request).await
        }
        Err(error) => error_response(error),
    };
    (request_id.map(|id| [(REQUEST_ID, id)]), response).into_response()
}

fn admit(service: &Arc<Service>, request: &Request) -> Result<Call, Error> {
    if request.extensions().get::<OverConnectionLimit>().is_some() {
        return Err(OverConnectionLimit.into());
    }
    let operation = match request.uri().path() {
        path if path == "/metrics" || path.starts_with("/.well-known/") => Operation::PublicPage,
        path if path.starts_with("/access/v1/search/") => Operation::AuthzenSearch,
        _ => Operation::AuthzenEvaluation,
    };
    service.admit(operation, request.headers(), None)
}

/// Reads a whole body, within the limits on a message.
pub(super) async fn receive(call: &Call, mut body: Body) -> Result<Payload, Error> {
    let arrival = async {
        let (mut whole, mut memory) = (Vec::new(), call.reserve_memory(0)?);
        while let Some(frame) = body.frame().await {
            let frame = frame.map_err(|_| Error::new(ErrorKind::Cancelled, "the body was broken off"))?;
            let part = frame.into_data().unwrap_or_default();
            call.check_message_size(whole.len() + part.len())?;
            memory.grow(part.len())?;
            whole.extend_from_slice(&part);
        }
        Ok(Payload::new(whole.into(), Some(memory)))
    };
    let payload = call.with_arrival_timer(arrival).await?;
    call.reauthenticate()?;
    Ok(payload)
}
