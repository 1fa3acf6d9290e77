//! A stand-in for Frame.io's V4 API and for IMS, on loopback. It follows Adobe's guides and the official SDK's
//! types, and shares no code with what it tests.

mod account;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
    time::{Duration, Instant},
};

use axum::{
    Form, Json, Router,
    extract::{Query, State},
    http::{HeaderMap, Method, StatusCode, Uri},
    response::{IntoResponse, Response},
    routing::post,
};
use serde_json::{Value, json};
use tokio::runtime::Runtime;

pub use account::{ACCOUNT, Account, LINKED, ORGANISATION, email, ims_id, urn, uuid};

pub const CLIENT_ID: &str = "frameio-client";
pub const CLIENT_SECRET: &str = "hush-frameio-client-secret";
pub const READY_TOKEN: &str = "hush-frameio-ready-token";

type Shared = Arc<Mutex<World>>;
type Parameters = HashMap<String, String>;
/// Sees each API request's route first, and may answer in its place.
type Hook = Box<dyn FnMut(&str) -> Option<Fault> + Send>;

pub enum Fault {
    Status(u16),
    /// Status 200 with this body.
    Body(Value),
    NeverAnswer,
}

#[derive(Default)]
pub struct World {
    pub account: Account,
    pub other_accounts: Vec<&'static str>,
    pub tokens: Vec<String>,
    pub sign_ins: usize,
    /// In place of the documented limits, whose minute no test can wait out.
    pub rate_limit: Option<(usize, Duration)>,
    /// Unconfirmed: the status for an id of another type than the route's. By default 404.
    pub not_found_status: Option<u16>,
    pub requests: Vec<Request>,
    /// Each route's fixed window: when it began, and its requests so far.
    windows: HashMap<String, (Instant, usize)>,
    hook: Option<Hook>,
}

pub struct Request {
    /// The path below the account, with `{}` for each id.
    pub route: String,
    pub status: u16,
    pub at: Instant,
}

pub struct FrameIo {
    pub url: String,
    world: Shared,
    runtime: Runtime,
}

impl FrameIo {
    pub fn start(account: Account) -> Self {
        let world =
            Arc::new(Mutex::new(World { account, tokens: vec![READY_TOKEN.into()], ..World::default() }));
        let routes =
            Router::new().route("/ims/token/v3", post(sign_in)).fallback(api).with_state(world.clone());
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        runtime.spawn(async move { axum::serve(listener, routes).await });
        Self { url, world, runtime }
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap()
    }

    pub fn change(&self, change: impl FnOnce(&mut Account)) {
        change(&mut self.world().account);
    }

    pub fn hook(&self, hook: impl FnMut(&str) -> Option<Fault> + Send + 'static) {
        self.world().hook = Some(Box::new(hook));
    }

    /// The statuses of the requests to a route so far.
    pub fn statuses(&self, route: &str) -> Vec<u16> {
        self.world()
            .requests
            .iter()
            .filter(|request| request.route == route)
            .map(|request| request.status)
            .collect()
    }

    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }
}

async fn sign_in(State(world): State<Shared>, Form(form): Form<Parameters>) -> Response {
    let field = |name: &str| form.get(name).map_or("", String::as_str);
    let error = if (field("client_id"), field("client_secret")) != (CLIENT_ID, CLIENT_SECRET) {
        "invalid_client"
    } else if field("grant_type") != "client_credentials" {
        "unsupported_grant_type"
    } else if !field("scope").split([' ', ',']).any(|scope| scope == "frame.s2s.all") {
        "invalid_scope"
    } else {
        let mut world = world.lock().unwrap();
        world.sign_ins += 1;
        let token = format!("hush-frameio-token-{}", world.sign_ins);
        world.tokens.push(token.clone());
        return Json(json!({"access_token": token, "token_type": "bearer", "expires_in": 86_399}))
            .into_response();
    };
    (StatusCode::BAD_REQUEST, Json(json!({"error": error}))).into_response()
}

async fn api(
    State(world): State<Shared>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    Query(query): Query<Parameters>,
) -> Response {
    let path: Vec<&str> = uri.path().split('/').skip(1).collect();
    let below_account = path.iter().skip(3).map(|part| if part.len() == 36 { "{}" } else { part });
    let route = below_account.collect::<Vec<_>>().join("/");
    let token = headers.get("authorization").and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
    let response = {
        let mut world = world.lock().unwrap();
        let response = match world.hook.as_mut().and_then(|hook| hook(&route)) {
            Some(Fault::NeverAnswer) => None,
            Some(Fault::Status(status)) => Some(refusal(status)),
            Some(Fault::Body(body)) => Some(Json(body).into_response()),
            None if method != Method::GET => Some(refusal(405)),
            None if !world.tokens.iter().any(|own| Some(&**own) == token) => Some(refusal(401)),
            None => Some(world.within_limit(&route, |world| world.get(&path, &query))),
        };
        let status = response.as_ref().map_or(0, |response| response.status().as_u16());
        world.requests.push(Request { route, status, at: Instant::now() });
        response
    };
    match response {
        Some(response) => response,
        None => std::future::pending().await,
    }
}

impl World {
    /// A 429 has no `Retry-After`, since Adobe documents none.
    fn within_limit(&mut self, route: &str, answer: impl FnOnce(&Self) -> Response) -> Response {
        let (limit, window) = self.rate_limit.unwrap_or(match route {
            "files/{}" => (10, Duration::from_secs(1)),
            "folders/{}/folders" => (5, Duration::from_secs(1)),
            _ => (100, Duration::from_secs(60)),
        });
        let (began, count) = self.windows.entry(route.into()).or_insert((Instant::now(), 0));
        if began.elapsed() >= window {
            (*began, *count) = (Instant::now(), 0);
        }
        *count += 1;
        let remaining = limit.checked_sub(*count);
        let mut response = if remaining.is_some() { answer(self) } else { refusal(429) };
        let headers = response.headers_mut();
        headers.insert("x-ratelimit-limit", limit.into());
        headers.insert("x-ratelimit-remaining", remaining.unwrap_or(0).into());
        headers.insert("x-ratelimit-window", (window.as_millis() as u64).into());
        response
    }

    fn get(&self, path: &[&str], query: &Parameters) -> Response {
        let found = match path {
            ["v4", "accounts"] => Some(
                self.other_accounts
                    .iter()
                    .chain([&ACCOUNT])
                    .map(|name| account::account_record(name))
                    .collect(),
            ),
            ["v4", "accounts", id, rest @ ..] if *id == uuid(ACCOUNT) => {
                self.account.get(rest, query.get("include_deactivated").is_some_and(|flag| flag == "true"))
            }
            _ => None,
        };
        match found {
            Some(Value::Array(items)) => page(&items, path, query).unwrap_or_else(|| refusal(422)),
            Some(record) => Json(json!({"data": record})).into_response(),
            None => refusal(self.not_found_status.unwrap_or(404)),
        }
    }
}

/// The link to the next page holds the cursor alone, which has characters that need escaping.
fn page(items: &[Value], path: &[&str], query: &Parameters) -> Option<Response> {
    let size = query
        .get("page_size")
        .map_or(Some(50), |size| size.parse().ok())
        .filter(|size| (1..=100).contains(size))?;
    let start: usize =
        query.get("after").map_or(Some(0), |cursor| cursor.strip_prefix("g3+/=")?.parse().ok())?;
    let end = items.len().min(start + size);
    let next = (end < items.len()).then(|| format!("/{}?after=g3%2B%2F%3D{end}", path.join("/")));
    Some(Json(json!({"data": items.get(start..end)?, "links": {"next": next}})).into_response())
}

fn refusal(status: u16) -> Response {
    let status = StatusCode::from_u16(status).unwrap();
    let title = status.canonical_reason();
    (status, Json(json!({"errors": [{"title": title, "detail": title}]}))).into_response()
}
