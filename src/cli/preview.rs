//! `sidegate preview`.

use std::{path::PathBuf, process::ExitCode};

use super::import::{
    edit::Edit,
    preview::{ask, changes_nothing, print},
};
use crate::{
    client::ClientArgs,
    files, grpc,
    model::{Cancellation, limits},
    policy::insight::{self, PreviewLimits},
    wire,
};

/// Show who would gain and lose what by an import, without applying it
///
/// Exits 0 if nobody would, 1 if somebody would or the comparison was cut, and 2 on an error.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  echo 'move_object: {id: stills, parent: spring-launch}' | sidegate preview -\n  \
                        sidegate preview --replace backup.jsonl"
)]
pub struct Args {
    /// Files of updates, as import takes them, tried as one transaction. - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Try the files as the whole state. With a backup, this shows in reverse what has changed since
    #[arg(long)]
    replace: bool,
    /// How many changes to list. The totals count the rest too
    #[arg(long, value_name = "N", default_value_t = limits::DEFAULT_PAGE_SIZE as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=limits::PAGE_SIZE as i64))]
    max_changes: u32,
    /// Print the PreviewResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: files::Options,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut edit = Edit::of_files(&args.files, &args.reading, args.replace, "nothing was previewed")?;
    if !args.replace {
        wire::at_most(
            "updates in a preview",
            edit.updates().as_slice().len(),
            limits::UPDATES_PER_TRANSACTION,
        )?;
    }
    let (mut client, rehearsal) = edit.rehearse(&args.client).await?;
    edit.report(&rehearsal.findings);
    let preview = if args.replace {
        // Both whole states are here already, so the server need not build a second one.
        let (before, after) = (&rehearsal.before.graph, &rehearsal.after);
        let limits = PreviewLimits { changes: args.max_changes as usize, ..PreviewLimits::default() };
        let preview = insight::preview_between(before, after, limits, &Cancellation::default());
        grpc::preview_response(preview, before.revision())
    } else {
        ask(&mut client, &edit, args.max_changes).await?
    };
    print(&preview, args.json)?;
    Ok(if changes_nothing(&preview) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
