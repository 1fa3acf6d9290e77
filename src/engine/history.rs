//! The latest transactions, for watchers. The writer adds to them and never waits for one.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use tokio::sync::watch;

use super::shared::Shared;
use crate::model::{CreatedFolder, Error, ErrorKind};

const KEPT_BYTES: usize = 8 << 20;

/// An applied transaction.
#[derive(Debug)]
pub struct Change {
    pub revision: u64,
    /// An encoded `sidegate.v1.Transaction`.
    pub record: Bytes,
    pub created_folders: Vec<CreatedFolder>,
}

impl Change {
    fn weight(&self) -> usize {
        let folders: usize = self.created_folders.iter().map(|folder| 48 + 2 * folder.id.len()).sum();
        128 + self.record.len() + folders
    }
}

#[derive(Default)]
pub(super) struct History(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    /// The revision before the first of `changes`.
    base: u64,
    changes: VecDeque<Arc<Change>>,
    bytes: usize,
}

impl History {
    pub fn push(&self, change: Change) {
        let mut kept = self.lock();
        kept.bytes += change.weight();
        kept.changes.push_back(Arc::new(change));
        while kept.bytes > KEPT_BYTES
            && kept.changes.len() > 1
            && let Some(oldest) = kept.changes.pop_front()
        {
            kept.bytes -= oldest.weight();
            kept.base = oldest.revision;
        }
    }

    /// A whole state has no transactions that lead to it.
    pub fn restart_at(&self, revision: u64) {
        *self.lock() = Kept { base: revision, ..Kept::default() };
    }

    fn after(&self, revision: u64) -> Result<Option<Arc<Change>>, Error> {
        let kept = self.lock();
        let offset = revision.checked_sub(kept.base).ok_or_else(|| {
            start_again(format!(
                "the changes after revision {revision} are no longer kept, or a Replace came after them"
            ))
        })?;
        Ok(kept.changes.get(offset as usize).cloned())
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Follows the transactions after a revision, in order.
pub struct Watcher {
    shared: Arc<Shared>,
    changes: watch::Receiver<()>,
    seen: u64,
}

impl Watcher {
    pub(super) fn new(shared: Arc<Shared>, after_revision: Option<u64>) -> Result<Self, Error> {
        let changes = shared.subscribe();
        let revision = shared.current()?.revision();
        let seen = after_revision.unwrap_or(revision);
        if seen > revision {
            return Err(start_again(format!(
                "revision {seen} is ahead of this server, which is at {revision}"
            )));
        }
        shared.history.after(seen)?;
        Ok(Self { shared, changes, seen })
    }

    /// The next transaction, once it is visible. Safe to cancel.
    pub async fn next(&mut self) -> Result<Arc<Change>, Error> {
        loop {
            if self.shared.current()?.revision() > self.seen
                && let Some(change) = self.shared.history.after(self.seen)?
            {
                self.seen = change.revision;
                return Ok(change);
            }
            _ = self.changes.changed().await;
        }
    }
}

fn start_again(cause: String) -> Error {
    Error::new(ErrorKind::OutOfRange, format!("{cause}: start again from an Export"))
}
