//! The floor: a tonic service that takes and gives Check's messages and decides nothing.
//! It is also the collector of Sidegate's traces, which it drops.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use futures_util::stream::Empty;
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
    trace_service_server::{TraceService, TraceServiceServer},
};
use sidegate::wire::pb::{
    self,
    authorization_service_server::{AuthorizationService, AuthorizationServiceServer},
};
use tonic::{
    Request, Response, Result, Status, Streaming,
    transport::{Channel, Endpoint, Server, server::TcpIncoming},
};

/// In a process of its own, as Sidegate is. It ends when this is dropped, which closes its input.
pub struct Floor {
    _process: Child,
    url: String,
    pub collector_url: String,
}

impl Floor {
    pub fn start() -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let mut process =
            command.arg("--floor").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut urls = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .map(|line| format!("http://{}", line.unwrap()));
        Self { _process: process, url: urls.next().unwrap(), collector_url: urls.next().unwrap() }
    }

    pub fn channel(&self) -> Channel {
        Endpoint::from_shared(self.url.clone()).unwrap().connect_lazy()
    }
}

pub fn serve() {
    crate::awake::exit_when_input_closes();
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
        println!("{}", incoming.local_addr().unwrap());
        let collector = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
        println!("{}", collector.local_addr().unwrap());
        tokio::spawn(Server::builder().serve_with_incoming(TraceServiceServer::new(Nothing), collector));
        Server::builder()
            .serve_with_incoming(AuthorizationServiceServer::new(Nothing), incoming)
            .await
            .unwrap();
    });
}

struct Nothing;

#[tonic::async_trait]
impl TraceService for Nothing {
    async fn export(
        &self,
        _: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>> {
        Ok(Response::new(ExportTraceServiceResponse::default()))
    }
}

#[tonic::async_trait]
impl AuthorizationService for Nothing {
    type StreamChecksStream = Empty<Result<pb::StreamChecksResponse>>;

    async fn check(&self, request: Request<pb::CheckRequest>) -> Result<Response<pb::CheckResponse>> {
        let denial =
            pb::Decision { allowed: Some(false), reason: pb::Reason::NoShare.into(), ..Default::default() };
        Ok(Response::new(pb::CheckResponse {
            decisions: vec![denial; request.get_ref().checks.len()],
            revision: 1,
        }))
    }

    async fn stream_checks(
        &self,
        _: Request<Streaming<pb::StreamChecksRequest>>,
    ) -> Result<Response<Self::StreamChecksStream>> {
        Err(Status::unimplemented("only Check"))
    }

    async fn list_visible(
        &self,
        _: Request<pb::ListVisibleRequest>,
    ) -> Result<Response<pb::ListVisibleResponse>> {
        Err(Status::unimplemented("only Check"))
    }

    async fn list_users(&self, _: Request<pb::ListUsersRequest>) -> Result<Response<pb::ListUsersResponse>> {
        Err(Status::unimplemented("only Check"))
    }

    async fn explain(&self, _: Request<pb::ExplainRequest>) -> Result<Response<pb::ExplainResponse>> {
        Err(Status::unimplemented("only Check"))
    }
}
