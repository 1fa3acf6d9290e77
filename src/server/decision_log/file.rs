//! The decision log's file, which may be rotated or fail while it is written.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::{
        fd::AsFd,
        unix::fs::{MetadataExt, OpenOptionsExt},
    },
    path::{Path, PathBuf},
};

use tracing::{error, info};

const STANDARD_OUTPUT: &str = "-";

pub(super) struct LogFile {
    path: PathBuf,
    file: File,
    ends_mid_line: bool,
    failing: bool,
}

impl LogFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { path: path.to_owned(), file: open(path)?, ends_mid_line: false, failing: false })
    }

    /// Returns how many of the lines could not be written.
    pub fn append(&mut self, lines: &str) -> u64 {
        if self.was_rotated() {
            _ = self.replace_file();
        }
        let mut unwritten = lines.as_bytes();
        let outcome = self.write_from(&mut unwritten);
        if let (Err(error), false) = (&outcome, self.failing) {
            error!(%error, "cannot write the decision log, so decisions are being dropped");
        }
        self.failing = outcome.is_err();
        unwritten.iter().filter(|&&byte| byte == b'\n').count() as u64
    }

    pub fn reopen(&mut self) {
        match self.replace_file() {
            Ok(()) => info!("reopened the decision log"),
            Err(error) => error!(%error, "cannot reopen the decision log, so the old file stays in use"),
        }
    }

    fn write_from(&mut self, unwritten: &mut &[u8]) -> io::Result<()> {
        if self.ends_mid_line {
            self.file.write_all(b"\n")?;
            self.ends_mid_line = false;
        }
        while !unwritten.is_empty() {
            let size = Some(self.file.write(unwritten)?).filter(|&size| size > 0);
            let (written, rest) = unwritten.split_at(size.ok_or(io::ErrorKind::WriteZero)?);
            (self.ends_mid_line, *unwritten) = (!written.ends_with(b"\n"), rest);
        }
        Ok(())
    }

    fn replace_file(&mut self) -> io::Result<()> {
        let is_another_file = self.was_rotated();
        self.file = open(&self.path)?;
        self.ends_mid_line &= !is_another_file;
        Ok(())
    }

    /// Whether the open file was moved or deleted.
    fn was_rotated(&self) -> bool {
        let inode = |metadata: io::Result<fs::Metadata>| metadata.map(|file| file.ino()).ok();
        self.path != Path::new(STANDARD_OUTPUT)
            && inode(fs::metadata(&self.path)) != inode(self.file.metadata())
    }
}

fn open(path: &Path) -> io::Result<File> {
    if path == Path::new(STANDARD_OUTPUT) {
        return io::stdout().as_fd().try_clone_to_owned().map(File::from);
    }
    File::options().append(true).create(true).mode(0o640).open(path)
}
