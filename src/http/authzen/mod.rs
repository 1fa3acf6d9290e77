//! The OpenID AuthZEN Authorization API 1.0, in its HTTPS JSON binding.

mod evaluate;
mod metadata;
mod request;
mod search;

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::Request,
    response::{IntoResponse, Response},
    routing::{MethodRouter, get, post},
};
use http::header::CONTENT_TYPE;
pub(super) use metadata::PublicUrl;
use serde::de::DeserializeOwned;

use super::{error::error_response, guard};
use crate::{
    model::{App, Error},
    service::Call,
    telemetry::Route,
};

const JSON: &str = "application/json";

/// Each endpoint's name in the metadata, and its path.
const ENDPOINTS: [(&str, &str); 5] = [
    ("access_evaluation_endpoint", "/access/v1/evaluation"),
    ("access_evaluations_endpoint", "/access/v1/evaluations"),
    ("search_subject_endpoint", "/access/v1/search/subject"),
    ("search_resource_endpoint", "/access/v1/search/resource"),
    ("search_action_endpoint", "/access/v1/search/action"),
];

/// The endpoints, for telemetry.
pub fn routes() -> Vec<Route> {
    ENDPOINTS
        .iter()
        .map(|&(_, path)| Route { path: path.into(), name: path.into(), streams: false })
        .collect()
}

pub(super) fn router(default_app: Option<App>, public_url: Option<PublicUrl>, tls: bool) -> Router {
    let handlers = [
        endpoint(default_app, evaluate::one),
        endpoint(default_app, evaluate::many),
        endpoint(default_app, search::subjects),
        endpoint(default_app, search::resources),
        endpoint(default_app, search::actions),
    ];
    let mut router = Router::new().without_v07_checks();
    for path in metadata::paths(public_url.as_ref()) {
        let public_url = public_url.clone();
        let handler = move |request: Request| async move {
            respond(metadata::document(&request, public_url.as_ref(), tls, &ENDPOINTS))
        };
        router = router.route(&path, get(handler));
    }
    ENDPOINTS
        .into_iter()
        .zip(handlers)
        .fold(router, |router, ((_, path), handler)| router.route(path, handler))
}

fn endpoint<Body, Answer>(
    default_app: Option<App>,
    answer: fn(Arc<Call>, Body, Option<App>) -> Answer,
) -> MethodRouter
where
    Body: DeserializeOwned + Send + 'static,
    Answer: Future<Output = Result<String, Error>> + Send + 'static,
{
    post(move |Extension(call): Extension<Arc<Call>>, request: Request| async move {
        let outcome = async move {
            let is_json = is_json(&request);
            let payload = guard::receive(&call, request.into_body()).await?;
            if !is_json {
                return Err(Error::invalid("the Content-Type must be application/json"));
            }
            let body = call.decode(&payload, request::parse).await?;
            answer(call, body, default_app).await
        };
        respond(outcome.await)
    })
}

fn is_json(request: &Request) -> bool {
    let content_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    content_type
        .and_then(|value| value.split(';').next())
        .is_some_and(|name| name.trim().eq_ignore_ascii_case(JSON))
}

fn respond(outcome: Result<String, Error>) -> Response {
    outcome.map_or_else(error_response, |body| ([(CONTENT_TYPE, JSON)], body).into_response())
}
