//! The log in a data directory.

use std::path::PathBuf;

use super::{LogError, OpenLog};

pub fn opener(_directory: PathBuf) -> OpenLog {
    Box::new(|_| Err(LogError::Broken("not built yet".into())))
}
