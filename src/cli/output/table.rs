//! Laying out outside text for a terminal, by the columns that it takes there.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::client::present::text::Plain;

/// Output fits this many columns, unless an id alone is longer: an id is never split.
pub const WIDTH: usize = 100;
const GAP: usize = 2;
/// One long cell pushes only its own row out of line.
const WIDEST_CELL: usize = 48;
const NARROWEST_NAME: usize = 20;

/// The columns that a text takes once it is escaped.
pub fn width(text: &str) -> usize {
    Plain(text).to_string().width()
}

/// Lines up rows of short cells. Columns only widen, so that rows can be written a page at a time.
#[derive(Default)]
pub struct Columns(Vec<usize>);

impl Columns {
    pub fn write<const N: usize>(&mut self, out: &mut impl Write, rows: &[[&str; N]]) -> io::Result<()> {
        rows.iter().for_each(|row| self.widen(row));
        rows.iter().try_for_each(|row| writeln!(out, "{}", line(&self.0, row)))
    }

    fn widen(&mut self, row: &[impl AsRef<str>]) {
        self.0.resize(row.len().max(self.0.len()), 0);
        for (column, cell) in self.0.iter_mut().zip(row) {
            *column = width(cell.as_ref()).min(WIDEST_CELL).max(*column);
        }
    }
}

/// Rows that lead with a name, within [`WIDTH`]. The name gets the room that the other cells leave. A longer
/// one takes a line of its own, above them, and so does a row that has no other cells.
#[derive(Default)]
pub struct Table(Columns);

impl Table {
    /// Whether the names keep a readable width beside the other cells.
    pub fn fits(rows: &[Vec<String>]) -> bool {
        let mut table = Self::default();
        table.measure(rows);
        table.0.0.first().is_none_or(|&names| table.room_for_names() >= names.min(2 * NARROWEST_NAME))
    }

    pub fn write(&mut self, out: &mut impl Write, rows: &[Vec<String>]) -> io::Result<()> {
        self.measure(rows);
        let mut widths = self.0.0.clone();
        let room = widths.first_mut().map_or(0, |names| {
            *names = self.room_for_names().max(NARROWEST_NAME).min(*names);
            *names
        });
        for row in rows {
            let mut cells: Vec<&str> = row.iter().map(String::as_str).collect();
            if let Some(name) = cells.first_mut().filter(|name| row.len() == 1 || width(name) > room) {
                let text = name.trim_start_matches([' ', '│', '├', '└', '─']);
                write_wrapped(out, name.strip_suffix(text).unwrap_or_default(), text)?;
                *name = "";
            }
            if row.len() > 1 {
                writeln!(out, "{}", line(&widths, &cells))?;
            }
        }
        Ok(())
    }

    fn measure(&mut self, rows: &[Vec<String>]) {
        rows.iter().filter(|row| row.len() > 1).for_each(|row| self.0.widen(row));
    }

    fn room_for_names(&self) -> usize {
        WIDTH.saturating_sub(self.0.0.iter().skip(1).map(|width| width + GAP).sum())
    }
}

fn line(widths: &[usize], cells: &[&str]) -> String {
    let mut line = String::new();
    for (column, cell) in widths.iter().zip(cells) {
        let cell = Plain(cell).to_string();
        line += &cell;
        line += &" ".repeat(column.saturating_sub(cell.width()) + GAP);
    }
    line.truncate(line.trim_end().len());
    line
}

/// Writes `text` after `lead`, broken at spaces to fit [`WIDTH`], with each further line indented as far.
pub fn write_wrapped(out: &mut impl Write, lead: &str, text: &str) -> io::Result<()> {
    let (mut lead, text) = (Plain(lead).to_string(), Plain(text).to_string());
    let room = WIDTH.saturating_sub(lead.width()).max(NARROWEST_NAME);
    let mut rest = text.as_str();
    loop {
        let (line, next) = rest.split_at(end_of_line(rest, room));
        writeln!(out, "{}", format!("{lead}{line}").trim_end())?;
        rest = next.trim_start();
        if rest.is_empty() {
            return Ok(());
        }
        lead = " ".repeat(lead.width());
    }
}

/// The last space that fits, or where there is none the last character that does.
fn end_of_line(text: &str, room: usize) -> usize {
    let (mut used, mut last_space) = (0, None);
    for (at, c) in text.char_indices() {
        if c == ' ' && at > 0 {
            last_space = Some(at);
        }
        // The selector that makes an emoji of the character before it also makes that one wide.
        used += if c == '\u{fe0f}' { 1 } else { c.width().unwrap_or(0) };
        if used > room {
            return last_space.unwrap_or(at);
        }
    }
    text.len()
}
