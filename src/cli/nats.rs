//! The flags of `serve --nats`.

use crate::log::OpenLog;

#[derive(clap::Args)]
#[command(next_help_heading = "Fleet")]
pub struct NatsArgs {
    /// Keep the log in NATS JetStream, shared with other sidecars
    #[arg(long, value_name = "URL")]
    pub nats: Option<String>,
}

impl NatsArgs {
    /// The shared log, if `--nats` was given.
    pub fn opener(&self, _max_staleness: std::time::Duration) -> anyhow::Result<Option<OpenLog>> {
        anyhow::ensure!(self.nats.is_none(), "not built yet");
        Ok(None)
    }
}
