//! What the transports share: the engine, and the one way by which a decision is recorded.

use std::{sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;

use crate::{
    engine::Engine,
    graph::Graph,
    model::{Decision, Error},
    policy::{self, Question},
    telemetry::Metrics,
};

/// The longest wait for a `min_revision`.
pub const REVISION_PATIENCE: Duration = Duration::from_secs(5);

/// Where decisions are written down. It must never block.
pub trait DecisionSink: Send + Sync {
    fn record(&self, revision: u64, questions: &[Question<'_>], decisions: &[Decision]);

    /// How many decisions it had no room for.
    fn dropped(&self) -> u64;
}

pub struct Service {
    pub engine: Engine,
    pub metrics: Metrics,
    /// Cancelled when streams should end.
    pub stopping: CancellationToken,
    decision_log: Option<Arc<dyn DecisionSink>>,
}

impl Service {
    pub fn new(engine: Engine, decision_log: Option<Arc<dyn DecisionSink>>) -> Arc<Self> {
        let metrics = Metrics::new(engine.clone(), decision_log.clone());
        Arc::new(Self { engine, metrics, stopping: CancellationToken::new(), decision_log })
    }

    /// The revision to answer a read from.
    pub async fn revision(&self, min_revision: u64) -> Result<Arc<Graph>, Error> {
        self.engine.at_least(min_revision, REVISION_PATIENCE).await
    }

    /// Answers, and records the answers.
    pub fn check(&self, graph: &Graph, questions: &[Question<'_>]) -> Vec<Decision> {
        let decisions = policy::check_batch(graph, questions);
        self.record(graph, questions, &decisions);
        decisions
    }

    pub fn record(&self, graph: &Graph, questions: &[Question<'_>], decisions: &[Decision]) {
        self.metrics.count_decisions(questions, decisions);
        if let Some(log) = &self.decision_log {
            log.record(graph.revision(), questions, decisions);
        }
    }
}
