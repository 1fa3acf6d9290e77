//! Credentials. A [`Secret`] has no `Debug` or `Display`, so it cannot slip into a log.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, ensure};

const MOST_FILE_BYTES: usize = 64 << 10;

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
        Self::new(&path.display().to_string(), &read_text(path)?)
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub(super) fn remove_from(&self, text: &str) -> String {
        text.replace(&self.0, "[secret]")
    }
}

/// A small file in UTF-8, or in the encoding that its byte-order mark names.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() <= MOST_FILE_BYTES, "{} is too large to be a secret", path.display());
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
