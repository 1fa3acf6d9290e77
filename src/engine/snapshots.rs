//! Running the log's snapshots beside the writer.

use std::{
    sync::Arc,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use tracing::{info, warn};

use super::replay::chunks_of;
use crate::{
    graph::Graph,
    log::{Log, LogError},
    model::Priority,
};

/// A snapshot holds its revision, so each page written meanwhile is in memory twice, and the allocator keeps
/// much of that afterwards. A large state's snapshot therefore waits out a burst of writes, for this long.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
const LARGE_STATE_OBJECTS: usize = 100_000;
/// A burst is groups of at least this many updates, with no lull between them.
const BURST_UPDATES: usize = 100;
const LULL: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct Snapshots {
    running: Option<JoinHandle<()>>,
    burst: Option<Burst>,
}

#[derive(Clone, Copy)]
struct Burst {
    began: Instant,
    latest: Instant,
}

impl Snapshots {
    pub fn note_write(&mut self, updates: usize) {
        if updates >= BURST_UPDATES {
            let now = Instant::now();
            self.burst =
                Some(Burst { began: self.ongoing_burst().map_or(now, |burst| burst.began), latest: now });
        }
    }

    /// Fails if the last snapshot's thread panicked: this process can then no longer be trusted with the state.
    pub fn start_if_due(&mut self, log: &mut dyn Log, graph: &Arc<Graph>) -> Result<(), LogError> {
        if self.running.take_if(|thread| thread.is_finished()).is_some_and(|thread| thread.join().is_err()) {
            return Err(LogError::Broken(
                "the thread that writes snapshots has failed: restart the server".into(),
            ));
        }
        let waits = graph.objects().count() >= LARGE_STATE_OBJECTS
            && self.ongoing_burst().is_some_and(|burst| burst.began.elapsed() < LONGEST_WAIT);
        if waits || self.running.is_some() {
            return Ok(());
        }
        let Some(job) = log.snapshot_job(graph.format()) else { return Ok(()) };
        let graph = Arc::clone(graph);
        let spawned = thread::Builder::new().name("snapshot".into()).spawn(move || {
            Priority::Bulk.set_for_this_thread();
            let revision = graph.revision();
            match job(chunks_of(graph)) {
                Ok(()) => info!(revision, "wrote a snapshot"),
                Err(error) => warn!(revision, %error, "could not write a snapshot"),
            }
        });
        self.running = spawned.inspect_err(|error| warn!(%error, "could not start a snapshot")).ok();
        Ok(())
    }

    fn ongoing_burst(&self) -> Option<Burst> {
        self.burst.filter(|burst| burst.latest.elapsed() < LULL)
    }
}
