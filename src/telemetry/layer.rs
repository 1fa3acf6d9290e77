//! Times, counts and traces each call, over gRPC and HTTP alike.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::{Duration, Instant},
};

use foldhash::HashMap;
use http::{Request, Response};
use opentelemetry_sdk::trace::Span;
use prometheus_client::metrics::histogram::Histogram;
use tonic::Code;

use super::{
    metrics::Metrics,
    refusal::Refusal,
    route::Route,
    traces::{self, TelemetryArgs, Traces},
};

/// A tower layer. It goes outermost, so that it sees the refusals of tokens and limits too.
#[derive(Clone)]
pub struct Telemetry(Arc<Sinks>);

struct Sinks {
    traces: Option<Traces>,
    by_path: HashMap<String, Arc<RouteMetrics>>,
}

struct RouteMetrics {
    name: String,
    /// `None` for a route that streams.
    duration: Option<Histogram>,
    metrics: Arc<Metrics>,
}

impl Telemetry {
    /// Measures these routes and no others. Needs a runtime, on which traces are sent.
    pub fn start(
        metrics: &Arc<Metrics>,
        routes: impl IntoIterator<Item = Route>,
        args: &TelemetryArgs,
    ) -> anyhow::Result<Self> {
        let by_path = routes.into_iter().map(|Route { path, name, streams }| {
            let duration = (!streams).then(|| metrics.duration_of(&name));
            (path, Arc::new(RouteMetrics { name, duration, metrics: Arc::clone(metrics) }))
        });
        Ok(Self(Arc::new(Sinks { traces: Traces::start(args)?, by_path: by_path.collect() })))
    }

    /// Sends the spans that are still waiting.
    pub async fn flush(&self, timeout: Duration) {
        if let Some(provider) = self.0.traces.as_ref().map(|traces| traces.provider.clone()) {
            _ = tokio::task::spawn_blocking(move || provider.shutdown_with_timeout(timeout)).await;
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
        let path = request.uri().path();
        let call = self.sinks.by_path.get(path).map(|route| Call {
            span: self.sinks.traces.as_ref().and_then(|traces| traces.begin(path, request.headers())),
            route: Arc::clone(route),
            began: Instant::now(),
        });
        ObservedFuture { inner: self.inner.call(request), call }
    }
}

struct Call {
    route: Arc<RouteMetrics>,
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
        match (refusal, &self.route.duration) {
            (Some(refusal), _) => self.route.metrics.refused(&self.route.name, refusal),
            (None, Some(duration)) => duration.observe(self.began.elapsed().as_secs_f64()),
            (None, None) => {}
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
