//! The connection to NATS.

use std::{error::Error, io, sync::LazyLock, time::Duration};

use async_nats::{ConnectError, ConnectErrorKind, ConnectOptions, Event};
use tokio::runtime::{Builder, Runtime};
use tracing::{info, warn};

use super::{Login, Settings, api::Nats, names::Names};
use crate::log::LogError;

const PATIENCE_PER_SERVER: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(10);
/// The client leaves a server after three pings without an answer.
const PING_INTERVAL: Duration = Duration::from_secs(2);

/// Its one thread moves the bytes. The log's callers block on it from plain threads.
static RUNTIME: LazyLock<io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).thread_name("nats").enable_all().build());

/// Connects once. From then on the client reconnects by itself, for ever.
pub(super) fn connect(settings: &Settings) -> Result<Nats, LogError> {
    let runtime = RUNTIME
        .as_ref()
        .map_err(|error| LogError::Broken(format!("cannot start the NATS client: {error}")))?;
    let (options, servers) = (options(settings)?, &settings.servers);
    let client = runtime
        .block_on(async { tokio::time::timeout(PATIENCE, options.connect(&servers.addresses)).await })
        .map_err(|_| LogError::Unavailable(format!("cannot connect to NATS at {servers}: timed out")))?
        .map_err(|error| {
            let cause = format!("cannot connect to NATS at {servers}: {error}");
            if may_pass(&error) { LogError::Unavailable(cause) } else { LogError::Broken(cause) }
        })?;
    Ok(Nats::new(client, runtime, Names::new(&settings.name)))
}

/// A refusal of credentials or of a certificate does not. The latter comes as an I/O error.
fn may_pass(error: &ConnectError) -> bool {
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>()?.get_ref());
    matches!(error.kind(), ConnectErrorKind::Dns | ConnectErrorKind::TimedOut | ConnectErrorKind::Io)
        && !source.is_some_and(|source| source.is::<rustls::Error>())
}

fn options(settings: &Settings) -> Result<ConnectOptions, LogError> {
    let mut options = ConnectOptions::new()
        .name("sidegate")
        .connection_timeout(PATIENCE_PER_SERVER)
        .ping_interval(PING_INTERVAL)
        .request_timeout(None)
        .max_reconnects(None)
        .reconnect_delay_callback(|attempts| Duration::from_millis(50 * (attempts.clamp(1, 11) as u64 - 1)))
        .event_callback(|event| async move { report(&event) });
    if let Some(ca) = &settings.tls_ca {
        options = options.add_root_certificates(ca.clone());
    }
    if let Some((certificate, key)) = &settings.tls_identity {
        options = options.add_client_certificate(certificate.clone(), key.clone());
    }
    Ok(match &settings.servers.login {
        None => options,
        Some(Login::Password { user, password }) => options.user_and_password(user.clone(), password.clone()),
        Some(Login::Token(token)) => options.token(token.clone()),
        Some(Login::Creds(text)) => options.credentials(text).map_err(|_| {
            LogError::Broken("--nats-creds-file does not hold a user's JWT and its NKey seed".into())
        })?,
    })
}

fn report(event: &Event) {
    match event {
        Event::Connected => info!("connected to NATS"),
        Event::Disconnected => warn!("lost the connection to NATS"),
        // The only sign of a missing permission: the request itself just goes unanswered.
        Event::ServerError(error) => warn!(%error, "NATS refused something"),
        _ => {}
    }
}
