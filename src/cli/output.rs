//! What the commands print.

use std::{
    fmt::{self, Write},
    io,
};

use crate::{model::Error, wire};

/// Outside text for a terminal: control characters, and those that reorder text, are shown escaped.
pub struct Plain<'a>(pub &'a str);

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::with_capacity(self.0.len());
        for c in self.0.chars() {
            if steers_a_terminal(c) {
                write!(shown, "{}", c.escape_default())?;
            } else {
                shown.push(c);
            }
        }
        f.pad(&shown)
    }
}

fn steers_a_terminal(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A message in protobuf's JSON form, on one line that is safe for a terminal.
pub fn json<M: prost::Name>(message: &M) -> Result<String, Error> {
    wire::json::to_string(message).map(escape_json)
}

/// JSON itself escapes only the first 32 control characters. `line` has no line breaks between its values.
pub fn escape_json(line: String) -> String {
    if !line.contains(steers_a_terminal) {
        return line;
    }
    let escaped = |c: char| if steers_a_terminal(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    line.chars().map(escaped).collect()
}

/// A remark on standard error. Nothing depends on its being read.
pub fn note(remark: impl fmt::Display) {
    _ = io::Write::write_all(&mut io::stderr(), format!("{remark}\n").as_bytes());
}

/// Lines up rows of outside text. Columns only widen, so that rows can be written a page at a time.
#[derive(Default)]
pub struct Columns(Vec<usize>);

impl Columns {
    /// One long cell pushes only its own row out of line.
    const WIDEST: usize = 48;

    pub fn write<const N: usize>(&mut self, out: &mut impl io::Write, rows: &[[&str; N]]) -> io::Result<()> {
        self.0.resize(N, 0);
        for row in rows {
            for (width, cell) in self.0.iter_mut().zip(row) {
                *width = Plain(cell).to_string().chars().count().min(Self::WIDEST).max(*width);
            }
        }
        for row in rows {
            let cells = self.0.iter().zip(row).map(|(&width, cell)| format!("{:width$}  ", Plain(cell)));
            writeln!(out, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

/// An error and its causes on one line.
pub fn describe(error: &anyhow::Error) -> String {
    let mut causes: Vec<String> = (error.chain())
        .map(|cause| match cause.downcast_ref::<tonic::Status>() {
            Some(status) => format!("{} ({:?})", status.message(), status.code()),
            None => cause.to_string(),
        })
        .collect();
    causes.dedup();
    Plain(&causes.join(": ")).to_string()
}
