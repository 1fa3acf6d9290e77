//! `sidegate serve`.

use std::{process::ExitCode, sync::Arc};

use tokio::net::TcpListener;
use tonic::transport::{Server, server::TcpIncoming};
use tonic_health::{pb::health_server::HealthServer, server::HealthService};
use tracing::info;

use super::{logging::LogArgs, state::StateArgs};
use crate::{engine::Engine, grpc, service::Service};

/// Run the server
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate serve --demo")]
pub struct Args {
    /// Where to serve gRPC: HOST:PORT, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    listen: String,
    #[command(flatten)]
    state: StateArgs,
    #[command(flatten)]
    logs: LogArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    args.logs.init();
    let listener = TcpListener::bind(&args.listen).await?;
    info!(listener = "grpc", address = %listener.local_addr()?, "listening");
    let service = Service::new(Engine::start(args.state.engine_options()?)?);
    let health = HealthService::from_health_reporter(grpc::health::reporter(Arc::clone(&service)).await);
    let routes = grpc::routes(&service)?.add_service(HealthServer::new(health));
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    let serving = tokio::spawn(Server::builder().add_routes(routes).serve_with_incoming(incoming));
    service.engine.loaded().await?;
    info!(revision = service.engine.current().map_or(0, |graph| graph.revision()), "ready");
    serving.await??;
    Ok(ExitCode::SUCCESS)
}
