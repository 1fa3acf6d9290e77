//! The log of `--in-memory`.

use std::time::Instant;

use bytes::Bytes;

use super::{Chunks, Entry, Log, LogError, OpenLog, SnapshotJob, random_id};
use crate::model::Format;

/// Keeps nothing: the state lasts as long as the process.
pub struct MemoryLog {
    history_id: String,
}

impl MemoryLog {
    pub fn opener() -> OpenLog {
        Box::new(|_| Ok(Box::new(Self { history_id: random_id() })))
    }
}

impl Log for MemoryLog {
    fn history_id(&self) -> &str {
        &self.history_id
    }

    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        Ok(None)
    }

    fn append(&mut self, _: &[Bytes], _: Format) -> Result<(), LogError> {
        Ok(())
    }

    fn replace(&mut self, _: u64, _: Chunks, _: Format) -> Result<(), LogError> {
        Ok(())
    }

    fn snapshot_job(&mut self, _: Format) -> Option<SnapshotJob> {
        None
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        None
    }
}
