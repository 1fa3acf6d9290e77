//! From a path to its operation and its handler.

use std::{
    convert::Infallible,
    future,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use futures_util::{FutureExt, future::BoxFuture};
use http::{HeaderMap, HeaderName, Method, Request, Response, StatusCode, header::CONTENT_TYPE};
use hyper::body::Incoming;

use super::{
    check, directory, explain, exposures,
    health::Readiness,
    inspect, list, preview,
    reflection::Reflection,
    request::RequestReader,
    response::Reply,
    rpc::{Outcome, Rpc},
    sync, users,
};
use crate::{
    model::{Error, ErrorKind, Quoted},
    service::{Operation, OverConnectionLimit, Service},
    telemetry::Route,
    wire::json::POOL,
};

const TIMEOUT: HeaderName = HeaderName::from_static("grpc-timeout");

type Answer = BoxFuture<'static, Result<Response<Reply>, Infallible>>;

/// The gRPC API as a tower service. It is always ready.
#[derive(Clone)]
pub struct Router(Arc<Routes>);

#[derive(Clone)]
struct Routes {
    service: Arc<Service>,
    readiness: Readiness,
    reflection: Reflection,
    health_only: bool,
}

impl Router {
    pub fn new(service: Arc<Service>, readiness: &Readiness) -> anyhow::Result<Self> {
        let (readiness, reflection) = (readiness.clone(), Reflection::new()?);
        Ok(Self(Arc::new(Routes { service, readiness, reflection, health_only: false })))
    }

    /// The same health, and nothing else.
    pub fn health_only(&self) -> Self {
        Self(Arc::new(Routes { health_only: true, ..Routes::clone(&self.0) }))
    }
}

/// The RPCs, for telemetry. Health and reflection are not measured.
pub fn routes() -> Vec<Route> {
    let rpcs = POOL.services().flat_map(|service| service.methods().collect::<Vec<_>>());
    rpcs.map(|rpc| Route {
        path: format!("/{}/{}", rpc.parent_service().full_name(), rpc.name()),
        name: rpc.name().to_owned(),
        streams: rpc.is_server_streaming(),
    })
    .collect()
}

impl tower::Service<Request<Incoming>> for Router {
    type Response = Response<Reply>;
    type Error = Infallible;
    type Future = Answer;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Incoming>) -> Answer {
        if !is_grpc(&request) {
            let mut response = Response::default();
            *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
            return Box::pin(future::ready(Ok(response)));
        }
        self.0.route(request).unwrap_or_else(|error| answer(future::ready(Err(error))))
    }
}

impl Routes {
    fn route(&self, request: Request<Incoming>) -> Result<Answer, Error> {
        use Operation::*;
        let health = |operation| if self.health_only { HealthListenerCheck } else { operation };
        match request.uri().path() {
            "/grpc.health.v1.Health/Check" => {
                self.start(request, health(HealthCheck), |rpc| self.readiness.clone().check(rpc))
            }
            "/grpc.health.v1.Health/Watch" => {
                self.start(request, HealthWatch, |rpc| self.readiness.clone().watch(rpc))
            }
            _ if self.health_only => {
                Err(Error::new(ErrorKind::UnknownMethod, "this listener serves health alone"))
            }
            _ if request.extensions().get::<OverConnectionLimit>().is_some() => {
                Err(OverConnectionLimit.into())
            }

            "/sidegate.v1.AuthorizationService/Check" => self.start(request, Check, check::check),
            "/sidegate.v1.AuthorizationService/StreamChecks" => {
                self.start(request, StreamChecks, check::stream_checks)
            }
            "/sidegate.v1.AuthorizationService/ListVisible" => {
                self.start(request, ListVisible, list::list_visible)
            }
            "/sidegate.v1.AuthorizationService/ListUsers" => {
                self.start(request, ListUsers, users::list_users)
            }
            "/sidegate.v1.AuthorizationService/Explain" => self.start(request, Explain, explain::explain),
            "/sidegate.v1.AuthorizationService/Search" => self.start(request, Search, directory::search),
            "/sidegate.v1.AuthorizationService/GetPrincipal" => {
                self.start(request, GetPrincipal, directory::get_principal)
            }
            "/sidegate.v1.AuthorizationService/Browse" => self.start(request, Browse, directory::browse),
            "/sidegate.v1.AuthorizationService/ListExposures" => {
                self.start(request, ListExposures, exposures::list_exposures)
            }
            "/sidegate.v1.SyncService/GetObject" => self.start(request, GetObject, inspect::get_object),
            "/sidegate.v1.SyncService/GetStatus" => self.start(request, GetStatus, inspect::get_status),
            "/sidegate.v1.SyncService/Apply" => self.start(request, Apply, sync::apply),
            "/sidegate.v1.SyncService/StreamUpdates" => {
                self.start(request, StreamUpdates, sync::stream_updates)
            }
            "/sidegate.v1.SyncService/Replace" => self.start(request, Replace, sync::replace),
            "/sidegate.v1.SyncService/Export" => self.start(request, Export, sync::export),
            "/sidegate.v1.SyncService/Watch" => self.start(request, Watch, sync::watch),
            "/sidegate.v1.SyncService/Preview" => self.start(request, Preview, preview::preview),

            "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
            | "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo" => {
                let uri = request.uri().clone();
                self.start(request, Reflection, |rpc| self.reflection.clone().serve(uri, rpc))
            }
            path => {
                self.service.admit(Unknown, request.headers(), None)?;
                Err(Error::new(
                    ErrorKind::UnknownMethod,
                    format!("this server has no method {}", Quoted(path)),
                ))
            }
        }
    }

    /// This runs on the connection's task, so a call counts against its limit before it has a task of its own.
    fn start<F: Future<Output = Outcome> + Send + 'static>(
        &self,
        request: Request<Incoming>,
        operation: Operation,
        handler: impl FnOnce(Rpc) -> F,
    ) -> Result<Answer, Error> {
        let call = self.service.admit(operation, request.headers(), timeout(request.headers()))?;
        Ok(answer(handler(Rpc::new(call, RequestReader::new(request)))))
    }
}

fn answer(outcome: impl Future<Output = Outcome> + Send + 'static) -> Answer {
    Box::pin(outcome.map(|outcome| Ok(outcome.unwrap_or_else(Reply::refusal))))
}

fn is_grpc(request: &Request<Incoming>) -> bool {
    let content_type = request.headers().get(CONTENT_TYPE).map(|value| value.as_bytes());
    request.method() == Method::POST
        && matches!(content_type, Some(b"application/grpc" | b"application/grpc+proto"))
}

fn timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(TIMEOUT)?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_hours(1),
        "M" => Duration::from_mins(1),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
