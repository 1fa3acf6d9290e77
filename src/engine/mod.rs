//! The single writer, which validates, appends and publishes, and the handle through which readers
//! take revisions.

mod background;
mod group;
mod history;
mod replace;
mod replay;
mod shared;
mod snapshots;
mod writer;

use std::{
    io,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

pub use background::offload;
use group::Queued;
pub use history::{Change, Watcher};
pub use replace::Replacement;
pub use shared::Health;
use shared::Shared;
use tokio::sync::{Semaphore, oneshot};
use writer::{Command, Writer};

use crate::{
    graph::Graph,
    log::OpenLog,
    model::{Applied, Error, ErrorKind, Transaction},
    wire::record,
};

/// How much may wait for the writer, counted as encoded. Past this, submitters are held back.
const QUEUE_BYTES: usize = 1 << 20;
/// What a transaction weighs beyond its bytes, so that tiny ones are bounded too.
const QUEUE_OVERHEAD_BYTES: usize = 512;

/// Builds the first state of a log that was never written. Its error is shown as it is.
pub type Seed = Box<dyn FnOnce() -> Result<Graph, Error> + Send>;

pub struct Options {
    pub open_log: OpenLog,
    /// Not run unless the revision is 0, so that a restart cannot bring back a removed share.
    pub seed: Option<Seed>,
    /// How long a shared log's head may go unconfirmed before answers stop.
    pub max_staleness: Duration,
}

/// A handle to the state. Clones share it.
#[derive(Clone)]
pub struct Engine {
    shared: Arc<Shared>,
    commands: mpsc::Sender<Command>,
    queue_room: Arc<Semaphore>,
}

impl Engine {
    /// Returns at once, and loads the state on the writer's thread, which runs until [`Self::stop`].
    pub fn start(options: Options) -> io::Result<Self> {
        let shared = Arc::new(Shared::new(options.max_staleness));
        let (commands, inbox) = mpsc::channel();
        let (for_writer, waker) = (Arc::clone(&shared), commands.clone());
        thread::Builder::new()
            .name("writer".into())
            .spawn(move || Writer::run(options, for_writer, inbox, waker))?;
        Ok(Self { shared, commands, queue_room: Arc::new(Semaphore::new(QUEUE_BYTES)) })
    }

    /// Waits until the state is loaded, or cannot be.
    pub async fn loaded(&self) -> Result<(), Error> {
        let mut changes = self.shared.subscribe();
        loop {
            match self.health() {
                Health::Loading => _ = changes.changed().await,
                Health::Halted(error) => return Err(error),
                Health::Ready | Health::Stale => return Ok(()),
            }
        }
    }

    /// Staleness comes with time and not by an event, so poll this.
    pub fn health(&self) -> Health {
        self.shared.health()
    }

    /// How long ago a shared log's head was last confirmed. `None` if the log is not shared.
    pub fn staleness(&self) -> Option<Duration> {
        self.shared.staleness()
    }

    /// The newest revision, or UNAVAILABLE unless [`Health::Ready`]. It never waits.
    #[inline]
    pub fn current(&self) -> Result<Arc<Graph>, Error> {
        self.shared.current()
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
        let mut changes = self.shared.subscribe();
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
                return Err(Error::new(ErrorKind::DeadlineExceeded, cause));
            }
        }
    }

    /// Queues a transaction, waiting while the queue is full. Transactions are applied in the order in
    /// which this returned. The inner future gives the outcome, once it is durable and visible.
    pub async fn submit(
        &self,
        transaction: Transaction,
    ) -> impl Future<Output = Result<Applied, Error>> + Send + use<> {
        let queued = self.enqueue(transaction).await;
        async move { queued?.await.map_err(|_| stopped())? }
    }

    pub async fn apply(&self, transaction: Transaction) -> Result<Applied, Error> {
        self.submit(transaction).await.await
    }

    /// Starts a Replace, from an empty state or with `merge` from the state as it is at the commit.
    pub fn begin_replace(&self, merge: bool, expected_revision: Option<u64>) -> Result<Replacement, Error> {
        Replacement::begin(self.clone(), merge, expected_revision)
    }

    /// Follows the transactions after a revision, by default the current one.
    pub fn watch(&self, after_revision: Option<u64>) -> Result<Watcher, Error> {
        Watcher::new(Arc::clone(&self.shared), after_revision)
    }

    /// Finishes the writes that are queued, then closes the log.
    pub async fn stop(&self) {
        let (done, closed) = oneshot::channel();
        if self.send(Command::Stop(done)).is_ok() {
            _ = closed.await;
        }
    }

    async fn enqueue(
        &self,
        transaction: Transaction,
    ) -> Result<oneshot::Receiver<Result<Applied, Error>>, Error> {
        self.current()?;
        let record = record::encode_transaction(&transaction);
        let weight = (record.len() + QUEUE_OVERHEAD_BYTES).min(QUEUE_BYTES) as u32;
        let room = Arc::clone(&self.queue_room).acquire_many_owned(weight).await.map_err(|_| stopped())?;
        let (reply, outcome) = oneshot::channel();
        self.send(Command::Transact(Queued { transaction, record, reply, _room: room }))?;
        Ok(outcome)
    }

    fn send(&self, command: Command) -> Result<(), Error> {
        self.commands.send(command).map_err(|_| self.current().err().unwrap_or_else(stopped))
    }
}

fn stopped() -> Error {
    Error::unavailable("the server has stopped: reconnect and retry")
}
