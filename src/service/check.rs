//! Checks. Every decision that a caller gets is counted and logged here.

use std::sync::Arc;

use super::{Service, call::Call};
use crate::{
    graph::Graph,
    model::{Decision, Error, Kind, Reason},
    policy::{self, Question},
};

/// A larger batch would hold up the other calls on its thread.
const LARGEST_INLINE_BATCH: usize = 1_000;

/// Where decisions are written down. It must never block.
pub trait DecisionSink: Send + Sync {
    fn record(&self, revision: u64, questions: &[Question<'_>], decisions: &[Decision]);

    /// How many decisions it had no room for.
    fn dropped(&self) -> u64;
}

/// Answers a request's questions, all from one revision.
pub struct Checker<'a> {
    service: &'a Service,
    graph: &'a Graph,
}

impl Call {
    /// `cost` is what `ask` will take, counted in checks. It chooses the thread.
    #[inline]
    pub async fn check<T: Send + 'static>(
        &self,
        min_revision: u64,
        cost: usize,
        ask: impl FnOnce(&Checker<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        if cost <= LARGEST_INLINE_BATCH {
            let graph = self.revision(min_revision).await?;
            return ask(&Checker { service: &self.service, graph: &graph });
        }
        let service = Arc::clone(&self.service);
        let pool = &self.pools().large_checks;
        Box::pin(self.read(pool, min_revision, move |graph, _| ask(&Checker { service: &service, graph })))
            .await
    }
}

impl Checker<'_> {
    #[inline]
    pub fn revision(&self) -> u64 {
        self.graph.revision()
    }

    /// The decisions, in the questions' order.
    pub fn check(&self, questions: &[Question<'_>]) -> Vec<Decision> {
        let decisions = policy::check_batch(self.graph, questions);
        self.record(questions, &decisions);
        decisions
    }

    /// For a caller that also names the object's kind. An object of another kind is unknown.
    pub fn check_of_kind(&self, question: Question<'_>, kind: Kind) -> Decision {
        if !is_of_kind(self.graph, question.object, kind) {
            return self.deny(question, Reason::UnknownObject);
        }
        let decision = policy::check(self.graph, question);
        self.record(&[question], &[decision]);
        decision
    }

    /// Records the denial of a question about something that no state can hold.
    pub fn deny(&self, question: Question<'_>, reason: Reason) -> Decision {
        let decision = Decision::bare(reason);
        self.record(&[question], &[decision]);
        decision
    }

    fn record(&self, questions: &[Question<'_>], decisions: &[Decision]) {
        let outcomes = questions.iter().zip(decisions);
        self.service
            .metrics
            .count_decisions(outcomes.map(|(question, decision)| (question.app, decision.reason)));
        if let Some(log) = &self.service.decision_log {
            log.record(self.revision(), questions, decisions);
        }
    }
}

pub(super) fn is_of_kind(graph: &Graph, object: &str, kind: Kind) -> bool {
    graph.find_object(object).is_some_and(|slot| graph.objects()[slot].kind == kind)
}
