//! The OpenID AuthZEN Authorization API 1.0, in its HTTPS JSON binding.

mod evaluate;
mod request;
mod search;

use std::sync::Arc;

use axum::{
    Json, Router,
    body::to_bytes,
    extract::Request as HttpRequest,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use http::{StatusCode, header, uri::Authority};
use request::Request;
use serde_json::{Map, Value};

use crate::{
    engine::offload,
    graph::Graph,
    grpc::capacity::LONG_READS,
    model::{App, Error, ErrorKind},
    service::Service,
};

/// A larger evaluation would hold up the other calls on its thread.
const LARGEST_INLINE_BODY: usize = 16 << 10;

/// Each endpoint's name in the metadata, and its path.
pub const ENDPOINTS: [(&str, &str); 5] = [
    ("access_evaluation_endpoint", "/access/v1/evaluation"),
    ("access_evaluations_endpoint", "/access/v1/evaluations"),
    ("search_subject_endpoint", "/access/v1/search/subject"),
    ("search_resource_endpoint", "/access/v1/search/resource"),
    ("search_action_endpoint", "/access/v1/search/action"),
];

/// What one request is answered from.
struct Scope {
    service: Arc<Service>,
    graph: Arc<Graph>,
    default_app: Option<App>,
}

#[derive(Clone, Copy)]
struct Endpoint {
    answer: fn(&Scope, &Request) -> Result<Value, Error>,
    searches: bool,
}

pub fn router(service: Arc<Service>, default_app: Option<App>, tls: bool) -> Router {
    let endpoints = [
        Endpoint { answer: evaluate::one, searches: false },
        Endpoint { answer: evaluate::many, searches: false },
        Endpoint { answer: search::subjects, searches: true },
        Endpoint { answer: search::resources, searches: true },
        Endpoint { answer: search::actions, searches: false },
    ];
    let metadata = get(move |request: HttpRequest| async move { respond(metadata(&request, tls)) });
    let mut router = Router::new().route("/.well-known/authzen-configuration", metadata);
    for ((_, path), endpoint) in ENDPOINTS.into_iter().zip(endpoints) {
        let service = Arc::clone(&service);
        let handler =
            move |request| async move { respond(call(service, default_app, endpoint, request).await) };
        router = router.route(path, post(handler));
    }
    router
}

async fn call(
    service: Arc<Service>,
    default_app: Option<App>,
    endpoint: Endpoint,
    request: HttpRequest,
) -> Result<Value, Error> {
    let content_type = request.headers().get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    if !content_type
        .and_then(|value| value.split(';').next())
        .is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json"))
    {
        return Err(Error::invalid("the Content-Type must be application/json"));
    }
    // The server has already read the body, within its limit.
    let body =
        to_bytes(request.into_body(), usize::MAX).await.map_err(|error| Error::invalid(error.to_string()))?;
    let is_long = endpoint.searches || body.len() > LARGEST_INLINE_BODY;
    let scope = Scope { graph: service.engine.current()?, service, default_app };
    let answer = move || (endpoint.answer)(&scope, &Request::parse(&body)?);
    if !is_long {
        return answer();
    }
    // The server lets a request run to its end even if the caller leaves, so the place is held throughout.
    let _place = LONG_READS.enter()?;
    offload(answer).await
}

/// The identifier must be the URL that the caller used, so it comes from the request.
fn metadata(request: &HttpRequest, tls: bool) -> Result<Value, Error> {
    let host_header = || Authority::try_from(request.headers().get(header::HOST)?.as_bytes()).ok();
    let host = request
        .uri()
        .authority()
        .cloned()
        .or_else(host_header)
        .ok_or_else(|| Error::invalid("the Host header is missing"))?;
    let base = format!("{}://{host}", if tls { "https" } else { "http" });
    let fields = [("policy_decision_point", "")].into_iter().chain(ENDPOINTS);
    Ok(fields
        .map(|(name, path)| (name.to_owned(), format!("{base}{path}").into()))
        .collect::<Map<_, _>>()
        .into())
}

fn respond(outcome: Result<Value, Error>) -> Response {
    match outcome {
        Ok(body) => Json(body).into_response(),
        Err(error) => {
            let status = match error.kind() {
                ErrorKind::InvalidArgument => StatusCode::BAD_REQUEST,
                ErrorKind::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
                _ => StatusCode::SERVICE_UNAVAILABLE,
            };
            (status, error.to_string()).into_response()
        }
    }
}
