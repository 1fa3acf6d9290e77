//! The HTTP transport: Prometheus metrics and OpenID AuthZEN.

mod authzen;

use std::sync::Arc;

pub use authzen::ENDPOINTS;
use axum::{
    Router,
    extract::State,
    response::{IntoResponse, Response},
    routing::get,
};
use http::{StatusCode, header::CONTENT_TYPE};

use crate::{model::App, service::Service};

#[derive(clap::Args)]
#[command(next_help_heading = "AuthZEN")]
pub struct HttpArgs {
    /// The app of AuthZEN requests that have no context.app; without this they are refused
    #[arg(long, value_name = "APP", requires = "http_listen")]
    authzen_default_app: Option<App>,
}

/// `tls` says which scheme the metadata should give.
pub fn router(service: Arc<Service>, args: &HttpArgs, tls: bool) -> Router {
    let metrics = Router::new().route("/metrics", get(metrics)).with_state(Arc::clone(&service));
    metrics.merge(authzen::router(service, args.authzen_default_app, tls))
}

async fn metrics(State(service): State<Arc<Service>>) -> Response {
    match service.metrics.render() {
        Ok(page) => ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page)
            .into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
