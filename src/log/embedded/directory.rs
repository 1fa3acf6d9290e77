//! The data directory: who holds it, which format it has, and how it comes to be.

use std::{
    ffi::OsString,
    fs::{self, DirBuilder, File, OpenOptions, TryLockError},
    io::{self, Read, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use super::{
    fault::{damaged, unreadable, unwritable},
    head, records,
};
use crate::{log::LogError, model::Quoted};

const VERSION: u64 = 1;
const FORMAT: &str = "FORMAT";
const FORMAT_PREFIX: &str = "sidegate data directory, format ";
/// Made first and renamed to FORMAT last, so that a creation that was cut short is told from a loss.
const FORMAT_PENDING: &str = "FORMAT.new";
/// What a new volume or a checkout may hold and still count as empty.
const HARMLESS: [&str; 5] = ["lost+found", ".snapshot", ".DS_Store", ".gitkeep", ".keep"];
/// Covers a restart that overlaps the end of the process before it.
const LOCK_PATIENCE: Duration = Duration::from_secs(1);

/// A data directory of this format, held by this process until dropped.
pub(super) struct Directory {
    path: PathBuf,
    handle: File,
}

impl Directory {
    /// Writes only to a directory that is missing, empty or half created.
    pub fn open(path: &Path) -> Result<Self, LogError> {
        let unusable = |error: io::Error| {
            LogError::Broken(format!("cannot use {} as the data directory: {error}", path.display()))
        };
        make_directories(path).map_err(unusable)?;
        let directory = Self { path: path.to_owned(), handle: File::open(path).map_err(unusable)? };
        directory.lock(&directory.handle)?;
        let names = directory.names().map_err(unusable)?;
        if names.iter().any(|name| name == FORMAT) {
            directory.check_format()?;
        } else {
            directory.check_unused(&names)?;
            directory.create().map_err(|error| LogError::Broken(error.to_string()))?;
        }
        Ok(directory)
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn names(&self) -> io::Result<Vec<OsString>> {
        fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name())).collect()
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

    fn check_format(&self) -> Result<(), LogError> {
        let (path, mut bytes) = (self.join(FORMAT), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(256).read_to_end(&mut bytes))
            .map_err(|error| unreadable(&path, error))?;
        let text = String::from_utf8_lossy(&bytes);
        let version = text.lines().next().and_then(|line| line.strip_prefix(FORMAT_PREFIX)?.parse().ok());
        match version {
            Some(VERSION) => Ok(()),
            Some(newer) if newer > VERSION => Err(LogError::Broken(format!(
                "the data directory {} has format version {newer}, newer than this release's {VERSION}: run a newer Sidegate",
                self.path.display()
            ))),
            _ => Err(damaged(&path, "it names no format version")),
        }
    }

    /// With no FORMAT, anything that may be a state or someone else's stops the creation.
    fn check_unused(&self, names: &[OsString]) -> Result<(), LogError> {
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        let half_created = has(FORMAT_PENDING) && !head::records_a_write(&self.join(head::FILE));
        if !half_created && (has(head::FILE) && has(records::FILE)) {
            return Err(damaged(&self.join(FORMAT), "it is missing"));
        }
        let own: &[&str] = if half_created { &[FORMAT_PENDING, head::FILE, records::FILE] } else { &[] };
        match names.iter().filter(|&name| !HARMLESS.iter().chain(own).any(|known| name == known)).min() {
            None => Ok(()),
            Some(other) => Err(LogError::Broken(format!(
                "{} is not a Sidegate data directory: it has no {FORMAT} file, yet holds {}; choose an empty directory",
                self.path.display(),
                Quoted(&other.to_string_lossy())
            ))),
        }
    }

    fn create(&self) -> Result<(), LogError> {
        let pending = self.join(FORMAT_PENDING);
        write_private(&pending, format!("{FORMAT_PREFIX}{VERSION}\n").as_bytes())?;
        self.sync()?;
        records::create(&self.join(records::FILE))?;
        write_private(&self.join(head::FILE), &head::Head::default().encode())?;
        self.sync()?;
        fs::rename(&pending, self.join(FORMAT)).map_err(|error| unwritable(&pending, error))?;
        self.sync()
    }
}

/// An empty file that only this user can read.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create(true).truncate(true).mode(0o600).open(path)
}

fn write_private(path: &Path, bytes: &[u8]) -> Result<(), LogError> {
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
