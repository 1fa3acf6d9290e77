//! The web console: pages rendered from a server's answers. It is a client, and changes nothing.

mod cells;
mod failure;
mod guard;
mod labels;
mod names;
mod pager;
mod pages;
mod picker;
mod query;
mod source;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use anyhow::Context;
use axum::{
    Router,
    extract::Request,
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::get,
    serve::ListenerExt,
};
use failure::Failure;
use guard::Guard;
use http::header::CONTENT_TYPE;
pub use source::Source;
use tokio::{net::TcpListener, time::timeout};

const PAGE_TIMEOUT: Duration = Duration::from_secs(60);

/// A console that listens, and does not answer yet.
pub struct Console {
    listener: TcpListener,
    address: SocketAddr,
    guard: Guard,
}

impl Console {
    /// On loopback. Port 0 is any free one.
    pub async fn bind(port: u16) -> anyhow::Result<Self> {
        let guard = Guard::new().map_err(|error| anyhow::anyhow!("cannot make a secret: {error}"))?;
        let listener = (TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await)
            .with_context(|| format!("cannot listen on 127.0.0.1:{port}"))?;
        Ok(Self { address: listener.local_addr()?, listener, guard })
    }

    /// Holds the secret.
    pub fn link(&self) -> String {
        format!("http://{}{}", self.address, self.guard.entrance())
    }

    pub async fn serve(self, source: Source) -> io::Result<()> {
        let routes = Router::new()
            .nest(self.guard.root(), routes(source))
            .layer(middleware::from_fn_with_state(Arc::new(self.guard), guard::admit));
        axum::serve(self.listener.tap_io(|socket| _ = socket.set_nodelay(true)), routes).await
    }
}

fn routes(source: Source) -> Router {
    let file = |media_type: &'static str, text: &'static str| get(([(CONTENT_TYPE, media_type)], text));
    Router::new()
        .route("/", get(pages::start::page))
        .route("/search", get(pages::search::page))
        .route("/person", get(pages::principal::page))
        .route("/group", get(pages::principal::page))
        .route("/object", get(pages::object::page))
        .route("/why", get(pages::why::page))
        .route("/exposures", get(pages::exposures::page))
        .route("/what-if", get(pages::what_if::page))
        .route("/{unknown}", get(async || Failure::no_such_page()))
        .route_layer(middleware::from_fn(limit_time))
        // The download takes as long as the company is large. It stops when the browser leaves.
        .route("/exposures.csv", get(pages::exposures::download))
        .route("/style.css", file("text/css; charset=utf-8", include_str!("style.css")))
        .route("/icon.svg", file("image/svg+xml", include_str!("icon.svg")))
        .with_state(Arc::new(source))
}

async fn limit_time(request: Request, next: Next) -> Response {
    timeout(PAGE_TIMEOUT, next.run(request)).await.unwrap_or_else(|_| {
        let cause = format!("no answer came within {} seconds", PAGE_TIMEOUT.as_secs());
        Failure::from(tonic::Status::deadline_exceeded(cause)).into_response()
    })
}
