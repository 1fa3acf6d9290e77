//! Readiness while the server runs, and the steps of a shutdown.
//!
//! Each step has a share of the timeout, so a stuck one cannot take the time of those after it.

use std::{io, pin::pin, sync::Arc, time::Duration};

use anyhow::Context;
use futures_util::future::OptionFuture;
use tokio::{
    signal::unix::{Signal, SignalKind, signal},
    time::{sleep, timeout},
};
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use super::decision_log::DecisionLog;
use crate::{engine::Health, grpc::Readiness, service::Service, telemetry::Telemetry};

const READINESS_POLL: Duration = Duration::from_millis(100);
const IDLE_POLL: Duration = Duration::from_millis(10);
/// For the last bytes to leave. An idle client may never acknowledge the goodbye, and is not waited for.
const FAREWELL: Duration = Duration::from_millis(500);

pub(super) struct Signals([Signal; 2]);

impl Signals {
    pub fn new() -> io::Result<Self> {
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn first(self) {
        let [mut terminate, mut interrupt] = self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

pub(super) struct Lifecycle {
    pub service: Arc<Service>,
    pub readiness: Readiness,
    pub decision_log: Option<Arc<DecisionLog>>,
    pub telemetry: Telemetry,
    pub timeout: Duration,
}

impl Lifecycle {
    /// Keeps readiness in step with the engine until a signal, or until the state turns out not to load.
    pub async fn serve_until(&self, signals: Signals) -> anyhow::Result<()> {
        let mut signalled = pin!(signals.first());
        let engine = &self.service.engine;
        tokio::select! {
            () = &mut signalled => return Ok(()),
            loaded = engine.loaded() => loaded.context("cannot load the state")?,
        }
        let mut was_ready = false;
        loop {
            let current = engine.current().map(|graph| graph.revision());
            if current.is_ok() != was_ready {
                was_ready = current.is_ok();
                self.readiness.set(was_ready).await;
                match current {
                    Ok(revision) => info!(revision, "ready"),
                    Err(cause) => warn!(%cause, "not ready"),
                }
            }
            if timeout(READINESS_POLL, &mut signalled).await.is_ok() {
                return Ok(());
            }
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
            sleep(FAREWELL).await;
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
        let patience = self.share(4);
        let decisions = OptionFuture::from(self.decision_log.as_ref().map(|log| log.flush(patience)));
        _ = tokio::join!(
            self.stop_engine(patience),
            decisions,
            timeout(patience, self.telemetry.flush(patience))
        );
    }

    /// Giving up is safe: what was acknowledged is already on disk, and a log outlives a crash.
    async fn stop_engine(&self, patience: Duration) {
        let engine = &self.service.engine;
        if engine.health() == Health::Loading {
            _ = timeout(patience.min(FAREWELL), engine.stop()).await;
        } else if timeout(patience, engine.stop()).await.is_err() {
            warn!("the log did not close in time");
        }
    }

    pub async fn last_words(&self, connections: &TaskTracker) {
        connections.close();
        _ = timeout(self.share(1).min(FAREWELL), connections.wait()).await;
    }

    /// So many twentieths of the timeout.
    fn share(&self, twentieths: u32) -> Duration {
        self.timeout / 20 * twentieths
    }
}
