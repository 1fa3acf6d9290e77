//! Metrics and traces. Neither holds an id: the decision log is the place for those.

mod layer;
mod metrics;
mod readings;
mod refusal;
mod route;
mod traces;

pub use layer::{Observed, Telemetry};
pub use metrics::Metrics;
pub use readings::Readings;
pub use route::Route;
pub use traces::TelemetryArgs;
