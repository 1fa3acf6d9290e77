//! The data directory and its lock.

use std::{
    ffi::OsString,
    fs::{self, DirBuilder, File, OpenOptions, TryLockError},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use super::errors::unwritable;
use crate::log::LogError;

/// Covers a restart that overlaps the end of the process before it.
const LOCK_PATIENCE: Duration = Duration::from_secs(1);

/// A data directory, locked by this process until dropped.
pub(super) struct Directory {
    path: PathBuf,
    handle: File,
}

impl Directory {
    /// Makes it if it is missing.
    pub fn open(path: &Path) -> Result<Self, LogError> {
        let handle = make_directories(path).and_then(|()| File::open(path));
        let directory =
            Self { path: path.to_owned(), handle: handle.map_err(|error| unusable(path, &error))? };
        directory.lock(&directory.handle)?;
        Ok(directory)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn names(&self) -> Result<Vec<OsString>, LogError> {
        fs::read_dir(&self.path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
            .map_err(|error| unusable(&self.path, &error))
    }

    /// Makes the names of new files durable.
    pub fn sync(&self) -> Result<(), LogError> {
        self.handle.sync_all().map_err(|error| unwritable(&self.path, error))
    }

    /// Locks the directory or a file in it, for as long as `file` is open.
    pub fn lock(&self, file: &File) -> Result<(), LogError> {
        let (path, started) = (self.path.display(), Instant::now());
        loop {
            let cause = match file.try_lock() {
                Ok(()) => return Ok(()),
                Err(TryLockError::WouldBlock) if started.elapsed() < LOCK_PATIENCE => {
                    thread::sleep(LOCK_PATIENCE / 100);
                    continue;
                }
                Err(TryLockError::WouldBlock) => format!(
                    "the data directory {path} is in use by another process: stop that one, or choose another --data-dir"
                ),
                Err(TryLockError::Error(error)) => format!("cannot lock the data directory {path}: {error}"),
            };
            return Err(LogError::Broken(cause));
        }
    }
}

/// An empty file that only this user can read.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create(true).truncate(true).mode(0o600).open(path)
}

pub(super) fn write_private(path: &Path, bytes: &[u8]) -> Result<(), LogError> {
    create_private(path)
        .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()))
        .map_err(|error| unwritable(path, error))
}

/// Each new name is synced: a directory that vanished in a power cut would come back as an empty state.
fn make_directories(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let missing = path.ancestors().take_while(|ancestor| !ancestor.exists()).count();
    if missing > 0 {
        DirBuilder::new().recursive(true).mode(0o700).create(&path)?;
    }
    path.ancestors().skip(1).take(missing).try_for_each(|parent| File::open(parent)?.sync_all())
}

fn unusable(path: &Path, error: &io::Error) -> LogError {
    LogError::Broken(format!("cannot use {} as the data directory: {error}", path.display()))
}
