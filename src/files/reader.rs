//! Reads files into updates, and goes on past an error to find the next.

use std::path::PathBuf;

use foldhash::HashSet;

use super::{
    backup::CompletenessCheck,
    format::Format,
    json,
    message::Converter,
    node::{Node, Value},
    options::Options,
    spelling::{means, trim},
    table::{self, Table, workbook},
    text::{self, Text},
    updates::{Converted, Updates},
};
use crate::{graph::Graph, model::Error};

/// A run stops at this many.
pub const MOST_ERRORS: usize = 20;

pub struct Reader<'a> {
    options: &'a Options,
    reading: Reading,
    /// The flags that some table had a use for.
    used_flags: HashSet<String>,
}

/// What the files hold, and what is wrong in them.
#[derive(Debug, Default)]
pub struct Reading {
    /// In the order written, with names and patches not yet resolved.
    pub updates: Updates,
    pub errors: Vec<Error>,
    /// The ids of the things whose updates could not be read.
    pub unread_ids: HashSet<String>,
    /// A file was not read to its end, so any id may be missing.
    pub is_partial: bool,
}

impl Reading {
    /// Fails with the first error.
    pub fn for_empty_state(mut self) -> Result<Updates, Error> {
        self.errors.extend(self.updates.resolve(&Graph::default()));
        self.errors.into_iter().next().map_or(Ok(self.updates), Err)
    }

    /// Keeps an update, or else its error. The last error that a run has room for ends the file.
    fn keep(&mut self, converted: Result<Converted, Error>, id: Option<&str>) -> Result<(), Error> {
        match converted {
            Ok(converted) => self.updates.push(converted),
            Err(error) if self.errors.len() + 1 >= MOST_ERRORS => return Err(error),
            Err(error) => {
                self.errors.push(error);
                self.unread_ids.extend(id.map(str::to_owned));
            }
        }
        Ok(())
    }
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, reading: Reading::default(), used_flags: HashSet::default() }
    }

    /// Has one file in memory at a time. `-` is standard input.
    pub fn read(paths: &[PathBuf], options: &'a Options) -> Reading {
        let mut reader = Self::new(options);
        for path in paths {
            match text::read_bytes(path) {
                Ok((name, bytes)) => reader.add(&name, bytes),
                Err(error) => reader.end_file(Err(error)),
            }
        }
        reader.finish()
    }

    pub fn add(&mut self, name: &str, bytes: Vec<u8>) {
        let outcome = if workbook::is_one(&bytes) {
            self.workbook(name, &bytes)
        } else {
            Text::decode(name, bytes).and_then(|text| self.text(&text))
        };
        self.end_file(outcome);
    }

    pub fn add_text(&mut self, text: &Text) {
        let outcome = self.text(text);
        self.end_file(outcome);
    }

    pub fn finish(mut self) -> Reading {
        if !self.reading.is_partial {
            self.reading.errors.extend(table::unused_flags(self.options, &self.used_flags));
        }
        self.reading.errors.truncate(MOST_ERRORS);
        self.reading
    }

    fn end_file(&mut self, outcome: Result<(), Error>) {
        self.reading.is_partial |= outcome.is_err();
        self.reading.errors.extend(outcome.err());
    }

    fn text(&mut self, text: &Text) -> Result<(), Error> {
        // This is what a failed export leaves behind a redirection.
        if trim(&text.content).is_empty() {
            return Err(Error::invalid(format!("{} is empty", text.name)));
        }
        match Format::of(text, self.options) {
            Format::Table => self.table(text, Table::in_text(text, self.options)?),
            Format::Json => self.nodes(text, |take| json::each(text, take)),
            Format::Yaml => self.nodes(text, |take| text.yaml()?.into_iter().try_for_each(take)),
        }
    }

    /// Each sheet that is shown and has a header is a table.
    fn workbook(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let mut has_table = false;
        for sheet in workbook::sheets(name, bytes)? {
            let text = Text::of_sheet(name, &sheet.name);
            let why_not = match Table::in_rows(sheet.rows, self.options) {
                _ if sheet.is_hidden => "it is hidden",
                None => "it has no header of a table",
                Some(table) => {
                    has_table = true;
                    let outcome = self.table(&text, table);
                    self.end_file(outcome);
                    continue;
                }
            };
            self.reading.updates.remark(format!("{} was passed over: {why_not}", text.name));
        }
        if has_table {
            return Ok(());
        }
        Err(Error::invalid(format!("{name}: no sheet that is shown has {}", table::headers())))
    }

    fn table(&mut self, text: &Text, table: Table<'_>) -> Result<(), Error> {
        self.reading.updates.start_file(text);
        let layout = match table.layout(text, self.options, &mut self.used_flags) {
            Ok(layout) => layout,
            Err(errors) => {
                errors.into_iter().for_each(|error| self.end_file(Err(error)));
                return Ok(());
            }
        };
        let footers = table.read(&layout, |converted, id| self.reading.keep(converted, id))?;
        for line in footers {
            self.reading.updates.remark(format!("{} was taken for a footer", text.place(line)));
        }
        Ok(())
    }

    fn nodes(
        &mut self,
        text: &Text,
        each_node: impl FnOnce(&mut dyn FnMut(Node) -> Result<(), Error>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.reading.updates.start_file(text);
        let (mut converter, mut completeness) = (Converter::new(text)?, CompletenessCheck::default());
        each_node(&mut |node| {
            for node in listed(&node) {
                if !completeness.take(text, node, &mut self.reading.updates.backup)? {
                    converter.keep_spaces = completeness.is_open();
                    // A backup leaves out what is false or empty, and means it.
                    let converted = converter.convert(node, self.options.patch && !completeness.is_open());
                    let id = converted.is_err().then(|| id_in(node)).flatten();
                    self.reading.keep(converted, id)?;
                }
            }
            Ok(())
        })?;
        completeness.finish(text)
    }
}

/// Each node is one update. They stay in the order given.
pub fn from_nodes<'n>(text: &Text, nodes: impl Iterator<Item = &'n Node>) -> Result<Updates, Error> {
    let (mut updates, converter) = (Updates::default(), Converter::new(text)?);
    updates.start_file(text);
    for node in nodes {
        updates.push(converter.convert(node, false)?);
    }
    Ok(updates)
}

/// A top-level value is one update, a list of them, or such a list under `updates`.
fn listed(node: &Node) -> &[Node] {
    let inner = match node.entries() {
        [sole] if means(&sole.key, "updates") => &sole.node,
        _ => node,
    };
    match &inner.value {
        Value::List(nodes) => nodes,
        _ => std::slice::from_ref(inner),
    }
}

fn id_in(update: &Node) -> Option<&str> {
    let fields = update.entries().first()?.node.entries();
    match &fields.iter().find(|field| means(&field.key, "id"))?.node.value {
        Value::Text(id) => Some(trim(id)),
        _ => None,
    }
}
