//! Tells a file's format. Its content decides, since a pipe has no name and a name may be wrong.

use std::path::Path;

use super::{options::Options, spelling::trim, table::Header, text::Text};

pub(super) enum Format {
    Json,
    Yaml,
    Table,
}

impl Format {
    pub fn of(text: &Text, options: &Options) -> Self {
        let extension = Path::new(&text.name).extension().unwrap_or_default().to_ascii_lowercase();
        let is_comment = |line: &str| line.starts_with('#') || line.starts_with("//");
        let first = text.content.lines().map(trim).find(|line| !line.is_empty() && !is_comment(line));
        let first = first.unwrap_or_default();
        let bracketed = first.starts_with(['{', '[']);
        match extension.to_str() {
            Some("yaml" | "yml") if bracketed => Self::Yaml,
            Some("csv" | "tsv") if Header::in_text(&text.content, options).is_some() => Self::Table,
            _ if bracketed => Self::Json,
            Some("yaml" | "yml") => Self::Yaml,
            Some("json" | "jsonl" | "ndjson") if !starts_yaml(first) => Self::Json,
            _ if starts_yaml(first) && !is_titled_table(text, options) => Self::Yaml,
            _ => Self::Table,
        }
    }
}

fn starts_yaml(line: &str) -> bool {
    line.starts_with(['-', '%']) || line.ends_with(':') || line.contains(": ")
}

/// A title such as `Report: users` starts as YAML does.
fn is_titled_table(text: &Text, options: &Options) -> bool {
    Header::in_text(&text.content, options)
        .is_some_and(|split| !split.header.row.cells.iter().any(|cell| cell.contains(':')))
}
