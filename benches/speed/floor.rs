//! The floor: a tonic service that takes and gives Check's messages and decides nothing.
//! It is also the collector of Sidegate's traces, which it drops, and hosts the echo.

use std::{
    io::{BufRead, BufReader},
    path::Path,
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
use tempfile::TempDir;
use tonic::{
    Request, Response, Result, Status, Streaming,
    transport::{Channel, Endpoint, Server, server::TcpIncoming},
};

/// In a process of its own, as Sidegate is. It ends when this is dropped, which closes its input.
pub struct Floor {
    process: Child,
    url: String,
    pub collector_url: String,
    pub echo_address: String,
    /// For Unix sockets, whose paths must be short.
    pub sockets: TempDir,
}

impl Floor {
    pub fn start() -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let sockets = tempfile::tempdir().unwrap();
        command.arg("--floor").arg(sockets.path());
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut addresses = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        let echo_address = addresses.next().unwrap();
        let [url, collector_url] = [(); 2].map(|()| format!("http://{}", addresses.next().unwrap()));
        Self { process, url, collector_url, echo_address, sockets }
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    pub fn channel(&self) -> Channel {
        Endpoint::from_shared(self.url.clone()).unwrap().connect_lazy()
    }
}

pub fn serve(sockets: &Path) {
    println!("{}", crate::echo::serve(&sockets.join("echo")));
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

macro_rules! only_check {
    ($($method:ident($request:ty) -> $response:ty;)+) => {
        #[tonic::async_trait]
        impl AuthorizationService for Nothing {
            type StreamChecksStream = Empty<Result<pb::StreamChecksResponse>>;

            async fn check(&self, request: Request<pb::CheckRequest>) -> Result<Response<pb::CheckResponse>> {
                Ok(Response::new(denials(request.get_ref())))
            }

            $(async fn $method(&self, _: Request<$request>) -> Result<Response<$response>> {
                Err(Status::unimplemented("only Check"))
            })+
        }
    };
}

only_check! {
    stream_checks(Streaming<pb::StreamChecksRequest>) -> Self::StreamChecksStream;
    list_visible(pb::ListVisibleRequest) -> pb::ListVisibleResponse;
    list_users(pb::ListUsersRequest) -> pb::ListUsersResponse;
    explain(pb::ExplainRequest) -> pb::ExplainResponse;
    search(pb::SearchRequest) -> pb::SearchResponse;
    get_principal(pb::GetPrincipalRequest) -> pb::GetPrincipalResponse;
    browse(pb::BrowseRequest) -> pb::BrowseResponse;
    list_exposures(pb::ListExposuresRequest) -> pb::ListExposuresResponse;
}

fn denials(request: &pb::CheckRequest) -> pb::CheckResponse {
    let denial =
        pb::Decision { allowed: Some(false), reason: pb::Reason::NoShare.into(), ..Default::default() };
    pb::CheckResponse { decisions: vec![denial; request.checks.len()], revision: 1 }
}
