//! The connection to NATS.

use std::{
    error::Error,
    io,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use arc_swap::ArcSwapOption;
use async_nats::{
    AuthError, ConnectError, ConnectErrorKind, ConnectOptions, Event, ReconnectToServer, ServerAddr,
};
use tokio::runtime::{Builder, Runtime};
use tracing::{info, warn};

use super::{api::Nats, names::Names, settings::Settings};
use crate::log::LogError;

const PATIENCE_PER_SERVER: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(10);
/// The client leaves a server after three pings without an answer.
const PING_INTERVAL: Duration = Duration::from_secs(2);

const MOVE_TRIES: usize = 5;

/// Its one thread moves the bytes. The log's callers block on it from plain threads.
static RUNTIME: LazyLock<io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).thread_name("nats").enable_all().build());

/// Connects to one of `addresses`. From then on the client reconnects by itself, for ever.
pub(super) fn connect(settings: &Settings, addresses: &[ServerAddr]) -> Result<Nats, LogError> {
    let runtime = RUNTIME
        .as_ref()
        .map_err(|error| LogError::Broken(format!("cannot start the NATS client: {error}")))?;
    let (connect_error, pick_any_server) = (Arc::default(), Arc::default());
    let options = options(settings, Arc::clone(&connect_error), Arc::clone(&pick_any_server));
    let servers = addresses.iter().map(ServerAddr::as_url_str).collect::<Vec<_>>().join(",");
    let client = runtime
        .block_on(async { tokio::time::timeout(PATIENCE, options.connect(addresses)).await })
        .map_err(|_| LogError::Unavailable(format!("cannot connect to NATS at {servers}: timed out")))?
        .map_err(|error| {
            let cause = format!("cannot connect to NATS at {servers}: {error}");
            if is_temporary(&error) { LogError::Unavailable(cause) } else { LogError::Broken(cause) }
        })?;
    Ok(Nats {
        client,
        runtime,
        names: Arc::new(Names::new(&settings.name)),
        connect_error,
        pick_any_server,
        found_full_at: Arc::default(),
    })
}

/// Moves to another server of the cluster, in the background. A server that has lost its peers keeps its
/// clients, and the next one is picked at random, so it may take several tries.
pub(super) fn leave_server(nats: &Nats) {
    let server = nats.client.server_info();
    if server.cluster.is_none() || !nats.is_connected() {
        return;
    }
    warn!(server = server.server_name, "NATS cannot confirm the log here, so trying another server");
    let moving = nats.clone();
    let tries = async move {
        for _ in 0..MOVE_TRIES {
            let before = moving.connections();
            moving.pick_any_server.store(true, Ordering::Relaxed);
            _ = moving.client.force_reconnect().await;
            while moving.connections() == before || !moving.is_connected() {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            if moving.client.server_info().server_id != server.server_id {
                return;
            }
        }
    };
    nats.runtime.spawn(async { tokio::time::timeout(PATIENCE_PER_SERVER, tries).await });
}

/// A refusal of credentials or of a certificate is not. The latter comes as an I/O error.
fn is_temporary(error: &ConnectError) -> bool {
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>()?.get_ref());
    matches!(error.kind(), ConnectErrorKind::Dns | ConnectErrorKind::TimedOut | ConnectErrorKind::Io)
        && !source.is_some_and(|source| source.is::<rustls::Error>())
}

fn options(
    settings: &Settings,
    connect_error: Arc<ArcSwapOption<String>>,
    pick_any_server: Arc<AtomicBool>,
) -> ConnectOptions {
    let signed_in = settings.servers.login.clone().map_or_else(ConnectOptions::new, |login| {
        ConnectOptions::with_auth_callback(move |nonce| {
            std::future::ready(login.sign_in(&nonce).map_err(|error| AuthError::new(format!("{error:#}"))))
        })
    });
    let mut options = signed_in
        .no_echo()
        .name("sidegate")
        .connection_timeout(PATIENCE_PER_SERVER)
        .ping_interval(PING_INTERVAL)
        .request_timeout(None)
        .max_reconnects(None)
        .reconnect_delay_callback(|attempts| Duration::from_millis(50 * (attempts.clamp(1, 11) as u64 - 1)))
        // By itself the client prefers the servers that never refused it, and so would always come back to
        // one that is cut off.
        .reconnect_to_server_callback(move |servers, _| {
            let picked =
                pick_any_server.swap(false, Ordering::Relaxed).then(|| fastrand::choice(servers)).flatten();
            std::future::ready(picked.map(|server| ReconnectToServer { addr: server.addr, delay: None }))
        })
        .event_callback(move |event| {
            report(&event, &connect_error);
            std::future::ready(())
        });
    if let Some(ca) = &settings.tls_ca {
        options = options.add_root_certificates(ca.clone());
    }
    if let Some((certificate, key)) = &settings.tls_identity {
        options = options.add_client_certificate(certificate.clone(), key.clone());
    }
    options
}

fn report(event: &Event, connect_error: &ArcSwapOption<String>) {
    match event {
        Event::Connected => {
            connect_error.store(None);
            info!("connected to NATS");
        }
        Event::ClientError(error) => connect_error.store(Some(Arc::new(error.to_string()))),
        Event::Disconnected => warn!("lost the connection to NATS"),
        // The only sign of a missing permission: the request itself just goes unanswered.
        Event::ServerError(error) => warn!(%error, "NATS refused something"),
        _ => {}
    }
}
