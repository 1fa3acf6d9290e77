//! The connector's HTTP listeners. The one for events faces the internet, so connections are bounded.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use axum::Router;
use hyper::server::conn::http1;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{net::TcpListener, sync::Semaphore, task::JoinSet};
use tracing::{info, warn};

const MAX_CONNECTIONS: usize = 256;
/// For the head of each request. Longer than proxies keep an idle connection, so that they close it first.
const HEAD_TIMEOUT: Duration = Duration::from_secs(75);
const HEAD_BYTES: usize = 64 << 10;
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Binds, and serves in one of `tasks`, which ends only if it panics.
pub async fn listen(
    name: &'static str,
    address: SocketAddr,
    routes: Router,
    tasks: &mut JoinSet<()>,
) -> Result<()> {
    let listener = TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))?;
    info!(listener = name, address = %listener.local_addr()?, "listening");
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT).max_buf_size(HEAD_BYTES);
    tasks.spawn(async move {
        while let Ok(permit) = Arc::clone(&permits).acquire_owned().await {
            match listener.accept().await {
                Ok((socket, _)) => {
                    let service = TowerToHyperService::new(routes.clone());
                    let connection = http.serve_connection(TokioIo::new(socket), service);
                    tokio::spawn(async move { drop((connection.await, permit)) });
                }
                Err(error) => {
                    warn!(listener = name, %error, "cannot accept a connection");
                    tokio::time::sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    });
    Ok(())
}
