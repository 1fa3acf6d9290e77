//! Snapshot files: a whole state as a run of checksummed frames. One counts only once HEAD names it.

use std::{
    fs::{self, File},
    io::{self, BufReader, BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use bytes::Bytes;
use tracing::warn;

use super::{
    directory::{Directory, create_private},
    errors::{damaged, unreadable, unwritable},
    position::Position,
};
use crate::log::{Chunks, LogError, StoredChunks};

const PREFIX: &str = "snapshot-";
/// A frame's length and its checksum.
const FRAME_HEADER_BYTES: u64 = 8;
/// Syncing as it goes keeps a snapshot from piling up writes that an append's sync would wait behind.
const SYNC_EVERY_BYTES: u64 = 8 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Snapshot {
    pub at: Position,
    pub bytes: u64,
    /// The running checksum after the last frame.
    pub checksum: u32,
}

impl Snapshot {
    /// Returns once the file and its name are durable. A failure leaves no file.
    pub fn write(directory: &Directory, at: Position, chunks: Chunks) -> Result<Self, LogError> {
        let empty = Self { at, ..Self::default() };
        let path = directory.join(&empty.name());
        empty
            .write_frames(&path, chunks)
            .map_err(|error| unwritable(&path, error))
            .and_then(|written| directory.sync().map(|()| written))
            .inspect_err(|_| remove(&path))
    }

    pub fn read(self, directory: &Directory) -> Result<StoredChunks, LogError> {
        let path = directory.join(&self.name());
        let file = File::open(&path).map_err(|error| unreadable(&path, error))?;
        let len = file.metadata().map_err(|error| unreadable(&path, error))?.len();
        if len != self.bytes {
            return Err(damaged(&path, format_args!("it has {len} bytes, not {}", self.bytes)));
        }
        let read = Self { at: self.at, ..Self::default() };
        let mut frames = Some(Frames { path, file: BufReader::new(file), read, whole: self });
        Ok(Box::new(std::iter::from_fn(move || {
            let frame = frames.as_mut()?.next_frame().transpose();
            frames.take_if(|_| !matches!(frame, Some(Ok(_))));
            frame
        })))
    }

    pub fn remove(self, directory: &Directory) {
        remove(&directory.join(&self.name()));
    }

    /// Removes earlier snapshots and unfinished ones.
    pub fn remove_others(self, directory: &Directory) {
        let is_snapshot =
            |name: &str| name.strip_prefix(PREFIX).is_some_and(|end| end.parse::<u64>().is_ok());
        for name in directory.names().unwrap_or_default() {
            if let Some(name) = name.to_str().filter(|&name| is_snapshot(name) && name != self.name()) {
                remove(&directory.join(name));
            }
        }
    }

    fn name(&self) -> String {
        format!("{PREFIX}{}", self.at.revision)
    }

    fn write_frames(mut self, path: &Path, chunks: Chunks) -> io::Result<Self> {
        let mut file = BufWriter::with_capacity(256 << 10, create_private(path)?);
        let mut synced = 0;
        for chunk in chunks {
            self.count(&chunk);
            file.write_all(&u32::try_from(chunk.len()).map_err(io::Error::other)?.to_le_bytes())?;
            file.write_all(&self.checksum.to_le_bytes())?;
            file.write_all(&chunk)?;
            if self.bytes - synced > SYNC_EVERY_BYTES {
                file.get_ref().sync_data()?;
                synced = self.bytes;
            }
        }
        file.flush()?;
        file.get_ref().sync_all()?;
        Ok(self)
    }

    fn count(&mut self, chunk: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(&(chunk.len() as u32).to_le_bytes());
        hasher.update(chunk);
        self.checksum = hasher.finalize();
        self.bytes += FRAME_HEADER_BYTES + chunk.len() as u64;
    }
}

struct Frames {
    path: PathBuf,
    file: BufReader<File>,
    read: Snapshot,
    whole: Snapshot,
}

impl Frames {
    fn next_frame(&mut self) -> Result<Option<Bytes>, LogError> {
        let offset = self.read.bytes;
        if offset == self.whole.bytes {
            let named = self.read == self.whole;
            return named.then_some(None).ok_or_else(|| damaged(&self.path, "HEAD names another snapshot"));
        }
        let (len, checksum) = (self.number()?, self.number()?);
        if offset + FRAME_HEADER_BYTES + u64::from(len) > self.whole.bytes {
            return Err(damaged(&self.path, format_args!("the frame at byte {offset} runs past the end")));
        }
        let mut chunk = vec![0; len as usize];
        self.file.read_exact(&mut chunk).map_err(|error| unreadable(&self.path, error))?;
        self.read.count(&chunk);
        if self.read.checksum != checksum {
            return Err(damaged(&self.path, format_args!("the frame at byte {offset} has a wrong checksum")));
        }
        Ok(Some(chunk.into()))
    }

    fn number(&mut self) -> Result<u32, LogError> {
        let mut bytes = [0; 4];
        self.file.read_exact(&mut bytes).map_err(|error| unreadable(&self.path, error))?;
        Ok(u32::from_le_bytes(bytes))
    }
}

/// A file that stays only takes room, and is tried again after the next snapshot.
fn remove(path: &Path) {
    if let Err(error) = fs::remove_file(path)
        && error.kind() != io::ErrorKind::NotFound
    {
        warn!(path = %path.display(), %error, "could not remove a snapshot");
    }
}
