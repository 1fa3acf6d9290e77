//! Times, counts and traces each call, over gRPC and HTTP alike.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::{Duration, Instant},
};

use http::{Request, Response};
use opentelemetry_sdk::trace::Span;
use tonic::Code;

use super::{
    TelemetryArgs,
    method::{self, Method},
    metrics::Refusal,
    traces::{self, Traces},
};
use crate::service::Service;

/// A tower layer. It goes outermost, so that it sees the refusals of tokens and limits too.
#[derive(Clone)]
pub struct Telemetry(Arc<Sinks>);

struct Sinks {
    service: Arc<Service>,
    traces: Option<Traces>,
}

impl Telemetry {
    /// Needs a runtime, on which traces are sent.
    pub fn start(service: &Arc<Service>, args: &TelemetryArgs) -> anyhow::Result<Self> {
        Ok(Self(Arc::new(Sinks { service: Arc::clone(service), traces: Traces::start(args)? })))
    }

    /// Sends the spans that are still waiting.
    pub async fn flush(&self, patience: Duration) {
        if let Some(provider) = self.0.traces.as_ref().map(|traces| traces.provider.clone()) {
            _ = tokio::task::spawn_blocking(move || provider.shutdown_with_timeout(patience)).await;
        }
    }
}

impl<S> tower::Layer<S> for Telemetry {
    type Service = Observed<S>;

    fn layer(&self, inner: S) -> Observed<S> {
        Observed { inner, sinks: Arc::clone(&self.0) }
    }
}

#[derive(Clone)]
pub struct Observed<S> {
    inner: S,
    sinks: Arc<Sinks>,
}

impl<S, In, Out> tower::Service<Request<In>> for Observed<S>
where
    S: tower::Service<Request<In>, Response = Response<Out>>,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = ObservedFuture<S::Future>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let call = method::at_path(request.uri().path()).map(|method| Call {
            span: self.sinks.traces.as_ref().and_then(|traces| traces.begin(method, request.headers())),
            sinks: Arc::clone(&self.sinks),
            method,
            began: Instant::now(),
        });
        ObservedFuture { inner: self.inner.call(request), call }
    }
}

struct Call {
    sinks: Arc<Sinks>,
    method: &'static Method,
    began: Instant,
    span: Option<Box<Span>>,
}

impl Call {
    fn end<B>(self, response: &Response<B>) {
        // A call that fails at once has its gRPC status among the headers.
        let code = response.headers().get("grpc-status").map(|code| Code::from_bytes(code.as_bytes()));
        let refusal = match code.filter(|&code| code != Code::Ok) {
            Some(code) => Some(Refusal::Grpc(code)),
            None => (!response.status().is_success()).then(|| Refusal::Http(response.status().as_u16())),
        };
        let metrics = &self.sinks.service.metrics;
        match refusal {
            Some(refusal) => metrics.refused(&self.method.name, refusal),
            None => metrics.answered(self.method, self.began.elapsed()),
        }
        if let Some(span) = self.span {
            traces::end(span, refusal);
        }
    }
}

pin_project_lite::pin_project! {
    pub struct ObservedFuture<F> {
        #[pin]
        inner: F,
        call: Option<Call>,
    }
}

impl<F: Future<Output = Result<Response<B>, E>>, B, E> Future for ObservedFuture<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let outcome = ready!(this.inner.poll(context));
        if let (Some(call), Ok(response)) = (this.call.take(), &outcome) {
            call.end(response);
        }
        Poll::Ready(outcome)
    }
}
