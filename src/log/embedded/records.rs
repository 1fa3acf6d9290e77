//! The transactions since the snapshot, in redb.

use std::{
    fs::{self, File, OpenOptions},
    io,
    os::unix::fs::MetadataExt,
    panic::{self, AssertUnwindSafe},
    path::{Path, PathBuf},
};

use bytes::{Buf, BufMut, Bytes};
use redb::{
    Builder, CompactionMode, Database, ReadOnlyTable, ReadableDatabase, ReadableTable, Table,
    TableDefinition, backends::FileBackend,
};

use super::{
    directory::create_private,
    errors::{damaged, unreadable, unwritable},
    head::Head,
    overlay::Overlay,
    position::Position,
};
use crate::log::LogError;

pub(super) const FILE: &str = "log.redb";
/// From a revision to its [`StoredRecord`].
const TABLE: TableDefinition<u64, &[u8]> = TableDefinition::new("transactions");
/// Rows are written once and read once, so a cache only has to hold the tree's edge.
const CACHE_BYTES: usize = 2 << 20;

struct StoredRecord<'a> {
    /// The head when this row's append began.
    appended_to: u64,
    checksum: u32,
    record: &'a [u8],
}

impl<'a> StoredRecord<'a> {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(12 + self.record.len());
        bytes.put_u64_le(self.appended_to);
        bytes.put_u32_le(self.checksum);
        bytes.put_slice(self.record);
        bytes
    }

    fn decode(mut bytes: &'a [u8]) -> Option<Self> {
        let (appended_to, checksum) = (bytes.try_get_u64_le().ok()?, bytes.try_get_u32_le().ok()?);
        Some(Self { appended_to, checksum, record: bytes })
    }
}

pub(super) fn create(path: &Path) -> Result<(), LogError> {
    let create = || -> Result<(), redb::Error> {
        let database = builder().create_with_backend(FileBackend::new(create_private(path)?))?;
        commit(&database, |_| Ok(()))?;
        Ok(database.close()?)
    };
    create().map_err(|error| write_error(path, error))
}

/// Reads the committed records at start, and leaves the file as it is.
pub(super) struct Reader {
    path: PathBuf,
    table: ReadOnlyTable<u64, &'static [u8]>,
    _database: Database,
    position: Position,
    last: Position,
}

impl Reader {
    pub fn open(path: PathBuf, head: Head) -> Result<Self, LogError> {
        let unreadable = |error| unreadable(&path, error);
        // Opened for writing only to learn now, and not at the first update, whether that is allowed.
        let file = OpenOptions::new().read(true).write(true).open(&path).map_err(unreadable)?;
        let len = file.metadata().map_err(unreadable)?.len();
        if len == 0 {
            return Err(damaged(&path, "it is empty"));
        }
        let open = || builder().create_with_backend(Overlay::new(file, len));
        let database = contain_panic(open).map_err(|error| read_error(&path, error))?;
        let table = table_of(&database).map_err(|error| read_error(&path, error))?;
        if let Some(cause) = disagreement(&table, head).map_err(|error| read_error(&path, error))? {
            return Err(damaged(&path, cause));
        }
        Ok(Self { path, table, _database: database, position: head.snapshot.at, last: head.last })
    }

    /// The next revision and its transaction.
    pub fn next_record(&mut self) -> Result<Option<(u64, Bytes)>, LogError> {
        if self.position.revision == self.last.revision {
            return Ok(None);
        }
        let revision = self.position.revision + 1;
        let stored = self.table.get(revision).map_err(|error| read_error(&self.path, error.into()))?;
        let Some(row) = stored.as_ref().and_then(|stored| StoredRecord::decode(stored.value())) else {
            return Err(damaged(&self.path, format_args!("revision {revision} is missing")));
        };
        self.position = self.position.after(row.record);
        if self.position.checksum != row.checksum {
            return Err(damaged(&self.path, format_args!("the checksum of revision {revision} is wrong")));
        }
        Ok(Some((revision, Bytes::copy_from_slice(row.record))))
    }
}

/// Opens the file at the first write, and again after each failed one, as redb requires.
pub(super) struct Writer {
    path: PathBuf,
    open: Option<(Database, File)>,
}

impl Writer {
    pub fn new(path: PathBuf) -> Self {
        Self { path, open: None }
    }

    /// Syncs the records that would follow `head`, in place of any that never were committed.
    pub fn append(&mut self, head: Head, records: &[Bytes]) -> Result<Position, LogError> {
        let (appended_to, mut position) = (head.last.revision, head.last);
        self.write(head, |database| {
            commit(database, |table| {
                table.retain_in(appended_to + 1.., |_, _| false)?;
                for record in records {
                    position = position.after(record);
                    let row = StoredRecord { appended_to, checksum: position.checksum, record };
                    table.insert(position.revision, row.encode().as_slice())?;
                }
                Ok(())
            })
        })?;
        Ok(position)
    }

    /// Drops the records that the snapshot covers. redb keeps their room for later ones, unless the file is
    /// larger than `most_bytes`.
    pub fn trim(&mut self, head: Head, most_bytes: u64) -> Result<(), LogError> {
        let oversized = fs::metadata(&self.path).is_ok_and(|metadata| metadata.len() > most_bytes);
        self.write(head, |database| {
            commit(database, |table| table.retain_in(..=head.snapshot.at.revision, |_, _| false))?;
            if oversized {
                database.compact(CompactionMode::Balanced)?;
            }
            Ok(())
        })
    }

    fn write(
        &mut self,
        head: Head,
        change: impl FnOnce(&mut Database) -> Result<(), redb::Error>,
    ) -> Result<(), LogError> {
        let (mut database, file) = self.open.take().map_or_else(|| self.reopen(head), Ok)?;
        if file.metadata().is_ok_and(|metadata| metadata.nlink() == 0) {
            return Err(damaged(&self.path, "it was removed while in use"));
        }
        if let Err(error) = change(&mut database) {
            drop(database);
            // After a failed sync the cache may hold what the disk does not: have it read afresh.
            #[cfg(target_os = "linux")]
            let _ = rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed);
            return Err(write_error(&self.path, error));
        }
        self.open = Some((database, file));
        Ok(())
    }

    fn reopen(&self, head: Head) -> Result<(Database, File), LogError> {
        let fault = |error| write_error(&self.path, error);
        let file = File::open(&self.path).map_err(|error| fault(error.into()))?;
        let database = contain_panic(|| builder().open(&self.path)).map_err(fault)?;
        match table_of(&database).and_then(|table| disagreement(&table, head)).map_err(fault)? {
            None => Ok((database, file)),
            Some(cause) => Err(damaged(&self.path, cause)),
        }
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

/// redb reads a damaged file's header before it can check anything.
fn contain_panic(
    open: impl FnOnce() -> Result<Database, redb::DatabaseError>,
) -> Result<Database, redb::Error> {
    let opened = panic::catch_unwind(AssertUnwindSafe(open));
    Ok(opened.map_err(|_| redb::Error::Corrupted("its structure makes no sense".into()))??)
}

fn table_of(database: &Database) -> Result<ReadOnlyTable<u64, &'static [u8]>, redb::Error> {
    Ok(database.begin_read()?.open_table(TABLE)?)
}

fn commit(
    database: &Database,
    change: impl FnOnce(&mut Table<u64, &'static [u8]>) -> Result<(), redb::StorageError>,
) -> Result<(), redb::Error> {
    let transaction = database.begin_write()?;
    change(&mut transaction.open_table(TABLE)?)?;
    Ok(transaction.commit()?)
}

/// The table must reach the head, and pass it by no more than the one append that a crash can cut off.
fn disagreement(
    table: &ReadOnlyTable<u64, &'static [u8]>,
    head: Head,
) -> Result<Option<String>, redb::Error> {
    let Position { revision, checksum } = head.last;
    if revision > head.snapshot.at.revision
        && table.get(revision)?.and_then(|row| Some(StoredRecord::decode(row.value())?.checksum))
            != Some(checksum)
    {
        return Ok(Some(format!("it lacks revision {revision}, which was acknowledged")));
    }
    let newest = table.last()?.and_then(|(_, row)| Some(StoredRecord::decode(row.value())?.appended_to));
    Ok(newest
        .filter(|&committed| committed > revision)
        .map(|committed| format!("it shows revision {committed} as committed, but HEAD ends at {revision}")))
}

fn read_error(path: &Path, error: redb::Error) -> LogError {
    match error {
        redb::Error::Io(error) if error.raw_os_error().is_some() => unreadable(path, error),
        error => damaged(path, error),
    }
}

fn write_error(path: &Path, error: redb::Error) -> LogError {
    match error {
        redb::Error::Io(error) if error.kind() == io::ErrorKind::NotFound => unreadable(path, error),
        redb::Error::Io(error) if error.raw_os_error().is_some() => unwritable(path, error),
        redb::Error::Io(_) | redb::Error::Corrupted(_) => damaged(path, error),
        error => unwritable(path, io::Error::other(error.to_string())),
    }
}
