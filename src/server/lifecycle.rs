//! Readiness and signals while the server runs, and the steps of a shutdown.
//!
//! Each step has a share of the timeout, so a stuck one cannot take the time of those after it.

use std::{convert::Infallible, io, sync::Arc, time::Duration};

use anyhow::{Context, bail};
use futures_util::future::OptionFuture;
use tokio::{
    signal::unix::{Signal, SignalKind, signal},
    sync::watch,
    time::{sleep, timeout},
};
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use super::{decision_log::DecisionLog, supervisor::Supervisor};
use crate::{engine::Health, grpc::Readiness, service::Service, telemetry::Telemetry};

const READINESS_POLL: Duration = Duration::from_millis(100);
const IDLE_POLL: Duration = Duration::from_millis(10);
/// For the last bytes to leave. An idle client may never acknowledge the GOAWAY, and is not waited for.
const LINGER: Duration = Duration::from_millis(500);

pub(super) struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
}

impl Signals {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hangup: signal(SignalKind::hangup())?,
        })
    }
}

pub(super) struct Lifecycle {
    pub service: Arc<Service>,
    pub readiness: Readiness,
    /// The same, for the listeners.
    pub ready: watch::Sender<bool>,
    pub supervisor: Supervisor,
    pub decision_log: Option<Arc<DecisionLog>>,
    pub telemetry: Telemetry,
    pub timeout: Duration,
}

impl Lifecycle {
    /// Returns at SIGTERM or SIGINT. Fails if the state does not load, or if a background task ends: a server
    /// that no longer reloads its tokens, say, must not go on, and a restart mends it.
    pub async fn serve_until(&self, signals: Signals) -> anyhow::Result<()> {
        let Signals { mut terminate, mut interrupt, hangup } = signals;
        tokio::select! {
            _ = terminate.recv() => Ok(()),
            _ = interrupt.recv() => Ok(()),
            task = self.supervisor.ended_task() => bail!("the task that {task} has died: restart the server"),
            Err(failure) = self.track_readiness() => Err(failure),
            () = self.reopen_at_each(hangup) => Ok(()),
        }
    }

    async fn track_readiness(&self) -> anyhow::Result<Infallible> {
        let engine = &self.service.engine;
        engine.loaded().await.context("cannot load the state")?;
        loop {
            let current = engine.current().map(|graph| graph.revision());
            if current.is_ok() != *self.ready.borrow() {
                self.ready.send_replace(current.is_ok());
                self.readiness.set(current.is_ok()).await;
                match current {
                    Ok(revision) => info!(revision, "ready"),
                    Err(cause) => warn!(%cause, "not ready"),
                }
            }
            sleep(READINESS_POLL).await;
        }
    }

    /// Token and TLS files listen for the signal themselves.
    async fn reopen_at_each(&self, mut hangup: Signal) {
        while hangup.recv().await.is_some() {
            self.decision_log.iter().for_each(|log| log.reopen());
        }
    }

    /// Turns readiness off, ends the streams and waits for the calls in flight.
    pub async fn drain(&self, connections: &TaskTracker) {
        self.readiness.set(false).await;
        self.service.stopping.cancel();
        info!("shutting down");
        connections.close();
        let calls_ended = async {
            while !self.service.is_idle() {
                sleep(IDLE_POLL).await;
            }
            sleep(LINGER).await;
        };
        let drained = async {
            tokio::select! {
                () = connections.wait() => {}
                () = calls_ended => {}
            }
        };
        if timeout(self.share(14), drained).await.is_err() && !self.service.is_idle() {
            warn!("some calls did not finish in time, and are cut off");
        }
    }

    /// Closes the log, and sends on the decisions and spans that still wait.
    pub async fn close(&self) {
        let allowed = self.share(4);
        let decisions = OptionFuture::from(self.decision_log.as_ref().map(|log| log.flush(allowed)));
        _ = tokio::join!(
            self.stop_engine(allowed),
            decisions,
            timeout(allowed, self.telemetry.flush(allowed))
        );
    }

    /// Giving up is safe: what was acknowledged is already on disk, and a log outlives a crash.
    async fn stop_engine(&self, allowed: Duration) {
        let engine = &self.service.engine;
        if engine.health() == Health::Loading {
            _ = timeout(allowed.min(LINGER), engine.stop()).await;
        } else if timeout(allowed, engine.stop()).await.is_err() {
            warn!("the log did not close in time");
        }
    }

    pub async fn close_health_connections(&self, connections: &TaskTracker) {
        connections.close();
        _ = timeout(self.share(1).min(LINGER), connections.wait()).await;
    }

    /// So many twentieths of the timeout.
    fn share(&self, twentieths: u32) -> Duration {
        self.timeout / 20 * twentieths
    }
}
