//! Delimited text as rows of cells.
//!
//! The `csv` crate reads on past a quote that is never closed, and so would drop every later row in silence.

use crate::files::spelling::{is_blank, trim};

#[derive(Clone)]
pub(in crate::files) struct CellRow {
    pub line: usize,
    /// Trimmed.
    pub cells: Vec<String>,
}

/// The line on which reading failed, and the cause.
pub(super) type Fault = (usize, &'static str);

/// The rows that are not empty.
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    delimiter: char,
}

impl<'a> Rows<'a> {
    /// `content` starts on `line`.
    pub fn new(content: &'a str, line: usize, delimiter: char) -> Self {
        Self { rest: content, line, delimiter }
    }

    fn row(&mut self) -> Result<CellRow, &'static str> {
        let mut row = CellRow { line: self.line, cells: vec![self.cell()?] };
        while let Some(rest) = self.rest.strip_prefix(self.delimiter) {
            self.rest = rest;
            row.cells.push(self.cell()?);
        }
        self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        self.line += 1;
        Ok(row)
    }

    /// Reads up to a delimiter or the end of a line.
    fn cell(&mut self) -> Result<String, &'static str> {
        let ends = [self.delimiter, '\n'];
        let padding = |c: char| is_blank(c) && !ends.contains(&c);
        let start = self.rest.trim_start_matches(padding);
        let (plain, after_plain) = start.split_at(start.find(ends).unwrap_or(start.len()));
        // Tab-delimited exports often quote nothing, so `"Big" launch` is a name that starts with a quote.
        let is_literal = || {
            self.delimiter == '\t'
                && plain.matches('"').count().is_multiple_of(2)
                && !trim(plain).ends_with('"')
        };
        // `="007"` is how a cell is kept from becoming a number.
        let quoted = start.strip_prefix('"').or_else(|| start.strip_prefix("=\""));
        let Some(mut inside) = quoted.filter(|_| !is_literal()) else {
            self.rest = after_plain;
            return Ok(trim(plain).to_owned());
        };
        let mut cell = String::new();
        loop {
            let (part, after) = inside.split_once('"').ok_or("a quote is never closed")?;
            cell.push_str(part);
            let Some(more) = after.strip_prefix('"') else {
                self.rest = after.trim_start_matches(padding);
                break;
            };
            cell.push('"');
            inside = more;
        }
        if !self.rest.is_empty() && !self.rest.starts_with(ends) {
            return Err("text follows a closing quote: quote the whole cell, and double the quotes in it");
        }
        self.line += cell.matches('\n').count();
        let cell = trim(&cell);
        Ok(cell.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(cell).to_owned())
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<CellRow, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.cells.iter().all(String::is_empty) => {}
                Ok(row) => return Some(Ok(row)),
                Err(cause) => {
                    self.rest = "";
                    return Some(Err((self.line, cause)));
                }
            }
        }
        None
    }
}
