//! Logs, for the commands that keep running.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Plain,
    Json,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Logs")]
pub struct LogArgs {
    /// How logs are written to standard error
    #[arg(long, value_enum, default_value = "plain")]
    log_format: Format,
    /// The least that is logged: error, warn, info, debug or trace
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: tracing::Level,
}

impl LogArgs {
    pub fn init(&self) {
        // Libraries stay at warnings, since below that they print headers and addresses, which hold secrets.
        let filter = EnvFilter::new(format!(
            "{},sidegate={}",
            self.log_level.min(tracing::Level::WARN),
            self.log_level
        ));
        let logs =
            tracing_subscriber::fmt().with_env_filter(filter).with_target(false).with_writer(io::stderr);
        match self.log_format {
            Format::Plain => logs.with_ansi(io::stderr().is_terminal()).init(),
            Format::Json => logs.json().flatten_event(true).init(),
        }
    }
}
