//! Prometheus metrics.

use std::{fmt, sync::Arc, time::Duration};

use dashmap::DashMap;
use prometheus_client::{
    encoding::text,
    metrics::{
        counter::Counter,
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use tonic::Code;

use super::{
    method::{METHODS, Method},
    state::StateCollector,
};
use crate::{
    engine::Engine,
    model::{App, Decision, Reason},
    policy::Question,
    service::DecisionSink,
};

type Labels<const N: usize> = [(&'static str, &'static str); N];

/// Calls by method and code.
pub(super) type Refusals = DashMap<(&'static str, Refusal), u64>;

/// How a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Refusal {
    Grpc(Code),
    Http(u16),
}

/// The series that a check touches are made at the start, so that it looks nothing up.
pub struct Metrics {
    registry: Registry,
    /// By app, then by reason.
    decisions: Vec<Counter>,
    /// By method. `None` for those that stream.
    durations: Vec<Option<Histogram>>,
    refusals: Arc<Refusals>,
}

impl Metrics {
    pub fn new(engine: Engine, decision_log: Option<Arc<dyn DecisionSink>>) -> Self {
        let mut registry = Registry::with_prefix("sidegate");

        let family = Family::<Labels<3>, Counter>::default();
        let series = |app: App, reason: Reason| {
            let allowed = if reason.allows() { "true" } else { "false" };
            family.get_or_create_owned(&[
                ("app", app.name()),
                ("reason", reason.name()),
                ("allowed", allowed),
            ])
        };
        let decisions = App::ALL
            .iter()
            .flat_map(|&app| Reason::ALL.iter().map(move |&reason| series(app, reason)))
            .collect();
        registry.register("decisions", "Checks answered", family);

        let family = Family::<Labels<1>, Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(10e-6, 2.0, 20))
        });
        let timed = |method: &'static Method| {
            (!method.streams).then(|| family.get_or_create_owned(&[("method", &method.name)]))
        };
        let durations = METHODS.iter().map(timed).collect();
        registry.register("request_duration_seconds", "Time from a call's headers to its answer", family);

        let refusals = Arc::default();
        registry.register_collector(Box::new(StateCollector {
            engine,
            decision_log,
            refusals: Arc::clone(&refusals),
        }));
        Self { registry, decisions, durations, refusals }
    }

    pub fn count_decisions(&self, questions: &[Question<'_>], decisions: &[Decision]) {
        // Summed first, since an atomic addition for each item of a batch would show.
        let mut tally = [0_u32; App::ALL.len() * Reason::ALL.len()];
        for (question, decision) in questions.iter().zip(decisions) {
            if let Some(count) =
                tally.get_mut(question.app as usize * Reason::ALL.len() + decision.reason as usize)
            {
                *count += 1;
            }
        }
        for (counter, count) in self.decisions.iter().zip(tally).filter(|&(_, count)| count > 0) {
            counter.inc_by(count.into());
        }
    }

    /// For a refusal inside a stream. Those that end a call at once are counted by the layer.
    pub fn count_refusal(&self, rpc: &'static str, code: Code) {
        self.refused(rpc, Refusal::Grpc(code));
    }

    /// In the OpenMetrics text format.
    pub fn render(&self) -> Result<String, fmt::Error> {
        let mut page = String::new();
        text::encode(&mut page, &self.registry).map(|()| page)
    }

    pub(super) fn refused(&self, method: &'static str, refusal: Refusal) {
        *self.refusals.entry((method, refusal)).or_default() += 1;
    }

    pub(super) fn answered(&self, method: &Method, took: Duration) {
        if let Some(Some(histogram)) = self.durations.get(method.index) {
            histogram.observe(took.as_secs_f64());
        }
    }
}

/// A gRPC code as the protocol spells it, such as `INVALID_ARGUMENT`, or an HTTP status as its number.
impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Http(status) => write!(f, "{status}"),
            Self::Grpc(code) => format!("{code:?}").char_indices().try_for_each(|(at, letter)| {
                write!(
                    f,
                    "{}{}",
                    if at > 0 && letter.is_uppercase() { "_" } else { "" },
                    letter.to_ascii_uppercase()
                )
            }),
        }
    }
}
