//! The HEAD file, which says what is committed. Everything that it names was synced before it.
//!
//! redb alone cannot say: when its newest commit is damaged it takes that for a torn write and opens the one
//! before, which would forget an acknowledged revocation.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Read},
    os::unix::fs::{FileExt, MetadataExt},
    path::{Path, PathBuf},
    time::UNIX_EPOCH,
};

use bytes::{Buf, BufMut};
use sha2::{Digest, Sha256};

use super::{
    directory::Directory,
    errors::{damaged, unreadable, unwritable},
    position::Position,
    snapshot::Snapshot,
};
use crate::log::LogError;

pub(super) const FILE: &str = "HEAD";
/// Well within one sector, so a disk writes all of it or none.
const BYTES: usize = 40;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Head {
    /// The last committed revision.
    pub last: Position,
    /// The state that the records start from. At revision 0 it is empty and has no file.
    pub snapshot: Snapshot,
}

impl Head {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(BYTES);
        for position in [self.last, self.snapshot.at] {
            bytes.put_u64_le(position.revision);
            bytes.put_u32_le(position.checksum);
        }
        bytes.put_u64_le(self.snapshot.bytes);
        bytes.put_u32_le(self.snapshot.checksum);
        bytes.put_u32_le(crc32fast::hash(&bytes));
        bytes
    }

    fn decode(bytes: &[u8]) -> Result<Self, &'static str> {
        let (mut fields, checksum) =
            bytes.split_last_chunk().filter(|_| bytes.len() == BYTES).ok_or("it has the wrong size")?;
        if crc32fast::hash(fields) != u32::from_le_bytes(*checksum) {
            return Err("its checksum is wrong");
        }
        let mut position = || Position { revision: fields.get_u64_le(), checksum: fields.get_u32_le() };
        let (last, at) = (position(), position());
        let snapshot = Snapshot { at, bytes: fields.get_u64_le(), checksum: fields.get_u32_le() };
        let in_order = at.revision < last.revision || at == last;
        if !in_order || (at.revision == 0 && snapshot != Snapshot::default()) {
            return Err("its fields contradict each other");
        }
        Ok(Self { last, snapshot })
    }
}

pub(super) fn records_a_write(path: &Path) -> bool {
    fs::read(path).is_ok_and(|bytes| Head::decode(&bytes).is_ok_and(|head| head != Head::default()))
}

pub(super) struct HeadFile {
    path: PathBuf,
    file: File,
    head: Head,
    /// A write failed and could not be taken back, so the disk may hold `head` or its successor.
    in_doubt: bool,
}

impl HeadFile {
    pub fn open(directory: &Directory) -> Result<Self, LogError> {
        let path = directory.join(FILE);
        let unreadable = |error| unreadable(&path, error);
        let file = OpenOptions::new().read(true).write(true).open(&path).map_err(unreadable)?;
        // On a network file system only a file's lock reaches other hosts, not a directory's.
        directory.lock(&file)?;
        let mut bytes = Vec::new();
        (&file).take(BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        let head = Head::decode(&bytes).map_err(|cause| damaged(&path, cause))?;
        // A process killed between its write and its sync left a head that could still be lost.
        file.sync_data().map_err(unreadable)?;
        Ok(Self { path, file, head, in_doubt: false })
    }

    /// Derived from the file's inode and time of birth, where the file system keeps one. It survives restarts and
    /// renames, but a copy of the directory, whose revisions may go another way, has a different one.
    pub fn identity(&self) -> Option<String> {
        let metadata = self.file.metadata().ok()?;
        let born = metadata.created().ok()?.duration_since(UNIX_EPOCH).ok().filter(|born| !born.is_zero())?;
        let digest = Sha256::digest(format!("{} {}", metadata.ino(), born.as_nanos()));
        Some(format!("{:016x}", u64::from_be_bytes(*digest.first_chunk()?)))
    }

    pub fn get(&self) -> Head {
        self.head
    }

    /// While this holds, what either head names must be kept.
    pub fn in_doubt(&self) -> bool {
        self.in_doubt
    }

    /// Makes sure that the disk holds this head. It must succeed before anything past the head is written.
    pub fn resolve_doubt(&mut self) -> Result<(), LogError> {
        if self.file.metadata().is_ok_and(|metadata| metadata.nlink() == 0) {
            return Err(damaged(&self.path, "it was removed while in use"));
        }
        if self.in_doubt {
            self.write(self.head).map_err(|error| unwritable(&self.path, error))?;
            self.in_doubt = false;
        }
        Ok(())
    }

    /// The commit. On an error the head stays as it was.
    pub fn set(&mut self, next: Head) -> Result<(), LogError> {
        self.resolve_doubt()?;
        let Err(error) = self.write(next) else {
            self.head = next;
            return Ok(());
        };
        // A second sync would prove nothing, since Linux forgets the pages of a failed one. A new write does.
        self.in_doubt = self.write(self.head).is_err();
        if self.in_doubt {
            return Err(LogError::OutcomeUnknown(format!(
                "cannot sync {}, so this write may or may not be there after a restart: {error}",
                self.path.display()
            )));
        }
        Err(unwritable(&self.path, error))
    }

    fn write(&self, head: Head) -> io::Result<()> {
        self.file.write_all_at(&head.encode(), 0)?;
        self.file.sync_data()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_commit_in_doubt_holds_back_writes_until_it_is_taken_back() {
        let place = tempfile::tempdir().unwrap();
        fs::write(place.path().join(FILE), Head::default().encode()).unwrap();
        let mut head = HeadFile::open(&Directory::open(place.path()).unwrap()).unwrap();
        let next = Head { last: Position { revision: 1, checksum: 7 }, ..Head::default() };

        // The write reaches the disk, yet it and every later one report a failure.
        fs::write(&head.path, next.encode()).unwrap();
        let working = std::mem::replace(&mut head.file, File::open(&head.path).unwrap());
        assert!(
            matches!(head.set(next), Err(LogError::OutcomeUnknown(cause)) if cause.contains("may or may not"))
        );
        assert_eq!(head.get(), Head::default());
        assert!(head.resolve_doubt().is_err() && head.in_doubt());

        head.file = working;
        head.resolve_doubt().unwrap();
        assert_eq!(Head::decode(&fs::read(&head.path).unwrap()), Ok(Head::default()));
    }
}
