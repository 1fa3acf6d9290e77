//! The HTTP transport: Prometheus metrics and OpenID AuthZEN.

mod authzen;
mod error;
mod guard;

use std::sync::Arc;

pub use authzen::routes;
use axum::{
    Router,
    extract::State,
    middleware,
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
    /// The URL at which callers reach --http-listen, for AuthZEN's metadata behind a proxy or an ingress
    #[arg(long, value_name = "URL", requires = "http_listen")]
    public_url: Option<authzen::PublicUrl>,
}

/// `tls` says which scheme the metadata should give.
pub fn router(service: Arc<Service>, args: &HttpArgs, tls: bool) -> Router {
    let routes = Router::new()
        .route("/metrics", get(metrics))
        .with_state(Arc::clone(&service))
        .merge(authzen::router(args.authzen_default_app, args.public_url.clone(), tls));
    Router::new().fallback_service(routes).layer(middleware::from_fn_with_state(service, guard::guard))
}

async fn metrics(State(service): State<Arc<Service>>) -> Response {
    match service.metrics.render() {
        Ok(page) => ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page)
            .into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
