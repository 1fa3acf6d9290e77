//! Files of updates, as people and programs save them. `docs/files.md` describes the formats.
//!
//! Bytes become [`Text`], text becomes [`Node`]s, and one converter makes an update of each node.

pub mod backup;
mod format;
mod header;
mod json;
mod message;
mod node;
mod order;
mod rows;
mod spelling;
mod table;
mod text;
mod updates;
mod yaml;

use std::path::PathBuf;

use format::Format;
use message::Converter;
pub use node::{Entry, Node, Value};
pub use spelling::{boolean, unknown};
pub use text::Text;
pub use updates::Updates;

use crate::model::Error;

/// Reads all of the files or none. `-` is standard input.
pub fn read(paths: &[PathBuf]) -> Result<Updates, Error> {
    parse(paths.iter().map(|path| Text::read(path)))
}

/// The example studio, which is built into the binary.
pub fn demo() -> Result<Updates, Error> {
    parse([Text::decode("studio.yaml", include_bytes!("../../examples/studio/studio.yaml").to_vec())])
}

/// Takes the texts one at a time, so that only one is in memory.
pub fn parse(texts: impl IntoIterator<Item = Result<Text, Error>>) -> Result<Updates, Error> {
    let mut updates = Updates::default();
    for text in texts {
        let text = text?;
        // This is what a failed export leaves behind a redirection.
        if spelling::trim(&text.content).is_empty() {
            return Err(Error::invalid(format!("{} is empty", text.name)));
        }
        updates.start_file(&text);
        match Format::of(&text) {
            Format::Table => table::read(&text, &mut updates)?,
            Format::Json => read_nodes(&text, &mut updates, |take| json::each(&text, take))?,
            Format::Yaml => {
                read_nodes(&text, &mut updates, |take| text.yaml()?.into_iter().try_for_each(take))?
            }
        }
    }
    Ok(updates.ordered())
}

fn read_nodes(
    text: &Text,
    updates: &mut Updates,
    each_node: impl FnOnce(&mut dyn FnMut(Node) -> Result<(), Error>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut converter, mut frame) = (Converter::new(text)?, backup::Frame::default());
    each_node(&mut |node| {
        for node in listed(&node) {
            if !frame.take(text, node, &mut updates.sequences)? {
                converter.keep_spaces = frame.is_open();
                updates.push(converter.update(node)?, node.line);
            }
        }
        Ok(())
    })?;
    frame.finish(text)
}

/// A top-level value is one update, a list of them, or such a list under `updates`.
fn listed(node: &Node) -> &[Node] {
    let inner = match &node.value {
        Value::Map(entries) => match entries.as_slice() {
            [sole] if spelling::means(&sole.key, "updates") => &sole.node,
            _ => node,
        },
        _ => node,
    };
    match &inner.value {
        Value::List(nodes) => nodes,
        _ => std::slice::from_ref(inner),
    }
}
