//! What the writer publishes and readers take.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;
use tokio::sync::watch;

use super::history::History;
use crate::{graph::Graph, model::Error};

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

pub(super) enum View {
    Loading,
    Serving { graph: Arc<Graph>, confirmed_at: Option<Instant> },
    Halted(Error),
}

pub(super) struct Shared {
    view: ArcSwap<View>,
    changes: watch::Sender<()>,
    max_staleness: Duration,
    pub history: History,
}

impl Shared {
    pub fn new(max_staleness: Duration) -> Self {
        let view = ArcSwap::from_pointee(View::Loading);
        Self { view, changes: watch::Sender::new(()), max_staleness, history: History::default() }
    }

    pub fn publish(&self, view: View) {
        self.view.store(Arc::new(view));
        self.changes.send_replace(());
    }

    /// Tells of every later `publish`.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    #[inline]
    pub fn current(&self) -> Result<Arc<Graph>, Error> {
        match &**self.view.load() {
            View::Serving { graph, confirmed_at } if self.is_fresh(*confirmed_at) => Ok(Arc::clone(graph)),
            View::Serving { .. } => Err(Error::unavailable(format!(
                "this sidecar is stale: it has not confirmed the head of the log within {:?}",
                self.max_staleness
            ))),
            View::Loading => Err(Error::unavailable("the state is still loading: retry shortly")),
            View::Halted(error) => Err(error.clone()),
        }
    }

    pub fn health(&self) -> Health {
        match &**self.view.load() {
            View::Serving { confirmed_at, .. } if self.is_fresh(*confirmed_at) => Health::Ready,
            View::Serving { .. } => Health::Stale,
            View::Loading => Health::Loading,
            View::Halted(error) => Health::Halted(error.clone()),
        }
    }

    pub fn staleness(&self) -> Option<Duration> {
        match &**self.view.load() {
            View::Serving { confirmed_at, .. } => confirmed_at.map(|at| at.elapsed()),
            View::Loading | View::Halted(_) => None,
        }
    }

    fn is_fresh(&self, confirmed_at: Option<Instant>) -> bool {
        confirmed_at.is_none_or(|at| at.elapsed() <= self.max_staleness)
    }
}
