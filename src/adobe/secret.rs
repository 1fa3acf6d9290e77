//! Credentials. A [`Secret`] has no `Debug` or `Display`, so it cannot slip into a log.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::net::secret_file;

#[derive(Clone, PartialEq, Eq)]
pub struct Secret(pub(super) String);

impl Secret {
    /// `source` names where the text came from, for an error.
    pub fn new(source: &str, text: &str) -> Result<Self> {
        let text = text.trim();
        ensure!(!text.is_empty(), "{source} is empty");
        ensure!(
            text.bytes().all(|byte| byte.is_ascii_graphic()),
            "{source} must hold the secret alone: one word of printable ASCII"
        );
        Ok(Self(text.to_owned()))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let mut secrets = secret_file::load(path, secret_file::tokens)?;
        ensure!(secrets.len() == 1, "{} must hold one secret, not {}", path.display(), secrets.len());
        Ok(Self(secrets.swap_remove(0)))
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub fn remove_from(&self, text: &str) -> String {
        text.replace(&self.0, "[secret]")
    }
}
