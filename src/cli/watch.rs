//! `sidegate watch`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use anyhow::anyhow;
use tonic::{Code, Status};

use super::output;
use crate::{client::ClientArgs, model::Quoted, wire::pb};

/// Print each transaction as it is applied, until interrupted
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate watch --after 1 --json")]
pub struct Args {
    /// Start after this revision, such as a backup's [default: the current one]
    #[arg(long, value_name = "REVISION")]
    after: Option<u64>,
    /// The history in which --after was seen, as `status` shows it; any other history is an error
    #[arg(long, value_name = "ID", requires = "after")]
    history: Option<String>,
    /// Print each WatchResponse as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    super::logging::never_block();
    let mut client = args.client.sync().await?;
    // Asked for and not left to the server, so that a broken watch can always say where to go on from.
    let status = client.get_status(pb::GetStatusRequest {}).await?.into_inner();
    let (mut seen, history) =
        (args.after.unwrap_or(status.revision), args.history.unwrap_or(status.history_id));
    let stopped = |status: Status, seen: u64| stopped(status, seen, &history);
    let changes =
        client.watch(pb::WatchRequest { after_revision: Some(seen), history_id: history.clone() }).await;
    let mut changes = changes.map_err(|status| stopped(status, seen))?.into_inner();
    output::note(format_args!("watching after revision {seen}"));
    let mut out = BufWriter::new(io::stdout());
    while let Some(change) = changes.message().await.map_err(|status| stopped(status, seen))? {
        if args.json {
            writeln!(out, "{}", output::json(&change)?)?;
        } else {
            describe(&mut out, &change)?;
        }
        out.flush()?;
        seen = change.revision;
    }
    Err(stopped(Status::unavailable("the server ended the stream"), seen))
}

fn describe(out: &mut impl Write, change: &pb::WatchResponse) -> anyhow::Result<()> {
    write!(out, "revision {}", change.revision)?;
    if let Some(counted) = change.transaction.as_ref().filter(|transaction| transaction.sequence != 0) {
        write!(out, ", sequence {} of {}", counted.sequence, Quoted(&counted.source))?;
    }
    writeln!(out)?;
    for update in change.transaction.iter().flat_map(|transaction| &transaction.updates) {
        writeln!(out, "  {}", output::json(update)?)?;
    }
    for folder in &change.created_folders {
        writeln!(out, "  made the folder {} for {}", Quoted(&folder.id), Quoted(&folder.work_item))?;
    }
    Ok(())
}

fn stopped(status: Status, seen: u64, history: &str) -> anyhow::Error {
    // A server of the first release has no history id.
    let history =
        if history.is_empty() { String::new() } else { format!(" --history {}", history.escape_debug()) };
    match status.code() {
        Code::OutOfRange => anyhow!(
            "{} (run `sidegate export`, then `sidegate watch --after` the revision on its first line)",
            status.message()
        ),
        Code::Unauthenticated | Code::PermissionDenied => status.into(),
        _ => anyhow::Error::new(status)
            .context(format!("the watch broke off; go on with --after {seen}{history}")),
    }
}
