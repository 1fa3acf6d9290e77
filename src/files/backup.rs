//! The lines around an export. The first carries the sequences and promises the last, which counts the
//! updates between them, so that a backup that was cut off cannot pass for a whole one.

use serde_json::json;

use super::{
    node::{Entry, Node, Value},
    spelling::unknown,
    text::Text,
};
use crate::{
    model::{Error, Format, Quoted, Sequences},
    wire::{self, pb},
};

const START: &str = "backup";
const END: &str = "endOfBackup";

/// What the first lines of the backups say.
#[derive(Clone, Debug, Default)]
pub(super) struct Backup {
    pub revision: u64,
    pub history_id: String,
    pub sequences: Sequences,
}

/// Numbers that may be large are strings, as in protobuf's JSON, so that no tool rounds them.
/// The format is the lowest that holds the state, so that an earlier release restores all that it can.
pub fn first_line(export: &pb::ExportResponse) -> String {
    let sequences: serde_json::Map<_, _> =
        export.sequences.iter().map(|(source, number)| (source.clone(), number.to_string().into())).collect();
    let mut start = serde_json::Map::new();
    start.insert("format".into(), export.format.max(1).into());
    // A reader of format 1 refuses a field that it does not know.
    if export.format > 1 && !export.history_id.is_empty() {
        start.insert("history".into(), export.history_id.clone().into());
    }
    start.insert("revision".into(), export.revision.to_string().into());
    start.insert("sequences".into(), sequences.into());
    json!({START: start}).to_string()
}

pub fn last_line(updates: u64) -> String {
    json!({END: {"updates": updates}}).to_string()
}

/// Checks that each backup in a file has both of its lines, and the count that the last one states.
#[derive(Default)]
pub(super) struct CompletenessCheck {
    /// The line on which the open backup started, and its updates so far.
    open: Option<(usize, u64)>,
}

impl CompletenessCheck {
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Takes a first or last line and returns true, or counts the node as an update.
    pub fn take(&mut self, text: &Text, node: &Node, backup: &mut Backup) -> Result<bool, Error> {
        match node.entries() {
            [entry] if entry.key == START => {
                self.finish(text)?;
                read_start(text, &entry.node, backup)?;
                self.open = Some((node.line, 0));
            }
            [entry] if entry.key == END => {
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

fn read_start(text: &Text, node: &Node, backup: &mut Backup) -> Result<(), Error> {
    for entry in entries(text, node)? {
        match entry.key.as_str() {
            "format" if !(1..=Format::NEWEST as u64).contains(&number(text, entry)?) => {
                return Err(text.error(entry.line, "this backup is in a newer format: upgrade Sidegate"));
            }
            "format" => {}
            "revision" => backup.revision = number(text, entry)?.max(backup.revision),
            "history" => match &entry.node.value {
                Value::Text(id) => backup.history_id.clone_from(id),
                other => {
                    return Err(
                        text.error(entry.line, format!("`history` takes an id, not {}", other.shape()))
                    );
                }
            },
            "sequences" => {
                for source in entries(text, &entry.node)? {
                    let name =
                        wire::id("source", &source.key).map_err(|error| text.error(source.line, error))?;
                    let highest = backup.sequences.entry(name.clone()).or_default();
                    *highest = number(text, source)?.max(*highest);
                }
            }
            key => {
                return Err(text.error(
                    entry.line,
                    unknown("field", key, &["format", "history", "revision", "sequences"]),
                ));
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
