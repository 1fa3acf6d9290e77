//! What a failure of a file means to the engine.

use std::{fmt::Display, io, path::Path};

use crate::log::LogError;

/// A file that does not hold what was written to it.
pub(super) fn damaged(path: &Path, cause: impl Display) -> LogError {
    LogError::Broken(format!(
        "{} is damaged: {cause}; restore the data directory from a backup, or move it aside and sync again",
        path.display()
    ))
}

/// Never [`LogError::Unavailable`], which would be retried for ever: only reads and opens at start use this.
pub(super) fn unreadable(path: &Path, error: io::Error) -> LogError {
    match error.kind() {
        io::ErrorKind::NotFound => damaged(path, "it is missing"),
        io::ErrorKind::UnexpectedEof => damaged(path, "it is cut short"),
        _ => LogError::Broken(format!("cannot use {}: {error}", path.display())),
    }
}

/// A write that is known to have committed nothing.
pub(super) fn unwritable(path: &Path, error: io::Error) -> LogError {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let path = path.display();
    match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            LogError::Full(format!("the disk is full, so nothing was written to {path}: {error}"))
        }
        _ => LogError::Unavailable(format!("nothing was written to {path}: {error}")),
    }
}
