//! `sidegate import`.

use std::{
    io::{self, Write},
    iter,
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
};

use anyhow::{anyhow, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use prost::Message;
use tonic::Status;

use super::output;
use crate::{
    client::{self, ClientArgs},
    files::{self, Updates},
    wire::{self, pb},
};

/// A message ends with the update that takes it past this.
const MESSAGE_BYTES: usize = 256 << 10;
const SOURCES_PER_MESSAGE: usize = 1_000;

/// Load files into a server, all or nothing
///
/// A file may be JSON Lines, a JSON array, YAML, or a CSV table of users, groups, objects or shares.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate import users.csv objects.csv shares.csv\n  \
                        sidegate import --replace backup.jsonl")]
pub struct Args {
    /// The files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Make the files the whole state, dropping whatever they do not hold
    #[arg(long)]
    replace: bool,
    /// Print the ReplaceResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let updates = Arc::new(files::read(&args.files)?);
    updates.remarks().iter().for_each(|remark| output::note(output::Plain(remark)));
    let count = updates.as_slice().len();
    ensure!(count > 0 || !args.replace, "there are no updates, and --replace would leave the server empty");

    let mut client = args.client.sync().await?;
    let mut outcome = send(&mut client, Arc::clone(&updates), args.replace).await;
    // The order as written may rest on what the server holds, which the reordering knows nothing of.
    if outcome.as_ref().is_err_and(|status| wire::refusal_of(status).update_index.is_some())
        && let Some(written) = updates.as_written()
    {
        match send(&mut client, Arc::new(written), args.replace).await {
            Err(status) if wire::refusal_of(&status).update_index.is_some() => {}
            second => outcome = second,
        }
    }
    let response = outcome.map_err(|status| located(&updates, status))?;

    if !args.replace && !updates.sequences().is_empty() {
        output::note("the backup's sequences were left out: only --replace restores them");
    }
    if args.json {
        writeln!(io::stdout(), "{}", output::json(&response)?)?;
    } else {
        let plural = if count == 1 { "" } else { "s" };
        writeln!(io::stdout(), "imported {count} update{plural} as revision {}", response.revision)?;
    }
    Ok(ExitCode::SUCCESS)
}

async fn send(
    client: &mut client::Sync,
    updates: Arc<Updates>,
    replace: bool,
) -> Result<pb::ReplaceResponse, Status> {
    // It draws only on a terminal.
    let bar = ProgressBar::new(updates.as_slice().len() as u64).with_finish(ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} updates") {
        bar.set_style(style);
    }
    let sent = bar.clone();
    let messages = messages(updates, replace).inspect(move |message| sent.inc(message.updates.len() as u64));
    let outcome = client.replace(tokio_stream::iter(messages)).await;
    bar.finish_and_clear();
    outcome.map(tonic::Response::into_inner)
}

fn messages(
    updates: Arc<Updates>,
    replace: bool,
) -> impl Iterator<Item = pb::ReplaceRequest> + Send + 'static {
    // A merge keeps what a source's later transactions removed, so it must not mark them as applied.
    let sequences: Vec<_> = updates.sequences().clone().into_iter().filter(|_| replace).collect();
    let sequences: Vec<_> = (sequences.chunks(SOURCES_PER_MESSAGE))
        .map(|part| pb::ReplaceRequest { sequences: part.iter().cloned().collect(), ..Default::default() })
        .collect();
    let mut next = 0;
    let parts = iter::from_fn(move || {
        let (mut part, mut bytes) = (pb::ReplaceRequest::default(), 0);
        while bytes < MESSAGE_BYTES
            && let Some(update) = updates.as_slice().get(next)
        {
            let update = pb::Update::from(update.clone());
            bytes += update.encoded_len();
            part.updates.push(update);
            next += 1;
        }
        (!part.updates.is_empty()).then_some(part)
    });
    iter::once(pb::ReplaceRequest { merge: !replace, ..Default::default() })
        .chain(sequences)
        .chain(parts)
        .chain([pb::ReplaceRequest { commit: true, ..Default::default() }])
}

fn located(updates: &Updates, status: Status) -> anyhow::Error {
    let refusal = wire::refusal_of(&status);
    let message = refusal.update_index.and_then(|index| updates.relabel(index, &refusal.message));
    message.map_or_else(|| status.into(), |message| anyhow!("{message}; nothing was imported"))
}
