//! Logs, for the commands that keep running.

mod queue;

use std::{
    io::{self, Write},
    panic,
    sync::OnceLock,
    thread,
};

use queue::LogQueue;
use tracing::error;
use tracing_subscriber::EnvFilter;

/// Set once logging has begun. From then on nothing else may write to standard error, which could block.
static QUEUE: OnceLock<&'static LogQueue> = OnceLock::new();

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
        let queue = *QUEUE.get_or_init(LogQueue::start);
        // Colour is off because the queue escapes every control character.
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_target(false)
            .with_ansi(false)
            .log_internal_errors(false)
            .with_writer(move || queue);
        match self.log_format {
            Format::Plain => logs.init(),
            Format::Json => logs.json().flatten_event(true).init(),
        }
        panic::set_hook(Box::new(
            |cause| error!(thread = thread::current().name(), %cause, "a task panicked"),
        ));
    }
}

/// Prints the error that ends a command, after its logs. A closed standard error is not a second failure.
pub fn print_error(cause: &str) {
    let line = format!("error: {cause}\n");
    _ = match QUEUE.get().copied() {
        Some(mut queue) => queue.write_all(line.as_bytes()),
        None => io::stderr().write_all(line.as_bytes()),
    };
}

/// Gives the last lines a moment to be written before the process exits.
pub fn flush() {
    if let Some(queue) = QUEUE.get() {
        queue.drain();
    }
}
