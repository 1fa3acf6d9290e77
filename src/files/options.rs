//! What the user says about the files.

/// How to read them.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Options {
    /// Change only the columns or keys that a file has, and keep the other fields as they are
    #[arg(long)]
    pub patch: bool,
    /// Read the column headed THEIRS as OURS; may be repeated
    #[arg(long = "column", value_name = "THEIRS=OURS", value_parser = renaming)]
    pub renamed: Vec<(String, String)>,
    /// Pass over this column; may be repeated
    #[arg(long = "ignore-column", value_name = "NAME")]
    pub ignored: Vec<String>,
    /// Give every row this value, in tables that lack the column; may be repeated
    #[arg(long = "set", value_name = "FIELD=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
}

/// Their heading may hold a `=`, and ours never does.
fn renaming(text: &str) -> Result<(String, String), &'static str> {
    pair(text.rsplit_once('=')).ok_or("write it as THEIRS=OURS, such as \"Login=aliases\"")
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    pair(text.split_once('=')).ok_or("write it as FIELD=VALUE, such as kind=project")
}

fn pair(halves: Option<(&str, &str)>) -> Option<(String, String)> {
    let (left, right) = halves.map(|(left, right)| (left.trim(), right.trim()))?;
    (!left.is_empty() && !right.is_empty()).then(|| (left.to_owned(), right.to_owned()))
}
