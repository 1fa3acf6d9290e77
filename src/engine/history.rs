//! The latest transactions, for watchers. The writer adds to them and never waits for one.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;

use crate::{
    model::{CreatedFolder, Error, ErrorKind},
    wire::record,
};

const KEPT_BYTES: usize = 8 << 20;

/// An applied transaction.
#[derive(Debug)]
pub struct Change {
    pub revision: u64,
    /// An encoded `sidegate.v1.WatchResponse`, which all watchers share.
    pub response: Bytes,
}

impl Change {
    pub(super) fn new(revision: u64, record: &Bytes, folders: &[CreatedFolder], history_id: &str) -> Self {
        Self { revision, response: record::watch_response(revision, record, folders, history_id) }
    }

    fn weight(&self) -> usize {
        128 + self.response.len()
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

    /// Forgets all changes, since none of them leads to a state that was loaded whole.
    pub fn restart_at(&self, revision: u64) {
        *self.lock() = Kept { base: revision, ..Kept::default() };
    }

    pub fn after(&self, revision: u64) -> Result<Option<Arc<Change>>, Error> {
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

pub(super) fn start_again(cause: String) -> Error {
    Error::new(ErrorKind::OutOfRange, format!("{cause}: start again from an Export"))
}
