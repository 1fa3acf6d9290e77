//! Traces, as a collector receives them.

use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::{
    collector::trace::v1::{
        ExportTraceServiceRequest, ExportTraceServiceResponse,
        trace_service_server::{TraceService, TraceServiceServer},
    },
    trace::v1::Span,
};
use rustix::process::Signal;
use serde_json::json;
use sidegate::wire::pb;
use tonic::{
    Request, Response,
    transport::{Server, server::TcpIncoming},
};

use crate::{
    Demo,
    support::{run, sidegate},
};

#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<Span>>>);

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<Response<ExportTraceServiceResponse>> {
        let scopes =
            request.into_inner().resource_spans.into_iter().flat_map(|resource| resource.scope_spans);
        self.0.lock().unwrap().extend(scopes.flat_map(|scope| scope.spans));
        Ok(Response::new(ExportTraceServiceResponse::default()))
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn spans_continue_the_callers_trace_and_follow_its_sampling() {
    let (collector, incoming) =
        (Collector::default(), TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap());
    let endpoint = format!("http://{}", incoming.local_addr().unwrap());
    tokio::spawn(Server::builder().serve_with_incoming(TraceServiceServer::new(collector.clone()), incoming));
    let mut demo = Demo::start(&["--otlp-endpoint", &endpoint, "--trace-sample-ratio", "0"]);

    let traceparent = |byte: &str, flags: &str| format!("00-{}-{}-{flags}", byte.repeat(16), "0f".repeat(8));
    for header in [traceparent("aa", "01"), traceparent("bb", "00"), "nonsense".into()] {
        let mut request = Request::new(pb::CheckRequest::default());
        request.metadata_mut().insert("traceparent", header.parse().unwrap());
        demo.server.authorization().check(request).await.unwrap();
    }
    demo.request("evaluation")
        .header("traceparent", traceparent("cc", "01"))
        .json(&json!({}))
        .send()
        .await
        .unwrap();
    demo.server.signal(Signal::TERM);
    assert!(demo.server.wait().success());

    let spans = collector.0.lock().unwrap();
    let seen: Vec<_> =
        spans.iter().map(|span| (span.name.as_str(), span.trace_id[0], span.attributes.len())).collect();
    assert_eq!(
        seen,
        [("sidegate.v1.AuthorizationService/Check", 0xaa, 0), ("access/v1/evaluation", 0xcc, 1)]
    );
    assert!(spans.iter().all(|span| span.parent_span_id == [0x0f; 8]));
}

#[test]
fn a_bad_setting_is_refused_without_showing_a_password() {
    for (flags, cause) in [
        (&["--otlp-endpoint", "http://user:hunter2@127.0.0.1:1"][..], "--otlp-endpoint must be"),
        (&["--otlp-endpoint", "http://127.0.0.1:1", "--trace-sample-ratio", "2"], "between 0 and 1"),
        (&["--trace-sample-ratio", "1"], "--otlp-endpoint"),
    ] {
        let ran = run(sidegate().args(["serve", "--demo", "--listen", "127.0.0.1:0"]).args(flags));
        assert!(ran.code == 2 && ran.stderr.contains(cause) && !ran.stderr.contains("hunter2"), "{ran:?}");
    }
}
