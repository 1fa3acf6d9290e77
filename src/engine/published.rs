//! What the writer publishes and readers take.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;
use tokio::sync::watch;

use super::history::History;
use crate::{
    graph::Graph,
    model::{Error, ErrorKind},
};

/// Whether the engine answers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Health {
    Loading,
    Ready,
    /// The head of a shared log has not been confirmed lately. This passes by itself.
    Stale,
    /// For good: the log cannot be trusted, or the engine was stopped.
    Halted(Error),
}

pub(super) struct Serving {
    pub graph: Arc<Graph>,
    /// When a shared log's head was last confirmed.
    pub confirmed_at: Option<Instant>,
    /// The log's latest error since then.
    pub log_error: Option<String>,
}

enum View {
    Loading,
    Serving(Serving),
    Halted { cause: Error, last_served: Option<Arc<Graph>> },
}

pub(super) struct Published {
    view: ArcSwap<View>,
    changes: watch::Sender<()>,
    max_staleness: Duration,
    history_id: OnceLock<String>,
    pub history: History,
}

impl Published {
    pub fn new(max_staleness: Duration) -> Self {
        Self {
            view: ArcSwap::from_pointee(View::Loading),
            changes: watch::Sender::new(()),
            max_staleness,
            history_id: OnceLock::new(),
            history: History::default(),
        }
    }

    pub fn serve(&self, history_id: &str, serving: Serving) {
        self.history_id.get_or_init(|| history_id.to_owned());
        self.set(View::Serving(serving));
    }

    /// Ends the answers for good. The first cause stays.
    pub fn halt(&self, cause: Error) {
        let last_served = match &**self.view.load() {
            View::Halted { .. } => return,
            View::Loading => None,
            View::Serving(serving) => Some(Arc::clone(&serving.graph)),
        };
        self.set(View::Halted { cause, last_served });
    }

    /// Ends the answers and the exports.
    pub fn stop(&self) {
        self.set(View::Halted { cause: stopped(), last_served: None });
    }

    /// Signals every later change of what is published.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    #[inline]
    pub fn current(&self) -> Result<Arc<Graph>, Error> {
        match &**self.view.load() {
            View::Serving(serving) if self.is_fresh(serving) => Ok(Arc::clone(&serving.graph)),
            View::Serving(serving) => Err(self.stale(serving)),
            View::Loading => Err(Error::new(ErrorKind::Loading, "the state is still loading: retry shortly")),
            View::Halted { cause, .. } => Err(cause.clone()),
        }
    }

    /// The last state that a halted engine answered from, and why it halted.
    pub fn state_at_halt(&self) -> Option<(Arc<Graph>, Error)> {
        match &**self.view.load() {
            View::Halted { cause, last_served } => Some((last_served.clone()?, cause.clone())),
            View::Loading | View::Serving(_) => None,
        }
    }

    pub fn history_id(&self) -> &str {
        self.history_id.get().map_or("", String::as_str)
    }

    pub fn health(&self) -> Health {
        match &**self.view.load() {
            View::Serving(serving) if self.is_fresh(serving) => Health::Ready,
            View::Serving(_) => Health::Stale,
            View::Loading => Health::Loading,
            View::Halted { cause, .. } => Health::Halted(cause.clone()),
        }
    }

    pub fn staleness(&self) -> Option<Duration> {
        match &**self.view.load() {
            View::Serving(serving) => serving.confirmed_at.map(|at| at.elapsed()),
            View::Loading | View::Halted { .. } => None,
        }
    }

    pub fn time_until_stale(&self) -> Option<Duration> {
        self.staleness().map(|staleness| self.max_staleness.saturating_sub(staleness))
    }

    fn set(&self, view: View) {
        self.view.store(Arc::new(view));
        self.changes.send_replace(());
    }

    fn is_fresh(&self, serving: &Serving) -> bool {
        serving.confirmed_at.is_none_or(|at| at.elapsed() <= self.max_staleness)
    }

    #[cold]
    fn stale(&self, serving: &Serving) -> Error {
        let why = serving.log_error.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default();
        Error::new(
            ErrorKind::Stale,
            format!(
                "this sidecar is stale: it has not confirmed the head of the log within {:?}{why}",
                self.max_staleness
            ),
        )
    }
}

pub(super) fn stopped() -> Error {
    Error::new(ErrorKind::Stopping, "the server has stopped: reconnect and retry")
}
