//! Each operation, once: who may call it, its limit, its revision, its thread, its cancellation and its
//! metrics.
//!
//! A transport asks [`Service::admit`] for a [`Call`], decodes the request, and calls the operation's method
//! on it. The method takes an `encode` function, so that a large answer is encoded on the thread that made it.

mod access;
mod call;
mod check;
pub mod directory;
mod explain;
mod export;
pub mod exposures;
mod inspect;
mod limits;
mod list;
mod message;
mod operation;
mod pools;
mod preview;
mod replace;
mod stream;
mod users;
mod watch;
mod write;

use std::{io, sync::Arc, time::Duration};

pub use access::{Gate, Right, Tokens};
pub use call::Call;
pub use check::{Checker, DecisionSink};
use http::HeaderMap;
pub use limits::{Limit, OverConnectionLimit, Permit};
pub use list::{ListActions, ListVisible, Page};
pub use message::Payload;
pub use operation::Operation;
pub use replace::ReplacePart;
use tokio_util::sync::CancellationToken;
pub use users::ListUsers;

use crate::{
    engine::Engine,
    model::Error,
    telemetry::{Metrics, Readings},
};

/// One server's state, limits and threads.
pub struct Service {
    pub engine: Engine,
    pub metrics: Arc<Metrics>,
    /// Cancelled when streams should end.
    pub stopping: CancellationToken,
    gate: Gate,
    limits: limits::Limits,
    pools: pools::Pools,
    watch_turns: watch::Turns,
    decision_log: Option<Arc<dyn DecisionSink>>,
}

impl Service {
    pub fn new(
        engine: Engine,
        gate: Gate,
        decision_log: Option<Arc<dyn DecisionSink>>,
    ) -> io::Result<Arc<Self>> {
        let (observed, log) = (engine.clone(), decision_log.clone());
        let metrics = Metrics::new(move || Readings {
            graph: observed.current().ok(),
            staleness: observed.staleness(),
            dropped_decisions: log.as_ref().map_or(0, |log| log.dropped()),
        });
        Ok(Arc::new(Self {
            engine,
            metrics: Arc::new(metrics),
            stopping: CancellationToken::new(),
            gate,
            limits: limits::Limits::new(),
            pools: pools::Pools::new()?,
            watch_turns: watch::Turns::new(),
            decision_log,
        }))
    }

    /// Checks the caller's token and the operation's limit. `timeout` is the caller's deadline, from now.
    #[inline]
    pub fn admit(
        self: &Arc<Self>,
        operation: Operation,
        headers: &HeaderMap,
        timeout: Option<Duration>,
    ) -> Result<Call, Error> {
        let credential = self.gate.authenticate(headers, operation.right())?;
        let permit = operation.limit(&self.limits).acquire(1)?;
        Ok(Call::new(Arc::clone(self), operation, credential, permit, timeout))
    }

    /// Whether every call that a shutdown should wait for has ended.
    pub fn is_idle(&self) -> bool {
        self.limits.is_idle()
    }
}
