//! The flags of `serve` that say where the state is kept and what it starts as.

use std::{path::PathBuf, time::Duration};

use anyhow::ensure;

use super::nats::NatsArgs;
use crate::{
    engine::{Options, Seed},
    files::{self, Updates},
    graph::Graph,
    log::{MemoryLog, embedded},
    model::Error,
};

#[derive(clap::Args)]
#[command(next_help_heading = "State")]
pub struct StateArgs {
    /// Keep the state in this directory [default: sidegate-data]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Keep the state in memory only
    #[arg(long)]
    in_memory: bool,
    /// Serve the example studio, in memory
    #[arg(long)]
    demo: bool,
    /// Fill a state that was never written from this file; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// With --nats, stop answering when the head of the log has not been confirmed for this long
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = humantime::parse_duration)]
    max_staleness: Duration,
    #[command(flatten)]
    nats: NatsArgs,
}

impl StateArgs {
    pub fn engine_options(self) -> anyhow::Result<Options> {
        // Checked here since clap would take SIDEGATE_DEMO=false for a choice.
        let chosen = [self.data_dir.is_some(), self.in_memory || self.demo, self.nats.nats.is_some()];
        ensure!(
            chosen.into_iter().filter(|&chosen| chosen).count() <= 1,
            "choose one of --data-dir, --in-memory, --nats and --demo"
        );
        ensure!(!self.demo || self.load.is_empty(), "--demo has its own state: use --in-memory with --load");
        if self.demo {
            return Ok(demo_options());
        }

        let open_log = match self.nats.opener(self.max_staleness)? {
            Some(shared) => shared,
            None if self.in_memory => MemoryLog::opener(),
            None => embedded::opener(self.data_dir.unwrap_or_else(|| "sidegate-data".into())),
        };
        let seed: Option<Seed> = match self.load {
            paths if paths.is_empty() => None,
            paths => Some(Box::new(move || build(&files::read(&paths)?))),
        };
        Ok(Options { open_log, seed, max_staleness: self.max_staleness })
    }
}

/// The example studio, in memory.
pub fn demo_options() -> Options {
    let seed: Seed = Box::new(|| build(&files::demo()?));
    Options { open_log: MemoryLog::opener(), seed: Some(seed), max_staleness: Duration::MAX }
}

fn build(updates: &Updates) -> Result<Graph, Error> {
    let mut graph = Graph::default();
    graph.apply_all(updates.as_slice(), 0).map_err(|error| updates.locate(error))?;
    graph.raise_sequences(updates.sequences())?;
    graph.set_revision(updates.revision());
    Ok(graph)
}
