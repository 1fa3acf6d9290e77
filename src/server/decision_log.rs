//! The decision log: JSON Lines, written by a thread of its own so that a check never waits for the file.

mod file;
mod lines;
mod queue;

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use anyhow::Context;
use file::LogFile;
use queue::{Chunk, Queue};
use tokio::sync::oneshot;
use tracing::warn;

use super::supervisor::Supervisor;
use crate::{model::Decision, policy::Question, service::DecisionSink};

/// The thread polls the queue, since waking it would cost a check a system call.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct DecisionLog {
    shared: Arc<Shared>,
    commands: mpsc::Sender<Command>,
}

#[derive(Default)]
struct Shared {
    queue: Queue,
    dropped: AtomicU64,
}

/// Each is carried out after the decisions that were recorded before it have been written.
enum Command {
    Flush(oneshot::Sender<()>),
    Reopen,
}

impl DecisionLog {
    /// Appends to a file, or with `-` to standard output.
    pub fn open(path: &Path, supervisor: &Supervisor) -> anyhow::Result<Self> {
        let file = LogFile::open(path)
            .with_context(|| format!("cannot open the decision log {}", path.display()))?;
        let (commands, received) = mpsc::channel();
        let shared = Arc::<Shared>::default();
        let log = Self { shared: Arc::clone(&shared), commands };
        let guard = supervisor.guard("writes the decision log");
        thread::Builder::new().name("decision-log".into()).spawn(move || {
            let _guard = guard;
            write_all(&shared, file, &received);
        })?;
        Ok(log)
    }

    pub fn reopen(&self) {
        _ = self.commands.send(Command::Reopen);
    }

    /// Waits, at most for `timeout`, until what was recorded has been written.
    pub async fn flush(&self, timeout: Duration) {
        let (done, flushed) = oneshot::channel();
        _ = self.commands.send(Command::Flush(done));
        let complete = matches!(tokio::time::timeout(timeout, flushed).await, Ok(Ok(())));
        if !complete || self.dropped() > 0 {
            warn!(dropped = self.dropped(), flushed = complete, "the decision log is incomplete");
        }
    }
}

impl DecisionSink for DecisionLog {
    fn record(&self, revision: u64, questions: &[Question<'_>], decisions: &[Decision]) {
        if !self.shared.queue.push(revision, questions, decisions) {
            self.shared.dropped.fetch_add(questions.len() as u64, Relaxed);
        }
    }

    fn dropped(&self) -> u64 {
        self.shared.dropped.load(Relaxed)
    }
}

/// Runs until the [`DecisionLog`] is dropped.
fn write_all(shared: &Shared, mut file: LogFile, commands: &mpsc::Receiver<Command>) {
    let (mut spare, mut text, mut pause) = (Chunk::default(), String::new(), POLL_INTERVAL);
    loop {
        let command = commands.recv_timeout(pause);
        let (mut closed, mut open) = shared.queue.take(spare);
        pause = if closed.is_empty() { POLL_INTERVAL } else { Duration::ZERO };
        for chunk in closed.iter_mut().chain([&mut open]).filter(|chunk| !chunk.calls.is_empty()) {
            text.clear();
            lines::format(chunk, &mut text);
            shared.dropped.fetch_add(file.append(&text), Relaxed);
            shared.queue.release(chunk);
        }
        spare = open;
        match command {
            Ok(Command::Flush(done)) => _ = done.send(()),
            Ok(Command::Reopen) => file.reopen(),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}
