//! The FORMAT file, which makes a directory Sidegate's and says which version its revisions have.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::Read,
};

use super::{
    directory::{Directory, write_private},
    errors::{damaged, unreadable, unwritable},
    head, records,
};
use crate::{
    log::LogError,
    model::{Format, Quoted},
};

const FILE: &str = "FORMAT";
const PREFIX: &str = "sidegate data directory, format ";
/// Written first and renamed to FORMAT last, so that an interrupted creation is not taken for a loss.
const PENDING: &str = "FORMAT.new";
/// What a new volume or a checkout may hold and still count as empty.
const HARMLESS: [&str; 5] = ["lost+found", ".snapshot", ".DS_Store", ".gitkeep", ".keep"];

#[derive(Clone, Copy, Default)]
pub(super) struct FormatFile {
    /// The first revision of version 2. Without one, releases that know only version 1 can open the directory.
    second_from: Option<u64>,
}

impl FormatFile {
    /// Writes only to a directory that is empty or half created.
    pub fn open(directory: &Directory) -> Result<Self, LogError> {
        let names = directory.names()?;
        if names.iter().any(|name| name == FILE) {
            return Self::read(directory);
        }
        check_unused(directory, &names)?;
        Self::create(directory).map_err(|error| LogError::Broken(error.to_string()))
    }

    /// The version of the record or snapshot at a revision.
    pub fn at(self, revision: u64) -> Format {
        if self.second_from.is_some_and(|first| revision >= first) { Format::V2 } else { Format::V1 }
    }

    /// Durably raises the version from `revision` on, if it is lower. Call it before that revision is written.
    pub fn raise(&mut self, directory: &Directory, revision: u64, format: Format) -> Result<(), LogError> {
        if self.at(revision) < format {
            let raised = Self { second_from: Some(revision) };
            write_private(&directory.join(PENDING), raised.text().as_bytes())?;
            commit(directory)?;
            *self = raised;
        }
        Ok(())
    }

    fn text(self) -> String {
        match self.second_from {
            None => format!("{PREFIX}1\n"),
            Some(first) => {
                format!(
                    "{PREFIX}2\nfrom revision {first} checksum {:08x}\n",
                    crc32fast::hash(&first.to_le_bytes())
                )
            }
        }
    }

    fn read(directory: &Directory) -> Result<Self, LogError> {
        let (path, mut bytes) = (directory.join(FILE), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(256).read_to_end(&mut bytes))
            .map_err(|error| unreadable(&path, error))?;
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.lines();
        let version: u64 = (lines.next().and_then(|line| line.strip_prefix(PREFIX)?.parse().ok()))
            .ok_or_else(|| damaged(&path, "it names no format version"))?;
        let newest = Format::NEWEST as u64;
        if version > newest {
            return Err(LogError::Broken(format!(
                "the data directory {} has format version {version}, newer than this release's {newest}: run a newer Sidegate",
                directory.path().display()
            )));
        }
        let read = Self { second_from: lines.next().and_then(|line| line.split(' ').nth(2)?.parse().ok()) };
        let intact = read.text().lines().eq(text.trim_end().lines());
        intact.then_some(read).ok_or_else(|| damaged(&path, "its lines do not fit its version"))
    }

    fn create(directory: &Directory) -> Result<Self, LogError> {
        write_private(&directory.join(PENDING), Self::default().text().as_bytes())?;
        directory.sync()?;
        records::create(&directory.join(records::FILE))?;
        write_private(&directory.join(head::FILE), &head::Head::default().encode())?;
        directory.sync()?;
        commit(directory).map(|()| Self::default())
    }
}

fn commit(directory: &Directory) -> Result<(), LogError> {
    let pending = directory.join(PENDING);
    fs::rename(&pending, directory.join(FILE)).map_err(|error| unwritable(&pending, error))?;
    directory.sync()
}

/// With no FORMAT, anything that may be a state or someone else's stops the creation.
fn check_unused(directory: &Directory, names: &[OsString]) -> Result<(), LogError> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let half_created = has(PENDING) && !head::records_a_write(&directory.join(head::FILE));
    if !half_created && (has(head::FILE) && has(records::FILE)) {
        return Err(damaged(&directory.join(FILE), "it is missing"));
    }
    let own: &[&str] = if half_created { &[PENDING, head::FILE, records::FILE] } else { &[] };
    match names.iter().filter(|&name| !HARMLESS.iter().chain(own).any(|known| name == known)).min() {
        None => Ok(()),
        Some(other) => Err(LogError::Broken(format!(
            "{} is not a Sidegate data directory: it has no {FILE} file, yet holds {}; choose an empty directory",
            directory.path().display(),
            Quoted(&other.to_string_lossy())
        ))),
    }
}
