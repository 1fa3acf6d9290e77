//! Metrics and traces. Neither holds an id: the decision log is the place for those.

mod layer;
mod method;
mod metrics;
mod state;
mod traces;

pub use layer::{Observed, Telemetry};
pub use metrics::Metrics;
pub use traces::TelemetryArgs;
