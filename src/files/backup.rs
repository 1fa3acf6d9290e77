//! The lines around an export. The first carries the sequences and promises the last, which counts the
//! updates between them, so that a backup that was cut off cannot pass for a whole one.

use serde_json::json;

use super::{Entry, Node, Text, Value, spelling::unknown};
use crate::{
    model::{Error, Quoted, Sequences},
    wire,
};

const START: &str = "backup";
const END: &str = "endOfBackup";
const FORMAT: u64 = 1;

/// Numbers that may be large are strings, as in protobuf's JSON, so that no tool rounds them.
pub fn first_line(revision: u64, sequences: &Sequences) -> String {
    let sequences: serde_json::Map<_, _> =
        sequences.iter().map(|(source, number)| (source.clone(), number.to_string().into())).collect();
    json!({START: {"format": FORMAT, "revision": revision.to_string(), "sequences": sequences}}).to_string()
}

pub fn last_line(updates: u64) -> String {
    json!({END: {"updates": updates}}).to_string()
}

/// Follows the backups in one file.
#[derive(Default)]
pub(super) struct Frame {
    /// The line on which the open backup started, and its updates so far.
    open: Option<(usize, u64)>,
}

impl Frame {
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Takes a first or last line and returns true, or counts the node as an update.
    pub fn take(&mut self, text: &Text, node: &Node, sequences: &mut Sequences) -> Result<bool, Error> {
        let sole = match &node.value {
            Value::Map(entries) if entries.len() == 1 => entries.first(),
            _ => None,
        };
        match sole {
            Some(entry) if entry.key == START => {
                self.finish(text)?;
                read_start(text, &entry.node, sequences)?;
                self.open = Some((node.line, 0));
            }
            Some(entry) if entry.key == END => {
                let (_, found) = (self.open.take())
                    .ok_or_else(|| text.error(node.line, "this ends a backup whose first line is missing"))?;
                let promised = match entries(text, &entry.node)? {
                    [count] if count.key == "updates" => number(text, count)?,
                    _ => return Err(text.error(node.line, "the end of a backup holds `updates` alone")),
                };
                if promised != found {
                    let cause =
                        format!("the backup was written with {promised} updates, but now has {found}");
                    return Err(text.error(node.line, cause));
                }
            }
            _ => {
                self.open = self.open.map(|(line, updates)| (line, updates + 1));
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn finish(&self, text: &Text) -> Result<(), Error> {
        self.open.map_or(Ok(()), |(line, _)| {
            Err(text.error(line, format!("this backup is cut off, with no `{END}` line: export it again")))
        })
    }
}

fn read_start(text: &Text, node: &Node, sequences: &mut Sequences) -> Result<(), Error> {
    for entry in entries(text, node)? {
        match entry.key.as_str() {
            "format" if number(text, entry)? != FORMAT => {
                return Err(text.error(entry.line, "this backup is in a newer format: upgrade Sidegate"));
            }
            "format" | "revision" => _ = number(text, entry)?,
            "sequences" => {
                for source in entries(text, &entry.node)? {
                    let name =
                        wire::id("source", &source.key).map_err(|error| text.error(source.line, error))?;
                    let highest = sequences.entry(name.clone()).or_default();
                    *highest = number(text, source)?.max(*highest);
                }
            }
            key => {
                return Err(
                    text.error(entry.line, unknown("field", key, &["format", "revision", "sequences"]))
                );
            }
        }
    }
    Ok(())
}

fn entries<'a>(text: &Text, node: &'a Node) -> Result<&'a [Entry], Error> {
    match &node.value {
        Value::Map(entries) => Ok(entries),
        other => Err(text.error(node.line, format!("expected named fields, but found {}", other.shape()))),
    }
}

fn number(text: &Text, entry: &Entry) -> Result<u64, Error> {
    match &entry.node.value {
        Value::Text(digits) => digits.parse().ok(),
        _ => None,
    }
    .ok_or_else(|| text.error(entry.line, format!("{} takes a whole number", Quoted(&entry.key))))
}
