//! CSV tables: each row is one put or one share.

use foldhash::HashMap;
use prost_reflect::{FieldDescriptor, Kind};

use super::{
    Entry, Node, Text, Updates, Value,
    header::{Header, Table},
    message::Converter,
    rows::{Row, Rows},
    spelling::trim,
};
use crate::model::{Error, Quoted};

pub(super) fn read(text: &Text, updates: &mut Updates) -> Result<(), Error> {
    let header = Header::find(&text.content).ok_or_else(|| Header::missing(text))?;
    let table = header.table();
    let layout = Layout { text, table, columns: header.columns(text, table)? };
    let converter = Converter::new(text)?;
    // Sorting a sheet can sink its header, and the rows above it must not pass for a title.
    for row in Rows::new(header.above, 1, header.delimiter).flatten() {
        if let Ok(node) = layout.node(row)
            && converter.update(&node).is_ok()
        {
            let cause = format!("this is a row, but the header is on line {}: put it first", header.row.line);
            return Err(text.error(node.line, cause));
        }
    }

    let mut earlier: HashMap<Vec<String>, (usize, usize)> = HashMap::default();
    for row in Rows::new(header.below, header.row.line + 1, header.delimiter) {
        let row = row.map_err(|(line, cause)| text.error(line, cause))?;
        // Pages or files that were joined repeat the header.
        if row.cells == header.row.cells {
            continue;
        }
        let (line, key) = (row.line, layout.key(&row));
        let update = converter.update(&layout.node(row)?)?;
        // A table's rows have no order, so neither of two rows about one thing can be the later word.
        let (index, first_line) = *earlier.entry(key).or_insert((updates.as_slice().len(), line));
        if updates.as_slice().get(index).is_some_and(|first| *first != update) {
            let key = table.key.join(" and ");
            return Err(
                text.error(line, format!("line {first_line} has the same {key} but other values: keep one"))
            );
        }
        updates.push(update, line);
    }
    Ok(())
}

struct Layout<'a> {
    text: &'a Text,
    table: &'static Table,
    columns: Vec<Option<FieldDescriptor>>,
}

impl Layout<'_> {
    fn key(&self, row: &Row) -> Vec<String> {
        let in_key = |field: &FieldDescriptor| self.table.key.contains(&field.name());
        let cells =
            self.columns.iter().zip(&row.cells).filter(|(field, _)| field.as_ref().is_some_and(in_key));
        cells.map(|(_, cell)| cell.clone()).collect()
    }

    fn node(&self, Row { line, cells }: Row) -> Result<Node, Error> {
        if cells.len() != self.columns.len() {
            let (found, expected) = (cells.len(), self.columns.len());
            let fix = if found > expected {
                "quote a cell that holds the delimiter"
            } else {
                "add the missing ones"
            };
            let cause = format!("the header has {expected} cells, but this row has {found}: {fix}");
            return Err(self.text.error(line, cause));
        }
        let entry = |key: &str, value: Value| Entry { key: key.to_owned(), line, node: Node { line, value } };
        let mut entries = Vec::with_capacity(cells.len());
        for (field, cell) in self.columns.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
            let Some(field) = field else {
                return Err(self
                    .text
                    .error(line, format!("{} is in a column with no heading", Quoted(&cell))));
            };
            if field.kind() == Kind::String && field.name() != "name" && is_rounded_number(&cell) {
                let cause = format!(
                    "{} is an id that a spreadsheet rounded: format the column as text",
                    Quoted(&cell)
                );
                return Err(self.text.error(line, cause));
            }
            entries.push(entry(
                field.name(),
                if field.is_list() { list(&cell, line) } else { Value::Text(cell) },
            ));
        }
        Ok(Node { line, value: Value::Map(vec![entry(self.table.change, Value::Map(entries))]) })
    }
}

fn list(cell: &str, line: usize) -> Value {
    let items = cell.split([',', ';', '|', '\n']).map(trim).filter(|item| !item.is_empty());
    Value::List(items.map(|item| Node { line, value: Value::Text(item.to_owned()) }).collect())
}

/// Such as `1.23457E+31`.
fn is_rounded_number(cell: &str) -> bool {
    let numeric =
        |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_digit() || c == '.' || c == ',');
    (cell.split_once("E+").or_else(|| cell.split_once("e+")))
        .is_some_and(|(digits, exponent)| numeric(digits) && numeric(exponent))
}
