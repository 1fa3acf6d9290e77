//! From a path to its handler, by way of the token that it needs and the lane that it takes.

use std::{
    convert::Infallible,
    future,
    sync::Arc,
    task::{Context, Poll},
};

use futures_util::{FutureExt, future::BoxFuture};
use http::{Method, Request, Response, StatusCode, header::CONTENT_TYPE};
use hyper::body::Incoming;
use tonic::Status;

use super::{
    access::{
        Gate,
        Right::{self, Read, Write},
    },
    call::{Call, Outcome, time_allowed},
    capacity::{
        APPLIES, CHECK_STREAMS, EXPORTS, HEALTH_LISTENER_PROBES, Lane, OPEN_STREAMS, PROBES, READ_BYTES,
        READS, REPLACES, UPDATE_STREAMS, WATCHES, WRITE_BYTES,
    },
    check,
    health::Readiness,
    inbox::Inbox,
    open::OpenServices,
    reply::Reply,
    streams, unary,
};
use crate::{model::Quoted, service::Service};

type Answer = BoxFuture<'static, Result<Response<Reply>, Infallible>>;

/// Marks the requests of a connection past the limit, which is served health and nothing else.
#[derive(Clone, Copy)]
pub struct Surplus;

/// The gRPC API as a tower service. It is always ready.
#[derive(Clone)]
pub struct Router(Arc<Routes>);

struct Routes {
    service: Arc<Service>,
    gate: Gate,
    open: OpenServices,
    health_only: bool,
}

impl Router {
    pub fn new(service: Arc<Service>, gate: Gate, readiness: &Readiness) -> anyhow::Result<Self> {
        let open = OpenServices::new(readiness, service.stopping.clone())?;
        Ok(Self(Arc::new(Routes { service, gate, open, health_only: false })))
    }

    /// The same health, and nothing else.
    pub fn health_only(&self) -> Self {
        let Routes { service, gate, open, .. } = &*self.0;
        let (service, gate, open) = (Arc::clone(service), gate.clone(), open.clone());
        Self(Arc::new(Routes { service, gate, open, health_only: true }))
    }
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
        self.0.route(request).unwrap_or_else(|status| answer(future::ready(Err(status))))
    }
}

impl Routes {
    fn route(&self, request: Request<Incoming>) -> Result<Answer, Status> {
        match request.uri().path() {
            "/grpc.health.v1.Health/Check" if self.health_only => self.open(request, &HEALTH_LISTENER_PROBES),
            "/grpc.health.v1.Health/Check" => self.open(request, &PROBES),
            "/grpc.health.v1.Health/Watch" => self.open(request, &OPEN_STREAMS),
            _ if self.health_only => Err(Status::unimplemented("this listener serves health alone")),
            _ if request.extensions().get::<Surplus>().is_some() => Err(Status::resource_exhausted(
                "the server is at its limit of connections: share one among your calls, or retry later",
            )),

            "/sidegate.v1.AuthorizationService/Check" => self.start(request, Read, &READS, check::check),
            "/sidegate.v1.AuthorizationService/StreamChecks" => {
                self.start(request, Read, &CHECK_STREAMS, check::stream_checks)
            }
            "/sidegate.v1.AuthorizationService/ListVisible" => {
                self.start(request, Read, &READS, unary::list_visible)
            }
            "/sidegate.v1.AuthorizationService/ListUsers" => {
                self.start(request, Read, &READS, unary::list_users)
            }
            "/sidegate.v1.AuthorizationService/Explain" => self.start(request, Read, &READS, unary::explain),
            "/sidegate.v1.SyncService/GetObject" => self.start(request, Read, &READS, unary::get_object),
            "/sidegate.v1.SyncService/GetStatus" => self.start(request, Read, &READS, unary::get_status),

            "/sidegate.v1.SyncService/Apply" => self.start(request, Write, &APPLIES, unary::apply),
            "/sidegate.v1.SyncService/StreamUpdates" => {
                self.start(request, Write, &UPDATE_STREAMS, streams::stream_updates)
            }
            "/sidegate.v1.SyncService/Replace" => self.start(request, Write, &REPLACES, streams::replace),
            "/sidegate.v1.SyncService/Export" => self.start(request, Write, &EXPORTS, streams::export),
            "/sidegate.v1.SyncService/Watch" => self.start(request, Write, &WATCHES, streams::watch),
            "/sidegate.v1.SyncService/Preview" => self.start(request, Write, &READS, unary::preview),

            "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
            | "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo" => {
                self.open(request, &OPEN_STREAMS)
            }
            path => {
                self.gate.admit(request.headers(), Write)?;
                Err(Status::unimplemented(format!("this server has no method {}", Quoted(path))))
            }
        }
    }

    /// This runs on the connection's task, so calls that are still waiting for a thread count in their lane.
    fn start<F: Future<Output = Outcome> + Send + 'static>(
        &self,
        request: Request<Incoming>,
        needed: Right,
        lane: &'static Lane,
        handler: impl FnOnce(Call) -> F,
    ) -> Result<Answer, Status> {
        let pass = self.gate.admit(request.headers(), needed)?;
        let (place, time_allowed) = (lane.enter()?, time_allowed(request.headers()));
        let inbox =
            Inbox::new(request.into_body(), pass, if needed == Read { &READ_BYTES } else { &WRITE_BYTES });
        Ok(answer(handler(Call { service: Arc::clone(&self.service), inbox, place, time_allowed })))
    }

    fn open(&self, request: Request<Incoming>, lane: &'static Lane) -> Result<Answer, Status> {
        Ok(answer(self.open.clone().call(request, lane.enter()?)))
    }
}

fn answer(outcome: impl Future<Output = Outcome> + Send + 'static) -> Answer {
    Box::pin(outcome.map(|outcome| Ok(outcome.unwrap_or_else(Status::into_http))))
}

fn is_grpc(request: &Request<Incoming>) -> bool {
    let content_type = request.headers().get(CONTENT_TYPE).map(|value| value.as_bytes());
    request.method() == Method::POST
        && matches!(content_type, Some(b"application/grpc" | b"application/grpc+proto"))
}
