//! The serving process: its listeners, who may call them, and its life from loading to shutdown.

mod authority;
mod connections;
mod decision_log;
mod executor;
mod lifecycle;
mod listener;
mod preface;
mod reload;
mod security;
pub mod supervisor;
mod tls;

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use connections::{Connections, Protocol};
use decision_log::DecisionLog;
use lifecycle::{Lifecycle, Signals};
use listener::Listener;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
pub use security::SecurityArgs;
use supervisor::Supervisor;
use tokio::sync::watch;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower::Layer;
use tracing::info;

use crate::{
    engine::{self, Engine},
    grpc::{self, Readiness, Router},
    http::{self, HttpArgs},
    net::Address,
    service::{DecisionSink, Gate, Service},
    telemetry::{Telemetry, TelemetryArgs},
};

#[derive(clap::Args)]
pub struct ServerArgs {
    /// Where to serve gRPC: HOST:PORT, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    listen: Address,
    /// Also serve /metrics and AuthZEN here, under the same tokens and TLS
    #[arg(long, value_name = "ADDR")]
    http_listen: Option<Address>,
    /// Also serve gRPC health alone here, in plain text, for Kubernetes' probes
    #[arg(long, value_name = "ADDR")]
    health_listen: Option<Address>,
    /// Exit this long after SIGTERM at the latest
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    shutdown_timeout: Duration,
    /// Append every decision to this file as JSON Lines; - is standard output
    #[arg(long, value_name = "FILE")]
    decision_log: Option<PathBuf>,
    #[command(flatten)]
    security: SecurityArgs,
    #[command(flatten)]
    http: HttpArgs,
    #[command(flatten)]
    telemetry: TelemetryArgs,
}

/// Serves until a signal. A bad secret or address is refused before the state is opened.
pub async fn run(args: ServerArgs, engine: engine::Options) -> anyhow::Result<()> {
    raise_open_files_limit();
    let supervisor = Supervisor::default();
    let (gate, tls) = (args.security.gate(&supervisor)?, args.security.tls(&supervisor)?);
    let decision_log = args
        .decision_log
        .as_deref()
        .map(|path| DecisionLog::open(path, &supervisor))
        .transpose()?
        .map(Arc::new);
    let signals = Signals::new()?;
    let permit = |address| args.security.permit(address);
    let grpc = bind("grpc", Some(&args.listen), permit).await?;
    let web = bind("http", args.http_listen.as_ref(), permit).await?;
    let health = bind("health", args.health_listen.as_ref(), |_| Ok(())).await?;

    let sink = decision_log.clone().map(|log| log as Arc<dyn DecisionSink>);
    let service = Service::new(Engine::start(engine)?, gate, sink)?;
    let routes = grpc::routes().into_iter().chain(http::routes());
    let telemetry = Telemetry::start(&service.metrics, routes, &args.telemetry)?;
    let readiness = Readiness::off().await;
    let router = Router::new(Arc::clone(&service), &readiness)?;
    let (tasks, health_tasks, exiting) = (TaskTracker::new(), TaskTracker::new(), CancellationToken::new());
    let ready = watch::Sender::new(false);
    let accepting = || supervisor.guard("accepts connections");
    let guarded = |protocol| Connections {
        protocol,
        tls: tls.clone(),
        closing: service.stopping.clone(),
        ready: Some(ready.subscribe()),
        tasks: tasks.clone(),
    };
    if let Some(listener) = health {
        let (closing, tasks) = (exiting.clone(), health_tasks.clone());
        Connections { protocol: Protocol::Grpc, tls: None, closing, ready: None, tasks }.serve(
            listener,
            router.health_only(),
            accepting(),
        );
    }
    if let Some(listener) = web {
        let routes = http::router(Arc::clone(&service), &args.http, tls.is_some());
        guarded(Protocol::Http).serve(listener, telemetry.layer(routes), accepting());
    }
    if let Some(listener) = grpc {
        guarded(Protocol::Grpc).serve(listener, telemetry.layer(router), accepting());
    }

    let lifecycle = Lifecycle {
        service,
        readiness,
        ready,
        supervisor,
        decision_log,
        telemetry,
        timeout: args.shutdown_timeout,
    };
    let outcome = lifecycle.serve_until(signals).await;
    lifecycle.drain(&tasks).await;
    lifecycle.close().await;
    exiting.cancel();
    lifecycle.close_health_connections(&health_tasks).await;
    outcome.inspect(|()| info!("stopped"))
}

/// Serves gRPC on a free loopback port until the process ends, with no token, TLS, log or signal handling.
/// Returns once the state is loaded.
pub async fn spawn_on_loopback(engine: engine::Options) -> anyhow::Result<SocketAddr> {
    let listener = Listener::bind(&"127.0.0.1:0".parse::<Address>()?, |_| Ok(())).await?;
    let address = listener.address()?.to_string().parse()?;
    let service = Service::new(Engine::start(engine)?, Gate::Open, None)?;
    service.engine.loaded().await?;
    let readiness = Readiness::off().await;
    readiness.set(true).await;
    let (closing, tasks) = (service.stopping.clone(), TaskTracker::new());
    Connections { protocol: Protocol::Grpc, tls: None, closing, ready: None, tasks }.serve(
        listener,
        Router::new(service, &readiness)?,
        Supervisor::default().guard("accepts connections"),
    );
    Ok(address)
}

async fn bind(
    name: &str,
    address: Option<&Address>,
    permit: impl Fn(SocketAddr) -> anyhow::Result<()>,
) -> anyhow::Result<Option<Listener>> {
    let Some(address) = address else { return Ok(None) };
    let listener = Listener::bind(address, permit).await?;
    info!(listener = name, address = %listener.address()?, "listening");
    Ok(Some(listener))
}

/// The usual soft limit is below the limit on connections, which could then leave the store no file to open.
fn raise_open_files_limit() {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}
