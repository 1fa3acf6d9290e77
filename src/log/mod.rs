//! The ordered, durable record of transactions.
//!
//! A log stores bytes and knows nothing of their meaning. Its *position* is the revision of the last entry
//! that it returned or wrote. Only the engine's writer thread calls it, so its methods may block.

pub mod embedded;
pub mod jetstream;
mod memory;

use std::{
    hash::{BuildHasher, RandomState},
    sync::Arc,
    time::Instant,
};

use bytes::Bytes;
pub use memory::MemoryLog;

use crate::model::Format;

/// A whole state on its way into a log.
pub type Chunks = Box<dyn Iterator<Item = Bytes> + Send>;

/// A whole state on its way out of a log. It ends without an error only if it was complete.
pub type StoredChunks = Box<dyn Iterator<Item = Result<Bytes, LogError>> + Send>;

/// Stores the state at the position where it was made, then drops what that makes needless.
/// It runs on a thread of its own, beside later appends.
pub type SnapshotJob = Box<dyn FnOnce(Chunks) -> Result<(), LogError> + Send>;

/// Asks the writer thread to call [`Log::next_entry`] soon. It never blocks.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// Opens a log, on the writer thread. After [`LogError::Unavailable`] it is called again.
pub type OpenLog = Box<dyn FnMut(Wake) -> Result<Box<dyn Log>, LogError> + Send>;

/// What comes after the position.
pub enum Entry {
    /// Transactions that make one revision each. Readers must see all of them or none.
    Transactions { records: Vec<Bytes>, format: Format },
    /// A snapshot or a Replace: the whole state at a later revision. If its chunks fail with
    /// [`LogError::Unavailable`] the position stays, and the state is offered again.
    State { revision: u64, format: Format, chunks: StoredChunks },
}

/// Why a log could not do what was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LogError {
    /// Another writer got there first. Nothing was written: read on, and try again.
    #[error("the log has moved on")]
    Moved,
    /// No room. Nothing was written.
    #[error("{0}")]
    Full(String),
    /// Temporary. Nothing was written.
    #[error("{0}")]
    Unavailable(String),
    /// The write may have taken effect, or may yet. If so, `next_entry` returns it like anyone else's.
    #[error("{0}")]
    OutcomeUnknown(String),
    /// Damaged, foreign, too new or inaccessible. The engine stops answering for good.
    #[error("{0}")]
    Broken(String),
}

/// Each write names the lowest [`Format`] that holds the state after it. The log stores that, so that a release
/// that would misread the write refuses it.
pub trait Log: Send {
    /// Names this log's numbering of revisions. Known once `next_entry` has succeeded, and constant from then on.
    fn history_id(&self) -> &str;

    /// The entry after the position, or `None` when there is none yet. The first call starts from the
    /// newest snapshot, and the first `None` means that the head was reached.
    fn next_entry(&mut self) -> Result<Option<Entry>, LogError>;

    /// Durably adds one revision for each transaction, all or none, if the position is the head.
    /// With no transactions it only confirms that the position is the head.
    fn append(&mut self, transactions: &[Bytes], format: Format) -> Result<(), LogError>;

    /// Durably adds a whole new state as any later revision, if the position is the head.
    fn replace(&mut self, revision: u64, state: Chunks, format: Format) -> Result<(), LogError>;

    /// A job, if a snapshot is due. Not called while the previous job runs.
    fn snapshot_job(&mut self, format: Format) -> Option<SnapshotJob>;

    /// The latest moment at which the log is known to have held nothing past the position.
    /// `None` for a log that no one else writes, and so cannot be stale.
    fn head_confirmed_at(&self) -> Option<Instant>;
}

/// Seeded by the operating system, so that pods that start together draw different numbers.
fn random() -> u64 {
    RandomState::new().hash_one(())
}

fn random_id() -> String {
    format!("{:016x}", random())
}
