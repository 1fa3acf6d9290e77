//! Files of updates, as people and programs save them. `docs/files.md` describes the formats.
//!
//! Bytes become [`Text`] or a workbook's rows, those become [`Node`]s, and one converter makes an update of
//! each node.

pub mod backup;
mod format;
mod json;
mod labels;
mod message;
mod names;
mod node;
mod options;
mod order;
mod patch;
mod puts;
mod reader;
mod spelling;
mod table;
mod text;
mod updates;
mod yaml;

use std::path::PathBuf;

pub use node::{Entry, Node, Value};
pub use options::Options;
pub use reader::{MOST_ERRORS, Reader, Reading, from_nodes};
pub use spelling::{boolean, unknown};
pub use text::Text;
pub use updates::Updates;

use crate::model::Error;

/// Reads all of the files or none, for an empty state. `-` is standard input.
pub fn read(paths: &[PathBuf]) -> Result<Updates, Error> {
    Reader::read(paths, &Options::default()).for_empty_state()
}

/// The example studio, which is built into the binary.
pub fn demo() -> Result<Updates, Error> {
    parse([Text::decode("studio.yaml", include_bytes!("../../examples/studio/studio.yaml").to_vec())])
}

/// As [`read`], from texts.
pub fn parse(texts: impl IntoIterator<Item = Result<Text, Error>>) -> Result<Updates, Error> {
    let options = Options::default();
    let mut reader = Reader::new(&options);
    for text in texts {
        reader.add_text(&text?);
    }
    reader.finish().for_empty_state()
}
