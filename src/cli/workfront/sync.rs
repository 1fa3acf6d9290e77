//! `sidegate workfront sync`.

use std::{net::SocketAddr, path::PathBuf, process::ExitCode, sync::Arc, time::Duration};

use anyhow::{Result, bail, ensure};
use tokio::{
    signal::unix::{SignalKind, signal},
    task::JoinSet,
};
use tracing::info;

use super::tenant::TenantArgs;
use crate::{
    adobe::{Secret, secure_url},
    cli::logging::LogArgs,
    client::ClientArgs,
    workfront::{
        Connector, Health, Intervals, Server,
        events::{self, Queue},
        follow, listen,
    },
};

/// Workfront takes a token of under 255 characters. A short one could be guessed.
const EVENT_TOKEN_BYTES: std::ops::RangeInclusive<usize> = 16..=254;

/// How long `--once` waits for a server that is not up yet. A running connector waits for ever.
const ONCE_PATIENCE: Duration = Duration::from_secs(60);

/// Copy a tenant's permissions into a server, and keep them in step
///
/// The server's state becomes the tenant's: whatever else it holds is deleted.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate workfront sync --url https://studio.my.workfront.com \
                        --workfront-token-file token --once")]
pub struct Args {
    /// Sync in full once, and exit
    #[arg(long, conflicts_with_all = ["poll_interval", "reconcile_interval", "events_listen", "health_listen"])]
    once: bool,
    /// Go ahead even if over 20% of the server's objects, and over 100, would be deleted, or as many of the tenant's left out
    #[arg(long)]
    allow_mass_delete: bool,
    /// How often to ask the tenant what changed
    #[arg(long, value_name = "TIME", default_value = "1m", value_parser = interval)]
    poll_interval: Duration,
    /// How long after one full sync the next begins
    #[arg(long, value_name = "TIME", default_value = "15m", value_parser = interval)]
    reconcile_interval: Duration,
    /// Receive Workfront's events here, at POST /events, in plain HTTP
    #[arg(long, value_name = "ADDR", requires = "events_token_file")]
    events_listen: Option<SocketAddr>,
    /// A file that holds the token which events must bear
    #[arg(long, value_name = "FILE", requires = "events_listen")]
    events_token_file: Option<PathBuf>,
    /// Subscribe to events, to be sent to this public address of /events
    #[arg(long, value_name = "URL", requires = "events_listen")]
    events_url: Option<String>,
    /// Answer probes here: GET /healthz while the process lives, and GET /readyz while changes reach the server
    #[arg(long, value_name = "ADDR")]
    health_listen: Option<SocketAddr>,
    #[command(flatten)]
    tenant: TenantArgs,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    logs: LogArgs,
}

fn interval(text: &str) -> Result<Duration> {
    let interval = humantime::parse_duration(text)?;
    let allowed = Duration::from_millis(10)..=Duration::from_hours(30 * 24);
    ensure!(allowed.contains(&interval), "it must be from 10ms to 30days");
    Ok(interval)
}

pub async fn run(args: Args) -> Result<ExitCode> {
    args.logs.init();
    if args.once {
        let reader = args.tenant.reader(false)?;
        let server = Server::connect(&args.client, ONCE_PATIENCE).await?;
        Connector::new(reader.await?, server, args.allow_mass_delete).sync().await?;
        return Ok(ExitCode::SUCCESS);
    }
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // Secrets are read again by themselves, so a hang-up has nothing to reload, and must not kill.
    let _hang_up = signal(SignalKind::hangup())?;
    // Every write is all or nothing, so there is nothing to finish.
    tokio::select! {
        failure = keep_going(args) => failure?,
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    info!("stopped");
    Ok(ExitCode::SUCCESS)
}

async fn keep_going(args: Args) -> Result<()> {
    let reader = args.tenant.reader(false)?;
    let events_url = args.events_url.map(|url| secure_url("--events-url", &url)).transpose()?;
    let events_token = args.events_token_file.as_deref().map(Secret::read).transpose()?;
    let (queue, health, mut listeners) =
        (Arc::new(Queue::default()), Arc::new(Health::default()), JoinSet::new());
    if let (Some(address), Some(token)) = (args.events_listen, &events_token) {
        ensure!(
            EVENT_TOKEN_BYTES.contains(&token.expose().len()),
            "the token in --events-token-file must have 16 to 254 characters: try `openssl rand -hex 32`"
        );
        listen("events", address, events::routes(Arc::clone(&queue), token.clone()), &mut listeners).await?;
    }
    if let Some(address) = args.health_listen {
        listen("health", address, Arc::clone(&health).routes(), &mut listeners).await?;
    }
    let sync = async {
        let reader = reader.await?;
        // Subscribing comes before the first pull, so that no change falls between the two.
        if let (Some(url), Some(token)) = (&events_url, &events_token) {
            reader.tenant().subscribe(url, token).await?;
        }
        let server = Server::connect(&args.client, Duration::MAX).await?;
        let connector = Connector::new(reader, server, args.allow_mass_delete);
        let every = Intervals { poll: args.poll_interval, reconcile: args.reconcile_interval };
        follow(connector, queue, every, &health).await
    };
    tokio::select! {
        failure = sync => match failure? {},
        Some(ended) = listeners.join_next() => bail!("a listener of the connector died: {ended:?}"),
    }
}
