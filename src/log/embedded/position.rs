//! A place in the log.

/// A revision, and a checksum that runs through every record up to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Position {
    pub revision: u64,
    pub checksum: u32,
}

impl Position {
    pub fn after(self, record: &[u8]) -> Self {
        let revision = self.revision + 1;
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(&revision.to_le_bytes());
        hasher.update(record);
        Self { revision, checksum: hasher.finalize() }
    }
}
