//! The flags that several commands share.

use clap::builder::NonEmptyStringValueParser;

use crate::{client::ClientArgs, model::App};

/// Where a question is asked: in which app, at which revision and of which server.
#[derive(clap::Args)]
pub struct QuestionArgs {
    /// Where the user is: workfront, frame-io or creative-cloud
    #[arg(long)]
    pub app: App,
    /// Wait until the server has this revision
    #[arg(long, value_name = "REVISION", default_value_t = 0, hide_default_value = true)]
    pub min_revision: u64,
    #[command(flatten)]
    pub client: ClientArgs,
}

/// How a list is printed.
#[derive(clap::Args)]
pub struct FormatArgs {
    /// Print each entry as a line of JSON
    #[arg(long)]
    json: bool,
    /// Print CSV that is safe to open in a spreadsheet
    #[arg(long)]
    csv: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Table,
    Json,
    Csv,
}

impl FormatArgs {
    /// Not clap's `conflicts_with`, which would also refuse a variable that turns one off.
    pub fn chosen(&self) -> anyhow::Result<Format> {
        match (self.json, self.csv) {
            (true, true) => anyhow::bail!("--json and --csv exclude each other: give one"),
            (true, false) => Ok(Format::Json),
            (false, true) => Ok(Format::Csv),
            (false, false) => Ok(Format::Table),
        }
    }
}

/// For a flag that narrows an answer: an empty value, as from an unset shell variable, must not widen it.
pub fn not_empty() -> NonEmptyStringValueParser {
    NonEmptyStringValueParser::new()
}
