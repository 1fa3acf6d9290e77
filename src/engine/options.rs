//! What an engine is started with.

use std::time::Duration;

use crate::{graph::Graph, log::OpenLog, model::Error};

/// Builds the first state of a log that was never written. Its error is shown as it is. If it comes from a
/// backup, it has the backup's revision.
pub type Seed = Box<dyn FnOnce() -> Result<Graph, Error> + Send>;

pub struct Options {
    pub open_log: OpenLog,
    /// Not run unless the revision is 0, so that a restart cannot bring back a removed share.
    pub seed: Option<Seed>,
    /// How long a shared log's head may go unconfirmed before answers stop.
    pub max_staleness: Duration,
}
