//! `sidegate export`.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, IsTerminal, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, bail};
use tokio::signal::unix::{SignalKind, signal};

use super::output;
use crate::{client::ClientArgs, files::backup, wire::pb};

/// Write the whole state as JSON Lines: a backup that `import --replace` restores
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate export --output backup.jsonl")]
pub struct Args {
    /// Write to this file, which is replaced only by a whole backup [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Changes nothing, since a backup is always JSON Lines
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    match args.output.filter(|path| path != Path::new("-")) {
        None => export(&args.client, io::stdout()).await?,
        Some(path) => {
            let exported = export_to(&args.client, &path).await;
            exported.with_context(|| format!("cannot export to {}", path.display()))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

async fn export_to(client: &ClientArgs, path: &Path) -> anyhow::Result<()> {
    // A rename would put a file in the place of a pipe or a device.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return export(client, OpenOptions::new().write(true).open(path)?).await;
    }
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let draft = Draft::beside(path)?;
    tokio::select! {
        exported = export(client, &draft.file) => exported?,
        _ = interrupt.recv() => bail!("interrupted"),
        _ = terminate.recv() => bail!("interrupted"),
    }
    Ok(draft.publish()?)
}

async fn export(client: &ClientArgs, out: impl Write) -> anyhow::Result<()> {
    let mut parts = client.sync().await?.export(pb::ExportRequest {}).await?.into_inner();
    let first = parts.message().await?.context("the server sent nothing")?;
    let (mut out, mut count) = (BufWriter::with_capacity(64 << 10, out), 0);
    writeln!(out, "{}", output::escape_json(backup::first_line(&first)))?;
    if !first.halted.is_empty() {
        let cause = output::Plain(&first.halted);
        output::note(format_args!(
            "the server has halted: {cause}; this is the last state that it answered from"
        ));
    }
    // Only for a person: a script may take any output on standard error for a failure.
    if io::stderr().is_terminal() && !first.history_id.is_empty() {
        output::note(format_args!(
            "revision {} of history {}",
            first.revision,
            output::Plain(&first.history_id)
        ));
    }
    let mut next = Some(first);
    while let Some(part) = next {
        for update in &part.updates {
            writeln!(out, "{}", output::json(update)?)?;
            count += 1;
        }
        next = parts.message().await.context("the export broke off")?;
    }
    writeln!(out, "{}", backup::last_line(count))?;
    Ok(out.flush()?)
}

/// A file that takes its target's place only once it is whole and on disk. Dropped before, it is removed.
struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    fn beside(target: &Path) -> io::Result<Self> {
        // Through a link, the file that it points to is the one to replace.
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        let path = target.with_file_name(format!(".sidegate-export-{:016x}", fastrand::u64(..)));
        // A backup names every person and document, so a new one is for its owner alone.
        let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&path)?;
        Ok(Self { file, path, target })
    }

    fn publish(self) -> io::Result<()> {
        if let Ok(earlier) = fs::metadata(&self.target) {
            self.file.set_permissions(earlier.permissions())?;
        }
        self.file.sync_all()?;
        fs::rename(&self.path, &self.target)?;
        self.target.parent().map_or(Ok(()), |directory| File::open(directory)?.sync_all())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}
