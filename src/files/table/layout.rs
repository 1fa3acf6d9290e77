//! From a row's cells to its update.

use super::{
    columns::{Column, ColumnUse},
    delimited::CellRow,
    workbook::{DATE, UNCALCULATED},
};
use crate::{
    files::{
        labels::Sense,
        message::Converter,
        node::{Entry, Node, Value},
        puts::{LEVELS, Put, USERS},
        spelling::{boolean, trim},
        text::Text,
        updates::Converted,
    },
    model::{Error, Quoted},
};

/// What spreadsheets show in place of a value, in English, German, French and Spanish.
#[rustfmt::skip]
const SPREADSHEET_ERRORS: &[&str] = &[
    "#N/A", "#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!",
    "#NV", "#BEZUG!", "#WERT!", "#ZAHL!", "#NOM?", "#VALEUR!", "#NOMBRE!", "#N/D", "#¿NOMBRE?", "#¡REF!", "#¡VALOR!",
];
/// A spreadsheet keeps this many digits of a number, and writes zeros for the rest.
const KEPT_DIGITS: usize = 15;

pub(in crate::files) struct Layout<'a> {
    pub(super) text: &'a Text,
    pub(super) put: &'static Put,
    /// One for each of a row's cells, then one for each of `set_values`.
    pub(super) uses: Vec<ColumnUse>,
    pub(super) set_values: Vec<String>,
    pub(super) converter: Converter<'a>,
    pub(super) patch: bool,
}

impl Layout<'_> {
    /// The cells that say which thing the row is about.
    pub(super) fn key(&self, row: &CellRow) -> Vec<String> {
        let in_key = |column: &ColumnUse| matches!(column, ColumnUse::Read(column) if self.put.key.contains(&&*column.field));
        self.cells(row).filter(|(column, _)| in_key(column)).map(|(_, cell)| cell.clone()).collect()
    }

    pub(super) fn convert(&self, row: &CellRow) -> Result<Converted, Error> {
        let line = row.line;
        let (fields, group_names) = self.fields(row).map_err(|cause| self.text.error(line, cause))?;
        let node =
            Node { line, value: Value::Map(vec![Entry::new(self.put.change, line, Value::Map(fields))]) };
        let mut converted = self.converter.convert(&node, self.patch)?;
        converted.unresolved.group_names = (self.put == USERS).then_some(group_names);
        converted.unresolved.patch.iter_mut().for_each(|patch| patch.is_table_row = true);
        Ok(converted)
    }

    fn cells<'r>(&'r self, row: &'r CellRow) -> impl Iterator<Item = (&'r ColumnUse, &'r String)> {
        self.uses.iter().zip(row.cells.iter().chain(&self.set_values))
    }

    /// An entry for each field that has a column, and the groups that were given by name.
    fn fields(&self, row: &CellRow) -> Result<(Vec<Entry>, Vec<String>), String> {
        let (found, expected) = (row.cells.len(), self.uses.len() - self.set_values.len());
        if found != expected {
            let fix = if found > expected {
                "quote a cell that holds the delimiter"
            } else {
                "add the missing ones"
            };
            return Err(format!("the header has {expected} cells, but this row has {found}: {fix}"));
        }
        let (mut fields, mut group_names) = (Vec::<Entry>::with_capacity(self.uses.len()), Vec::new());
        let mut nearest_ancestor = u8::MAX;
        for (column, cell) in self.cells(row) {
            let column = match column {
                ColumnUse::Read(column) => column,
                ColumnUse::NoHeading if !cell.is_empty() => {
                    return Err(format!("{} is in a column with no heading", Quoted(cell)));
                }
                ColumnUse::NoHeading | ColumnUse::Ignored => continue,
            };
            let mut value = self.value(column, cell, row.line)?;
            match column.sense {
                Sense::Ancestor { distance } if distance < nearest_ancestor && !cell.is_empty() => {
                    nearest_ancestor = distance;
                }
                Sense::Ancestor { .. } => value = Value::Null,
                Sense::GroupName => group_names.push(cell.clone()),
                Sense::GroupNames => group_names.extend(items(cell).map(str::to_owned)),
                _ => {}
            }
            let earlier = fields.iter_mut().find(|entry| entry.key == column.field);
            match (earlier.map(|entry| &mut entry.node.value), value) {
                (None, value) => fields.push(Entry::new(&column.field, row.line, value)),
                (Some(_), Value::Null) => {}
                (Some(Value::List(earlier)), Value::List(more)) => earlier.extend(more),
                (Some(earlier), value) => *earlier = value,
            }
        }
        Ok((fields, group_names))
    }

    fn value(&self, column: &Column, cell: &str, line: usize) -> Result<Value, String> {
        check_intact(column, cell)?;
        let text = |text: &str| Node { line, value: Value::Text(text.to_owned()) };
        Ok(match column.sense {
            // An empty cell is refused: read as no, it would mean the opposite of an empty cell of ours.
            Sense::Opposite => {
                let on_or_off = ["off", "on"].iter().position(|word| word.eq_ignore_ascii_case(cell));
                let given = boolean(cell).or(on_or_off.map(|position| position == 1));
                let refusal = || format!("`{}` takes true or false, not {}", column.label, Quoted(cell));
                Value::Text((!given.ok_or_else(refusal)?).to_string())
            }
            _ if cell.is_empty() => Value::Null,
            Sense::GroupName => Value::List(vec![text(cell)]),
            _ if self.put == LEVELS && column.field == "withheld" => withheld_by_kind(cell, line)?,
            _ if column.is_list => Value::List(items(cell).map(text).collect()),
            _ => Value::Text(cell.trim_start_matches(DATE).to_owned()),
        })
    }
}

fn items(cell: &str) -> impl Iterator<Item = &str> {
    cell.split([',', ';', '|', '\n']).map(trim).filter(|item| !item.is_empty())
}

/// An access level's `withheld`, written as `project: share, delete; document: download`.
fn withheld_by_kind(cell: &str, line: usize) -> Result<Value, String> {
    let text = |text: &str| Node { line, value: Value::Text(text.to_owned()) };
    let mut kinds: Vec<(&str, Vec<Node>)> = Vec::new();
    for item in items(cell) {
        match (item.split_once(':'), kinds.last_mut()) {
            (Some((kind, action)), _) => kinds.push((kind, vec![text(action)])),
            (None, Some((_, actions))) => actions.push(text(item)),
            (None, None) => {
                return Err(format!(
                    "`withheld` starts with a kind, as in \"project: share\", not {}",
                    Quoted(cell)
                ));
            }
        }
    }
    let withheld = kinds.into_iter().map(|(kind, actions)| {
        let fields = [("kind", text(kind).value), ("actions", Value::List(actions))];
        Node { line, value: Value::Map(fields.map(|(key, value)| Entry::new(key, line, value)).into()) }
    });
    Ok(Value::List(withheld.collect()))
}

/// Refuses what a spreadsheet leaves where it has lost a value.
fn check_intact(column: &Column, cell: &str) -> Result<(), String> {
    if cell == UNCALCULATED {
        let remedy = "open the workbook in a spreadsheet program and save it";
        return Err(format!("`{}` is a formula that was never calculated: {remedy}", column.label));
    }
    if SPREADSHEET_ERRORS.contains(&cell) || cell.starts_with("Err:5") {
        return Err(format!(
            "`{}` is {}, a spreadsheet's error: mend its formula",
            column.label,
            Quoted(cell)
        ));
    }
    if let Some(date) = cell.strip_prefix(DATE).filter(|_| column.field != "name") {
        return Err(format!(
            "`{}` became the date {}: format the column as text",
            column.label,
            Quoted(date)
        ));
    }
    if column.field != "name" && is_rounded_number(cell) {
        return Err(format!(
            "{} is an id that a spreadsheet rounded: format the column as text",
            Quoted(cell)
        ));
    }
    Ok(())
}

/// Such as `1.23457E+31`, or that written out. Five zeros are asked for, since fewer may be chance.
fn is_rounded_number(cell: &str) -> bool {
    let numeric =
        |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_digit() || c == '.' || c == ',');
    let is_scientific = (cell.split_once("E+").or_else(|| cell.split_once("e+")))
        .is_some_and(|(digits, exponent)| numeric(digits) && numeric(exponent));
    let is_padded = cell.len() >= KEPT_DIGITS + 5
        && cell.trim_end_matches('0').len() <= KEPT_DIGITS
        && !cell.starts_with('0')
        && cell.bytes().all(|byte| byte.is_ascii_digit());
    is_scientific || is_padded
}
