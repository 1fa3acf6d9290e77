//! A view of a file that keeps writes in memory.
//!
//! redb must repair a database before it can be read after a crash. Through this it does so without touching
//! the file, which may yet be refused, or lie on a full disk.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    sync::{Mutex, MutexGuard, PoisonError},
};

use redb::{BackendError, StorageBackend};

#[derive(Debug)]
pub(super) struct Overlay {
    file: File,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    len: u64,
    /// How much of the file no truncation has hidden.
    visible: u64,
    /// Offsets and bytes, oldest first. A repair makes only a few.
    writes: Vec<(u64, Vec<u8>)>,
}

impl Overlay {
    pub fn new(file: File, len: u64) -> Self {
        Self { file, changes: Mutex::new(Changes { len, visible: len, writes: Vec::new() }) }
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.changes().len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let changes = self.changes();
        if offset.saturating_add(out.len() as u64) > changes.len {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        let (stored, beyond) = out.split_at_mut(distance(offset, changes.visible, out.len()));
        self.file.read_exact_at(stored, offset)?;
        beyond.fill(0);
        for (start, bytes) in &changes.writes {
            let (_, source) = bytes.split_at(distance(*start, offset, bytes.len()));
            let (_, target) = out.split_at_mut(distance(offset, *start, out.len()));
            target.iter_mut().zip(source).for_each(|(target, source)| *target = *source);
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        let mut changes = self.changes();
        changes.len = len;
        changes.visible = changes.visible.min(len);
        for (start, bytes) in &mut changes.writes {
            bytes.truncate(distance(*start, len, bytes.len()));
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut changes = self.changes();
        changes.len = changes.len.max(offset.saturating_add(data.len() as u64));
        changes.writes.push((offset, data.to_vec()));
        Ok(())
    }
}

/// How far `to` lies past `from`, between 0 and `limit`.
fn distance(from: u64, to: u64, limit: usize) -> usize {
    to.saturating_sub(from).min(limit as u64) as usize
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn it_reads_like_the_changed_file_and_changes_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        let file = tempfile::NamedTempFile::new().unwrap();
        let original: Vec<u8> = (0..200).collect();
        fs::write(&file, &original).unwrap();
        for _ in 0..100 {
            let (overlay, mut plain) = (Overlay::new(file.reopen().unwrap(), 200), original.clone());
            for _ in 0..10 {
                let (at, data) = (random.usize(..250), vec![random.u8(..); random.usize(1..40)]);
                if random.u8(..4) == 0 {
                    overlay.set_len(at as u64).unwrap();
                    plain.resize(at, 0);
                } else {
                    overlay.write(at as u64, &data).unwrap();
                    plain.resize(plain.len().max(at + data.len()), 0);
                    plain[at..][..data.len()].copy_from_slice(&data);
                }
                let (from, mut out) = (random.usize(..250), vec![1; random.usize(1..100)]);
                let read = overlay.read(from as u64, &mut out).ok().map(|()| &out[..]);
                assert_eq!(read, plain.get(from..from + out.len()));
            }
        }
        assert_eq!(fs::read(&file).unwrap(), original);
    }
}
