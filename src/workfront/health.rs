//! Whether the connector is doing its job, for probes.
//!
//! `/healthz` is liveness. It always answers, since the process ends when any of its tasks dies, and a
//! restart would cure nothing else. `/readyz` says whether changes in the tenant reach the server.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use axum::{Router, extract::State, http::StatusCode, routing::get};

/// The loop turns every few seconds. Comparing a large tenant in full is its longest step.
const MAX_SILENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    Server,
    Write,
    Poll,
    FullSync,
}

#[derive(Default)]
pub struct Health(Mutex<Status>);

#[derive(Default)]
struct Status {
    faults: BTreeSet<Fault>,
    /// `None` until the first sync is written.
    last_turn: Option<Instant>,
}

impl Health {
    pub fn routes(self: Arc<Self>) -> Router {
        let ready = async |State(health): State<Arc<Self>>| match health.status().problem(Instant::now()) {
            None => (StatusCode::OK, "ok\n"),
            Some(problem) => (StatusCode::SERVICE_UNAVAILABLE, problem),
        };
        Router::new().route("/healthz", get("ok\n")).route("/readyz", get(ready)).with_state(self)
    }

    pub(super) fn set(&self, fault: Fault, is_present: bool) {
        let faults = &mut self.status().faults;
        _ = if is_present { faults.insert(fault) } else { faults.remove(&fault) };
    }

    pub(super) fn note_turn(&self) {
        self.status().last_turn = Some(Instant::now());
    }

    fn status(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Status {
    /// Anyone may ask, so the causes stay in the log.
    fn problem(&self, now: Instant) -> Option<&'static str> {
        Some(match (self.last_turn, self.faults.first()) {
            (None, _) => "the first sync is not written yet\n",
            (Some(turn), _) if now.duration_since(turn) > MAX_SILENCE => "the sync loop is stuck\n",
            (_, Some(Fault::Server | Fault::Write)) => "writes do not reach the server\n",
            (_, Some(Fault::Poll)) => "the tenant cannot be read\n",
            (_, Some(Fault::FullSync)) => "the last full sync failed\n",
            (_, None) => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_that_stops_turning_is_not_ready() {
        let health = Health::default();
        health.note_turn();
        assert_eq!(health.status().problem(Instant::now()), None);
        assert_eq!(
            health.status().problem(Instant::now() + MAX_SILENCE * 2),
            Some("the sync loop is stuck\n")
        );
    }
}
