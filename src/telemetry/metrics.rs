//! Prometheus metrics.

use std::{fmt, sync::Arc};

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
    readings::{Readings, Refusals, ScrapeCollector},
    refusal::Refusal,
};
use crate::model::{App, Reason};

type Labels<const N: usize, Value = &'static str> = [(&'static str, Value); N];

/// The series that a check touches are made at the start, so that it looks nothing up.
pub struct Metrics {
    registry: Registry,
    /// By app, then by reason.
    decisions: Vec<Counter>,
    durations: Family<Labels<1, String>, Histogram>,
    refusals: Arc<Refusals>,
}

impl Metrics {
    /// `read` is called at each scrape.
    pub fn new(read: impl Fn() -> Readings + Send + Sync + 'static) -> Self {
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

        let durations = Family::<_, Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(10e-6, 2.0, 20))
        });
        registry.register(
            "request_duration_seconds",
            "Time from a call's headers to its answer",
            durations.clone(),
        );

        let refusals = Arc::default();
        registry.register_collector(Box::new(ScrapeCollector {
            read: Box::new(read),
            refusals: Arc::clone(&refusals),
        }));
        Self { registry, decisions, durations, refusals }
    }

    pub fn count_decisions(&self, decisions: impl Iterator<Item = (App, Reason)>) {
        // Summed first, since an atomic addition for each item of a batch would show.
        let mut tally = [0_u32; App::ALL.len() * Reason::ALL.len()];
        for (app, reason) in decisions {
            if let Some(count) = tally.get_mut(app as usize * Reason::ALL.len() + reason as usize) {
                *count += 1;
            }
        }
        for (counter, count) in self.decisions.iter().zip(tally).filter(|&(_, count)| count > 0) {
            counter.inc_by(count.into());
        }
    }

    /// For a refusal inside a stream. Those that end a call at once are counted by the layer.
    pub fn count_refusal(&self, rpc: &str, code: Code) {
        self.refused(rpc, Refusal::Grpc(code));
    }

    /// In the OpenMetrics text format.
    pub fn render(&self) -> Result<String, fmt::Error> {
        let mut page = String::new();
        text::encode(&mut page, &self.registry).map(|()| page)
    }

    pub(super) fn refused(&self, method: &str, refusal: Refusal) {
        *self.refusals.entry((method.to_owned(), refusal)).or_default() += 1;
    }

    pub(super) fn duration_of(&self, method: &str) -> Histogram {
        self.durations.get_or_create_owned(&[("method", method.to_owned())])
    }
}
