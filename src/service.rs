//! What the transports share: the engine, and the one way by which a check is answered and recorded.

use std::{sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;

use crate::{
    engine::Engine,
    graph::Graph,
    model::{Decision, Error},
    policy::{self, Question},
};

/// The longest wait for a `min_revision`.
const REVISION_PATIENCE: Duration = Duration::from_secs(5);

pub struct Service {
    pub engine: Engine,
    /// Cancelled when streams should end.
    pub stopping: CancellationToken,
}

impl Service {
    pub fn new(engine: Engine) -> Arc<Self> {
        Arc::new(Self { engine, stopping: CancellationToken::new() })
    }

    /// The revision to answer a read from.
    pub async fn revision(&self, min_revision: u64) -> Result<Arc<Graph>, Error> {
        self.engine.at_least(min_revision, REVISION_PATIENCE).await
    }

    pub fn check(&self, graph: &Graph, questions: &[Question<'_>]) -> Vec<Decision> {
        match questions {
            [only] => vec![policy::check(graph, *only)],
            _ => policy::check_batch(graph, questions),
        }
    }
}
