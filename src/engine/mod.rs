//! The single writer, which validates, appends and publishes, and the handle through which readers
//! take revisions.

mod group;
mod history;
mod options;
mod proposal;
mod published;
mod queue;
mod replacement;
mod replay;
mod snapshots;
mod watcher;
mod writer;

use std::{
    io,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

pub use history::Change;
pub use options::{Options, Seed};
pub use published::Health;
use published::Published;
use queue::Queue;
pub use replacement::Replacement;
pub use watcher::Watcher;
use writer::Writer;

use crate::{
    graph::Graph,
    model::{Applied, Error, ErrorKind, Quoted, Transaction},
    wire::{pb, record},
};

/// A handle to the state. Clones share it.
#[derive(Clone)]
pub struct Engine {
    published: Arc<Published>,
    queue: Queue,
}

impl Engine {
    /// Returns at once, and loads the state on the writer's thread, which runs until [`Self::stop`].
    pub fn start(options: Options) -> io::Result<Self> {
        let published = Arc::new(Published::new(options.max_staleness));
        let (sender, commands) = mpsc::channel();
        let queue = Queue::new(Arc::clone(&published), sender.clone());
        let for_writer = Arc::clone(&published);
        thread::Builder::new()
            .name("writer".into())
            .spawn(move || Writer::run(options, for_writer, commands, sender))?;
        Ok(Self { published, queue })
    }

    /// Waits until the state is loaded, or cannot be.
    pub async fn loaded(&self) -> Result<(), Error> {
        let mut changes = self.published.subscribe();
        loop {
            match self.health() {
                Health::Loading => _ = changes.changed().await,
                Health::Halted(error) => return Err(error),
                Health::Ready | Health::Stale => return Ok(()),
            }
        }
    }

    /// Nothing signals that the engine has become stale, so poll this.
    pub fn health(&self) -> Health {
        self.published.health()
    }

    /// How long ago a shared log's head was last confirmed. `None` if the log is not shared.
    pub fn staleness(&self) -> Option<Duration> {
        self.published.staleness()
    }

    /// The newest revision, or UNAVAILABLE unless [`Health::Ready`]. It never waits.
    #[inline]
    pub fn current(&self) -> Result<Arc<Graph>, Error> {
        self.published.current()
    }

    /// The newest revision, once it is at least `min_revision`.
    pub async fn at_least(&self, min_revision: u64, patience: Duration) -> Result<Arc<Graph>, Error> {
        let graph = self.current()?;
        if graph.revision() >= min_revision {
            return Ok(graph);
        }
        drop(graph);
        // Boxed, since most calls never wait and would otherwise carry a timer around.
        Box::pin(self.wait_for(min_revision, patience)).await
    }

    async fn wait_for(&self, min_revision: u64, patience: Duration) -> Result<Arc<Graph>, Error> {
        let mut changes = self.published.subscribe();
        let deadline = tokio::time::Instant::now() + patience;
        loop {
            let revision = match self.current()? {
                graph if graph.revision() >= min_revision => return Ok(graph),
                graph => graph.revision(),
            };
            if tokio::time::timeout_at(deadline, changes.changed()).await.is_err() {
                let cause = format!(
                    "revision {min_revision} did not come within {patience:?}: this server is at {revision}"
                );
                return Err(Error::new(ErrorKind::RevisionNotReached, cause));
            }
        }
    }

    /// Queues a transaction, waiting while the queue is full. Transactions are applied in the order in
    /// which this returned. The inner future gives the outcome, once it is durable and visible.
    pub async fn submit(
        &self,
        transaction: Transaction,
    ) -> impl Future<Output = Result<Applied, Error>> + Send + use<> {
        self.queue.submit(transaction).await
    }

    pub async fn apply(&self, transaction: Transaction) -> Result<Applied, Error> {
        self.submit(transaction).await.await
    }

    /// Starts a Replace, from an empty state or with `merge` from the state as it is at the commit.
    pub fn begin_replace(&self, merge: bool, expected_revision: Option<u64>) -> Result<Replacement, Error> {
        Ok(Replacement::new(self.queue.clone(), self.current()?.revision(), merge, expected_revision))
    }

    /// Names the log's numbering of revisions. Empty until the state is loaded.
    pub fn history_id(&self) -> &str {
        self.published.history_id()
    }

    /// OUT_OF_RANGE if a caller's revision counts in another history. An empty id passes.
    pub fn expect_history(&self, history_id: &str) -> Result<(), Error> {
        self.current()?;
        let own = self.history_id();
        if history_id.is_empty() || history_id == own {
            return Ok(());
        }
        Err(history::start_again(format!("this server's history is {own:?}, not {}", Quoted(history_id))))
    }

    /// Follows the transactions after a revision, by default the current one.
    pub fn watch(&self, after_revision: Option<u64>) -> Result<Watcher, Error> {
        Watcher::new(Arc::clone(&self.published), after_revision)
    }

    /// The messages of an Export. A halted engine gives the last state that it answered from, since that may
    /// be the only copy left. Offload this call and each `next`.
    pub fn export(&self) -> Result<impl Iterator<Item = pb::ExportResponse> + Send + use<>, Error> {
        let (graph, halted) = match self.published.state_at_halt() {
            Some((graph, cause)) => (graph, cause.to_string()),
            None => (self.current()?, String::new()),
        };
        let (history_id, format) = (self.history_id().to_owned(), graph.format() as u32);
        let mut chunks = record::state_chunks(graph.revision(), graph.sequences(), graph.export());
        let first = chunks.next().map(|first| pb::ExportResponse { history_id, format, halted, ..first });
        Ok(first.into_iter().chain(chunks))
    }

    /// Finishes the writes that are queued, then closes the log.
    pub async fn stop(&self) {
        self.queue.stop().await;
    }
}
