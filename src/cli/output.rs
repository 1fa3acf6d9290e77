//! What the commands print.

use std::fmt::{self, Write};

/// Outside text for a terminal: control characters, and those that reorder text, are shown escaped.
pub struct Plain<'a>(pub &'a str);

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::with_capacity(self.0.len());
        for c in self.0.chars() {
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                write!(shown, "{}", c.escape_default())?;
            } else {
                shown.push(c);
            }
        }
        f.pad(&shown)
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
