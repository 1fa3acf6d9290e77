//! Logs, for the commands that keep running.

mod queue;

use std::{
    backtrace::{Backtrace, BacktraceStatus},
    io::{self, Write},
    panic,
    sync::OnceLock,
    thread,
};

use queue::LogQueue;
use tracing_subscriber::EnvFilter;

/// Once this is set, everything for standard error goes through it.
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
        never_block();
        // Colour is off because the queue escapes every control character.
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_target(false)
            .with_ansi(false)
            .log_internal_errors(false)
            .with_writer(queue);
        match self.log_format {
            Format::Plain => logs.init(),
            Format::Json => logs.json().flatten_event(true).init(),
        }
    }
}

/// Keeps [`print()`] and panics from ever waiting for a reader. Every long-running command needs this.
pub fn never_block() {
    queue();
    panic::set_hook(Box::new(|cause| {
        print(&format!("thread {} {cause}", thread::current().name().unwrap_or("unnamed")));
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            print(&backtrace.to_string());
        }
    }));
}

fn queue() -> &'static LogQueue {
    QUEUE.get_or_init(LogQueue::start)
}

/// Prints to standard error, in order with the logs. It does not fail if that is closed.
pub fn print(text: &str) {
    _ = match QUEUE.get().copied() {
        Some(mut queue) => text.lines().try_for_each(|line| queue.write_all(line.as_bytes())),
        None => io::stderr().write_all(format!("{text}\n").as_bytes()),
    };
}

/// Gives the last lines a moment to be written before the process exits.
pub fn flush() {
    if let Some(queue) = QUEUE.get() {
        queue.drain();
    }
}
