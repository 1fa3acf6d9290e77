//! The log in a data directory. `docs/storage.md` describes its files.
//!
//! Every change is made the same way: sync the data, then commit it by syncing HEAD, then drop what is no
//! longer named. Nothing is changed or removed until the whole state has been read and accepted.

mod directory;
mod errors;
mod format_file;
mod head;
mod overlay;
mod position;
mod records;
mod schedule;
mod snapshot;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    time::Instant,
};

use bytes::Bytes;
use directory::Directory;
use format_file::FormatFile;
use head::{Head, HeadFile};
use position::Position;
use schedule::Schedule;
use snapshot::Snapshot;
use tokio::signal::unix::{SignalKind, signal};
use tracing::warn;

use super::{Chunks, Entry, Log, LogError, OpenLog, SnapshotJob, random_id};
use crate::model::Format;

/// The log's file is compacted when it is this many times what it needs. Below that, redb's doubling of the
/// file and rounding of pages would only grow it again.
const LOG_SLACK: u64 = 8;

pub fn opener(directory: PathBuf) -> OpenLog {
    survive_file_size_limit();
    Box::new(move |_| Ok(Box::new(EmbeddedLog::open(&directory)?)))
}

/// SIGXFSZ ends a process unless it has a handler, and tokio's stays for good. The write then just fails.
fn survive_file_size_limit() {
    if tokio::runtime::Handle::try_current().is_ok() {
        _ = signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()));
    }
}

struct EmbeddedLog {
    history_id: String,
    format: FormatFile,
    unread_snapshot: Option<Snapshot>,
    unread_records: Option<records::Reader>,
    records: records::Writer,
    head: HeadFile,
    schedule: Schedule,
    job: Option<Job>,
    /// Last, so that the lock outlasts the files. A running job holds it too.
    directory: Arc<Directory>,
}

/// A snapshot that was handed out. The job only writes the file: committing it is left to the writer's thread.
struct Job {
    revision: u64,
    covered_weight: u64,
    written: Arc<OnceLock<Snapshot>>,
}

impl EmbeddedLog {
    fn open(path: &Path) -> Result<Self, LogError> {
        let directory = Arc::new(Directory::open(path)?);
        let format = FormatFile::open(&directory)?;
        let head = HeadFile::open(&directory)?;
        let records = directory.join(records::FILE);
        Ok(Self {
            history_id: head.identity().unwrap_or_else(random_id),
            format,
            unread_snapshot: Some(head.get().snapshot).filter(|snapshot| snapshot.at.revision > 0),
            unread_records: Some(records::Reader::open(records.clone(), head.get())?),
            records: records::Writer::new(records),
            head,
            schedule: Schedule::new(Instant::now()),
            job: None,
            directory,
        })
    }

    fn expect_position_at_head(&self) -> Result<(), LogError> {
        self.unread_records.is_none().then_some(()).ok_or(LogError::Moved)
    }

    /// Commits a written snapshot, and drops what it makes needless.
    fn switch_to(&mut self, head: Head, covered_weight: u64) -> Result<(), LogError> {
        if let Err(error) = self.head.set(head) {
            if !self.head.in_doubt() {
                head.snapshot.remove(&self.directory);
            }
            return Err(error);
        }
        self.schedule.succeeded(covered_weight, Instant::now());
        head.snapshot.remove_others(&self.directory);
        let needed = Schedule::allowance(head.snapshot.bytes) + self.schedule.weight();
        if let Err(error) = self.records.trim(head, needed * LOG_SLACK) {
            warn!(%error, "could not trim the log");
        }
        Ok(())
    }

    fn finish(&mut self, job: &Job) {
        let head = self.head.get();
        match job.written.get().copied() {
            // A Replace overtook the job.
            written if job.revision <= head.snapshot.at.revision => {
                written.into_iter().for_each(|snapshot| snapshot.remove(&self.directory));
            }
            Some(snapshot) => {
                if let Err(error) = self.switch_to(Head { snapshot, ..head }, job.covered_weight) {
                    warn!(revision = job.revision, %error, "could not commit a snapshot");
                    self.schedule.failed(Instant::now());
                }
            }
            None => self.schedule.failed(Instant::now()),
        }
    }
}

impl Log for EmbeddedLog {
    fn history_id(&self) -> &str {
        &self.history_id
    }

    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        if let Some(snapshot) = self.unread_snapshot.take() {
            let (revision, chunks) = (snapshot.at.revision, snapshot.read(&self.directory)?);
            return Ok(Some(Entry::State { revision, format: self.format.at(revision), chunks }));
        }
        let Some(reader) = &mut self.unread_records else { return Ok(None) };
        let record = reader.next_record()?;
        if let Some((_, record)) = &record {
            self.schedule.count(record);
        } else {
            self.unread_records = None;
            self.head.get().snapshot.remove_others(&self.directory);
        }
        Ok(record.map(|(revision, record)| Entry::Transactions {
            records: vec![record],
            format: self.format.at(revision),
        }))
    }

    fn append(&mut self, transactions: &[Bytes], format: Format) -> Result<(), LogError> {
        self.expect_position_at_head()?;
        if transactions.is_empty() {
            return Ok(());
        }
        self.head.resolve_doubt()?;
        let head = self.head.get();
        self.format.raise(&self.directory, head.last.revision + 1, format)?;
        let last = self.records.append(head, transactions)?;
        self.head.set(Head { last, ..head })?;
        transactions.iter().for_each(|record| self.schedule.count(record));
        Ok(())
    }

    fn replace(&mut self, revision: u64, state: Chunks, format: Format) -> Result<(), LogError> {
        self.expect_position_at_head()?;
        self.head.resolve_doubt()?;
        let before = self.head.get().last;
        self.format.raise(&self.directory, before.revision + 1, format)?;
        let last = Position { revision, ..before };
        let snapshot = Snapshot::write(&self.directory, last, state)?;
        self.switch_to(Head { last, snapshot }, self.schedule.weight())
    }

    fn snapshot_job(&mut self, _: Format) -> Option<SnapshotJob> {
        if let Some(job) = self.job.take() {
            self.finish(&job);
        }
        let Head { last, snapshot } = self.head.get();
        // A head in doubt may name the very file that the job would overwrite.
        if self.expect_position_at_head().is_err()
            || !self.schedule.is_due(snapshot.bytes, Instant::now())
            || self.head.resolve_doubt().is_err()
        {
            return None;
        }
        let (directory, written) = (Arc::clone(&self.directory), Arc::new(OnceLock::new()));
        let covered_weight = self.schedule.weight();
        self.job = Some(Job { revision: last.revision, covered_weight, written: Arc::clone(&written) });
        Some(Box::new(move |chunks| {
            Snapshot::write(&directory, last, chunks).map(|done| _ = written.set(done))
        }))
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        None
    }
}

impl Drop for EmbeddedLog {
    fn drop(&mut self) {
        if let Some(job) = self.job.take_if(|job| job.written.get().is_some()) {
            self.finish(&job);
        }
    }
}
