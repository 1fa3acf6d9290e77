//! What the commands print.

mod table;
pub mod unknown;

use std::fmt;

pub use table::{Columns, Table, WIDTH, width, write_wrapped};

pub use crate::client::present::text::Plain;
use crate::{model::Error, net::escape, wire};

/// A message in protobuf's JSON form, on one line that is safe for a terminal.
pub fn json<M: prost::Name>(message: &M) -> Result<String, Error> {
    wire::json::to_string(message).map(escape_json)
}

/// JSON itself escapes only the first 32 control characters. `line` has no line breaks between its values.
pub fn escape_json(line: String) -> String {
    escape::unprintable(&line).into_owned()
}

/// A remark on standard error. Nothing depends on its being read.
pub fn note(remark: impl fmt::Display) {
    super::logging::print(&remark.to_string());
}

/// An error and its causes on one line, and below it any names that may have been meant.
pub fn describe(error: &anyhow::Error) -> String {
    let mut causes: Vec<String> = (error.chain())
        .map(|cause| match cause.downcast_ref::<tonic::Status>() {
            Some(status) => format!("{} ({:?})", status.message(), status.code()),
            None => cause.to_string(),
        })
        .collect();
    causes.dedup();
    let suggestions = error.downcast_ref::<unknown::Unknown>().map_or("", unknown::Unknown::suggestions);
    format!("{}{suggestions}", Plain(&causes.join(": ")))
}
