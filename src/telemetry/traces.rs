//! Traces over OTLP: a server span for each call.

use anyhow::{Context, ensure};
use http::HeaderMap;
use opentelemetry::{
    KeyValue,
    propagation::{Extractor, TextMapPropagator},
    trace::{Span as _, SpanKind, Status, TraceContextExt, Tracer, TracerProvider},
};
use opentelemetry_otlp::{SpanExporter, WithExportConfig, WithTonicConfig};
use opentelemetry_sdk::{
    Resource,
    propagation::TraceContextPropagator,
    trace::{Sampler, SdkTracer, SdkTracerProvider, Span},
};
use tonic::{Code, transport::ClientTlsConfig};
use url::Url;

use super::refusal::Refusal;

#[derive(clap::Args)]
#[command(next_help_heading = "Traces")]
pub struct TelemetryArgs {
    /// Send traces to this collector by OTLP over gRPC, such as http://127.0.0.1:4317
    #[arg(long, value_name = "URL")]
    #[allow(rustdoc::bare_urls, reason = "this is help text")]
    otlp_endpoint: Option<String>,
    /// The share of calls traced among those with no traceparent; the rest follow their caller [default: 0.01]
    #[arg(long, value_name = "RATIO", requires = "otlp_endpoint")]
    trace_sample_ratio: Option<f64>,
}

pub(super) struct Traces {
    pub provider: SdkTracerProvider,
    tracer: SdkTracer,
    ratio: f64,
}

impl Traces {
    /// `None` unless an endpoint was given.
    pub fn start(args: &TelemetryArgs) -> anyhow::Result<Option<Self>> {
        let Some(endpoint) = &args.otlp_endpoint else { return Ok(None) };
        let ratio = args.trace_sample_ratio.unwrap_or(0.01);
        ensure!((0.0..=1.0).contains(&ratio), "--trace-sample-ratio must be between 0 and 1");
        let url = Url::parse(endpoint)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https") && !url.authority().contains('@'));
        let url = url.context(
            "--otlp-endpoint must be an http or https URL; credentials go in OTEL_EXPORTER_OTLP_HEADERS",
        )?;

        let mut exporter = SpanExporter::builder().with_tonic().with_endpoint(endpoint);
        if url.scheme() == "https" {
            exporter = exporter.with_tls_config(ClientTlsConfig::new().with_native_roots());
        }
        let mut resource =
            Resource::builder().with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
        if std::env::var_os("OTEL_SERVICE_NAME").is_none() {
            resource = resource.with_service_name("sidegate");
        }
        let provider = SdkTracerProvider::builder()
            .with_batch_exporter(exporter.build().context("cannot set up --otlp-endpoint")?)
            .with_sampler(Sampler::ParentBased(Box::new(Sampler::AlwaysOn)))
            .with_resource(resource.build())
            .build();
        Ok(Some(Self { tracer: provider.tracer("sidegate"), provider, ratio }))
    }

    /// `None` for a call that is not sampled.
    pub fn begin(&self, path: &str, headers: &HeaderMap) -> Option<Box<Span>> {
        // Most calls are not sampled. Telling that here spares them the SDK, which costs more than the check.
        let chosen = || fastrand::f64() < self.ratio;
        let traceparent = headers.get("traceparent");
        if traceparent.map_or_else(|| !chosen(), |value| value.as_bytes().ends_with(b"-00")) {
            return None;
        }
        let caller = TraceContextPropagator::new().extract(&Headers(headers));
        if traceparent.is_some() && !caller.has_active_span() && !chosen() {
            return None;
        }
        let name = path.trim_start_matches('/').to_owned();
        let span = self
            .tracer
            .span_builder(name)
            .with_kind(SpanKind::Server)
            .start_with_context(&self.tracer, &caller);
        span.is_recording().then(|| Box::new(span))
    }
}

pub(super) fn end(mut span: Box<Span>, refusal: Option<Refusal>) {
    if let Some(refusal) = refusal {
        span.set_attribute(KeyValue::new("error.type", refusal.to_string()));
        // A caller's mistake is not the server's error.
        if matches!(
            refusal,
            Refusal::Http(500..) | Refusal::Grpc(Code::Unavailable | Code::Internal | Code::DeadlineExceeded)
        ) {
            span.set_status(Status::error(refusal.to_string()));
        }
    }
    span.end();
}

struct Headers<'a>(&'a HeaderMap);

impl Extractor for Headers<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.to_str().ok()
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(http::HeaderName::as_str).collect()
    }
}
