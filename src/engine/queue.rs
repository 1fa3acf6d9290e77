//! The queue of commands for the writer.

use std::{
    sync::{Arc, mpsc},
    time::Instant,
};

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::{
    proposal::Proposal,
    published::{Published, stopped},
};
use crate::{
    model::{Applied, Error, ErrorKind, Transaction},
    wire::record,
};

/// How much may wait for the writer, counted as encoded. Past this, submitters are held back.
const QUEUE_BYTES: usize = 1 << 20;
/// What a transaction weighs beyond its bytes, so that tiny ones are bounded too.
const QUEUE_OVERHEAD_BYTES: usize = 512;

pub(super) enum Command {
    Transact(QueuedTransaction),
    Replace(QueuedReplace),
    /// The log may have something to read.
    Wake,
    Stop(oneshot::Sender<()>),
}

pub(super) struct QueuedTransaction {
    pub transaction: Transaction,
    pub record: Bytes,
    pub reply: oneshot::Sender<Result<Applied, Error>>,
    _permit: OwnedSemaphorePermit,
}

pub(super) struct QueuedReplace {
    pub proposal: Proposal,
    pub reply: oneshot::Sender<Result<u64, Error>>,
    pub first_tried_at: Option<Instant>,
}

/// The sending end.
#[derive(Clone)]
pub(super) struct Queue {
    published: Arc<Published>,
    commands: mpsc::Sender<Command>,
    free_bytes: Arc<Semaphore>,
}

impl Queue {
    pub fn new(published: Arc<Published>, commands: mpsc::Sender<Command>) -> Self {
        Self { published, commands, free_bytes: Arc::new(Semaphore::new(QUEUE_BYTES)) }
    }

    /// Waits for room in the queue. The inner future waits for the outcome.
    pub async fn submit(
        &self,
        transaction: Transaction,
    ) -> impl Future<Output = Result<Applied, Error>> + Send + use<> {
        let queued = self.enqueue(transaction).await;
        async move { queued?.await.map_err(|_| unanswered())? }
    }

    pub async fn replace(&self, proposal: Proposal) -> Result<u64, Error> {
        self.published.current()?;
        let (reply, outcome) = oneshot::channel();
        self.send(Command::Replace(QueuedReplace { proposal, reply, first_tried_at: None }))?;
        outcome.await.map_err(|_| unanswered())?
    }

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
        self.published.current()?;
        let record = record::encode_transaction(&transaction);
        let weight = (record.len() + QUEUE_OVERHEAD_BYTES).min(QUEUE_BYTES) as u32;
        let permit = Arc::clone(&self.free_bytes).acquire_many_owned(weight).await.map_err(|_| stopped())?;
        let (reply, outcome) = oneshot::channel();
        self.send(Command::Transact(QueuedTransaction { transaction, record, reply, _permit: permit }))?;
        Ok(outcome)
    }

    fn send(&self, command: Command) -> Result<(), Error> {
        self.commands.send(command).map_err(|_| self.published.current().err().unwrap_or_else(stopped))
    }
}

/// The writer may have died between its append and its reply.
fn unanswered() -> Error {
    Error::new(
        ErrorKind::OutcomeUnknown,
        "the server has stopped, and the outcome of this write is unknown: reconnect and retry",
    )
}
