//! The log of `--in-memory`.

use std::time::Instant;

use bytes::Bytes;

use super::{Chunks, Entry, Log, LogError, OpenLog, SnapshotJob};

/// Keeps nothing: the state lasts as long as the process.
pub struct MemoryLog;

impl MemoryLog {
    pub fn opener() -> OpenLog {
        Box::new(|_| Ok(Box::new(Self)))
    }
}

impl Log for MemoryLog {
    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        Ok(None)
    }

    fn append(&mut self, _: &[Bytes]) -> Result<(), LogError> {
        Ok(())
    }

    fn replace(&mut self, _: Chunks) -> Result<(), LogError> {
        Ok(())
    }

    fn snapshot_job(&mut self) -> Option<SnapshotJob> {
        None
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        None
    }
}
