//! Files of updates.

use std::path::PathBuf;

use crate::{
    model::{Error, Update},
    wire::{json, pb},
};

/// Updates in the order to apply them, which remember where they were written.
pub struct Updates(Vec<Update>);

impl Updates {
    pub fn as_slice(&self) -> &[Update] {
        &self.0
    }

    /// Names the file and line of the update that an error's index points at.
    pub fn locate(&self, error: Error) -> Error {
        error
    }
}

pub fn read(paths: &[PathBuf]) -> Result<Updates, Error> {
    let mut updates = Vec::new();
    for path in paths {
        let text = std::fs::read_to_string(path).map_err(|error| Error::invalid(error.to_string()))?;
        for line in text.lines() {
            let value = serde_json::from_str(line).map_err(|error| Error::invalid(error.to_string()))?;
            updates.push(json::from_value::<pb::Update>(value)?.try_into()?);
        }
    }
    Ok(Updates(updates))
}

/// The example studio, which is built into the binary.
pub fn demo() -> Result<Updates, Error> {
    Err(Error::invalid("not built yet"))
}
