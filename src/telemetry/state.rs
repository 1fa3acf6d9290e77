//! The metrics that are read at the moment of a scrape.

use std::{fmt, sync::Arc};

use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, EncodeGaugeValue},
    metrics::MetricType,
};

use super::metrics::Refusals;
use crate::{engine::Engine, graph::Graph, service::DecisionSink};

pub(super) struct StateCollector {
    pub engine: Engine,
    pub decision_log: Option<Arc<dyn DecisionSink>>,
    pub refusals: Arc<Refusals>,
}

impl Collector for StateCollector {
    fn encode(&self, mut out: DescriptorEncoder<'_>) -> fmt::Result {
        let graph = self.engine.current().ok();
        gauge(&mut out, "ready", "1 while the server answers", i64::from(graph.is_some()))?;
        if let Some(staleness) = self.engine.staleness() {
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

        let dropped = self.decision_log.as_ref().map_or(0, |log| log.dropped());
        out.encode_descriptor(
            "decision_log_dropped",
            "Decisions left out of the log",
            None,
            MetricType::Counter,
        )?
        .encode_counter::<[(&str, &str); 0], u64, u64>(&dropped, None)?;
        let mut refusals = out.encode_descriptor(
            "refusals",
            "Calls and streamed requests refused",
            None,
            MetricType::Counter,
        )?;
        self.refusals.iter().try_for_each(|entry| {
            let (&(method, refusal), count) = entry.pair();
            let labels = [("method", method.to_owned()), ("code", refusal.to_string())];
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

impl fmt::Debug for StateCollector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StateCollector")
    }
}
