//! A strict stand-in for a Workfront tenant, on loopback. It offers only the fields that Adobe's pages
//! and a real tenant's metadata show, and shares no code or table with the connector.
//!
//! `Tenant::start(Data::new(updates))` serves at `url` to whoever has `READY_TOKEN`. Change it by
//! `world().data.apply(update)`, and ask what is right by `world().data.allows(..)`.
#![allow(dead_code, unused_imports, reason = "the tests and the benchmark each use a part")]
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic, reason = "a panic fails the test")]

mod approvals;
mod data;
mod events;
mod gate;
mod render;
mod schema;
mod search;
mod sign_in;
mod truth;
mod unconfirmed;

use std::sync::{Arc, Mutex, MutexGuard};

use axum::{
    Json, Router,
    http::StatusCode,
    middleware,
    response::{IntoResponse, Response},
    routing::{delete, get, post},
};
use serde_json::json;
use tokio::runtime::Runtime;

pub use data::{Data, NEVER_INHERIT, Row, WORK_LICENSE};
pub use sign_in::{
    CLIENT_ID, CLIENT_SECRET, CUSTOMER_ID, IMS_CLIENT_ID, IMS_CLIENT_SECRET, READY_TOKEN, USER_ID,
};
pub use unconfirmed::Unconfirmed;

type Shared = Arc<Mutex<World>>;

/// Sees each request's path and query first. It may change the tenant, or answer in its place.
pub type Hook = Box<dyn FnMut(&mut Data, &str) -> Option<Verdict> + Send>;

pub enum Verdict {
    Fail(u16),
    /// Status 200 with this body.
    Answer(&'static str),
    Redirect(String),
    /// Works out the answer now, and sends it once `World::released` is set.
    Hold,
}

#[derive(Default)]
pub struct World {
    pub data: Data,
    pub hook: Option<Hook>,
    pub released: bool,
    pub held: usize,
    pub sessions: sign_in::Sessions,
    pub not_admin: bool,
    /// More requests at once than this get 429.
    pub concurrency_cap: Option<usize>,
    /// How long each answer takes, so that requests overlap.
    pub latency_ms: u64,
    pub in_flight: usize,
    pub most_in_flight: usize,
    /// Each request's path and query, with its status.
    pub requests: Vec<(String, u16)>,
    pub subscriptions: Vec<events::Subscription>,
}

pub struct Tenant {
    pub url: String,
    world: Shared,
    runtime: Runtime,
}

impl Tenant {
    pub fn start(data: Data) -> Self {
        let world = Arc::new(Mutex::new(World { data, ..World::default() }));
        let subscriptions = "/attask/eventsubscription/api/v1/subscriptions";
        let routes = Router::new()
            .route("/integrations/oauth2/api/v1/jwt/exchange", post(sign_in::exchange))
            .route("/attask/api/v22.0/session", get(sign_in::session))
            .route("/attask/api/v22.0/{code}/{operation}", get(search::get))
            .route(subscriptions, get(events::list).post(events::create))
            .route(&format!("{subscriptions}/{{id}}"), delete(events::remove))
            .route("/ims/token/v3", post(sign_in::ims))
            .route("/workfront-approvals/api/v1/approvals/search/DOCV", post(approvals::search))
            .layer(middleware::from_fn_with_state(Arc::clone(&world), gate::pass))
            .with_state(Arc::clone(&world));
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        runtime.spawn(async move { axum::serve(listener, routes).await });
        Self { url, world, runtime }
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap()
    }

    pub fn hook(&self, hook: impl FnMut(&mut Data, &str) -> Option<Verdict> + Send + 'static) {
        self.world().hook = Some(Box::new(hook));
    }

    /// How many requests so far have this in their path or query.
    pub fn requests(&self, part: &str) -> usize {
        self.world().requests.iter().filter(|(uri, _)| uri.contains(part)).count()
    }

    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }
}

fn refusal(status: u16, message: &str) -> Response {
    let body = json!({"error": {"class": "com.attask.common.AtTaskException", "message": message}});
    (StatusCode::from_u16(status).unwrap(), Json(body)).into_response()
}
