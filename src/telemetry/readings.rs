//! The metrics that are read at the moment of a scrape.

use std::{fmt, sync::Arc, time::Duration};

use dashmap::DashMap;
use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, EncodeGaugeValue},
    metrics::MetricType,
};

use super::refusal::Refusal;
use crate::graph::Graph;

/// The server, at one moment.
pub struct Readings {
    /// `None` while the server does not answer.
    pub graph: Option<Arc<Graph>>,
    /// `None` if the log is not shared.
    pub staleness: Option<Duration>,
    pub dropped_decisions: u64,
}

/// Counts by method and code.
pub(super) type Refusals = DashMap<(String, Refusal), u64>;

pub(super) struct ScrapeCollector {
    pub read: Box<dyn Fn() -> Readings + Send + Sync>,
    pub refusals: Arc<Refusals>,
}

impl Collector for ScrapeCollector {
    fn encode(&self, mut out: DescriptorEncoder<'_>) -> fmt::Result {
        let Readings { graph, staleness, dropped_decisions } = (self.read)();
        gauge(&mut out, "ready", "1 while the server answers", i64::from(graph.is_some()))?;
        if let Some(staleness) = staleness {
            gauge(
                &mut out,
                "staleness_seconds",
                "Time since the head of the log was confirmed",
                staleness.as_secs_f64(),
            )?;
        }
        if let Some(graph) = graph {
            encode_state(&mut out, &graph)?;
        }

        out.encode_descriptor(
            "decision_log_dropped",
            "Decisions left out of the log",
            None,
            MetricType::Counter,
        )?
        .encode_counter::<[(&str, &str); 0], u64, u64>(&dropped_decisions, None)?;
        let mut refusals = out.encode_descriptor(
            "refusals",
            "Calls and streamed requests refused",
            None,
            MetricType::Counter,
        )?;
        self.refusals.iter().try_for_each(|entry| {
            let ((method, refusal), count) = entry.pair();
            let labels = [("method", method.clone()), ("code", refusal.to_string())];
            refusals.encode_family(&labels)?.encode_counter::<[(&str, &str); 0], u64, u64>(count, None)
        })
    }
}

fn encode_state(out: &mut DescriptorEncoder<'_>, graph: &Graph) -> fmt::Result {
    gauge(out, "revision", "The current revision", graph.revision())?;
    if let Some(&oldest) = graph.full_syncs().values().min() {
        gauge(
            out,
            "last_full_sync_timestamp_seconds",
            "The last full sync of the feed that is furthest behind",
            oldest,
        )?;
    }
    let counts = graph.counts();
    let mut items = out.encode_descriptor("state_items", "What the state holds", None, MetricType::Gauge)?;
    [
        ("objects", counts.objects),
        ("users", counts.users),
        ("groups", counts.groups),
        ("shares", counts.shares),
        ("approvals", counts.approvals),
        ("access_levels", counts.access_levels),
    ]
    .into_iter()
    .try_for_each(|(name, count)| items.encode_family(&[("type", name)])?.encode_gauge(&(count as u64)))
}

fn gauge(
    out: &mut DescriptorEncoder<'_>,
    name: &str,
    help: &str,
    value: impl EncodeGaugeValue,
) -> fmt::Result {
    out.encode_descriptor(name, help, None, MetricType::Gauge)?.encode_gauge(&value)
}

impl fmt::Debug for ScrapeCollector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ScrapeCollector")
    }
}
