//! `sidegate status`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use jiff::Timestamp;

use super::output::{self, Columns};
use crate::{
    client::ClientArgs,
    model::StorageMode,
    wire::{Word, pb},
};

/// Show what a server holds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate status --server 127.0.0.1:50051")]
pub struct Args {
    /// Print the GetStatusResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let status = args.client.sync().await?.get_status(pb::GetStatusRequest {}).await?.into_inner();
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", output::json(&status)?)?;
    } else {
        let facts = facts(status);
        let rows: Vec<[&str; 2]> = facts.iter().map(|(label, value)| [label.as_str(), value]).collect();
        Columns::default().write(&mut out, &rows)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn facts(status: pb::GetStatusResponse) -> Vec<(String, String)> {
    let counts = status.counts.unwrap_or_default();
    let mode = StorageMode::from_number(status.storage_mode).map_or("other", StorageMode::name);
    let fixed = [
        ("version", status.version),
        ("revision", status.revision.to_string()),
        ("history", status.history_id),
        ("storage mode", mode.to_owned()),
        ("objects", counts.objects.to_string()),
        ("users", counts.users.to_string()),
        ("groups", counts.groups.to_string()),
        ("shares", counts.shares.to_string()),
        ("approvals", counts.approvals.to_string()),
        ("access levels", counts.access_levels.to_string()),
    ];
    let sequences =
        status.sequences.iter().map(|(source, number)| (format!("sequence of {source}"), number.to_string()));
    let full_syncs = status
        .full_syncs
        .iter()
        .map(|sync| (format!("last full sync of {}", sync.feed), time(sync.unix_seconds)));
    fixed
        .into_iter()
        .map(|(label, value)| (label.to_owned(), value))
        .chain(sequences)
        .chain(full_syncs)
        .collect()
}

fn time(unix_seconds: u64) -> String {
    let time = i64::try_from(unix_seconds).ok().and_then(|seconds| Timestamp::from_second(seconds).ok());
    time.map_or_else(|| format!("{unix_seconds} seconds after 1970"), |time| time.to_string())
}
