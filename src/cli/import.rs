//! `sidegate import`, and the way of editing that the other writing commands share with it.

pub(super) mod edit;
pub(super) mod edit_command;
mod findings;
mod ids;
mod lifts;
mod local_state;
pub(super) mod preview;
mod rehearsal;
pub(super) mod revocations;
mod send;
mod suggestions;

use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
    process::ExitCode,
};

use edit::{Consent, Edit};
use findings::Findings;

use super::output;
use crate::{client::ClientArgs, files};

/// Load files into a server, all or nothing
///
/// A file may be JSON Lines, a JSON array, YAML, or a table in CSV, tab-delimited text or .xlsx. It names
/// each restriction that it lifts and each revocation that removes nothing. On a terminal it asks before it
/// lifts one or deletes much, and exits 1 if the answer is no.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate import users.csv objects.csv shares.csv\n  \
                        sidegate import --patch --ignore-column Owner report.xlsx\n  \
                        sidegate import --replace backup.jsonl")]
pub struct Args {
    /// The files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Make the files the whole state, dropping whatever they do not hold
    #[arg(long)]
    replace: bool,
    /// Do not ask, even on a terminal
    #[arg(long)]
    yes: bool,
    /// Print the ReplaceResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: files::Options,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut edit = Edit::of_files(&args.files, &args.reading, args.replace, "nothing was imported")?;
    let may_ask = !args.yes && io::stdin().is_terminal() && io::stderr().is_terminal();
    let consent = |findings: &Findings| {
        if !findings.lifts.is_empty() && !args.reading.patch && !args.replace {
            output::note("a put resets the fields that it lacks: --patch keeps them");
        }
        if may_ask && findings.deserve_a_question() { ask() } else { Ok(Consent::Assumed) }
    };
    let Some((response, _)) = edit.commit(&args.client, consent).await? else {
        output::note("nothing was imported");
        return Ok(ExitCode::FAILURE);
    };

    if !args.replace && !edit.updates().sequences().is_empty() {
        output::note("the backup's sequences were left out: only --replace restores them");
    }
    if args.json {
        writeln!(io::stdout(), "{}", output::json(&response)?)?;
    } else {
        let count = edit.updates().as_slice().len();
        let plural = if count == 1 { "" } else { "s" };
        writeln!(io::stdout(), "imported {count} update{plural} as revision {}", response.revision)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn ask() -> io::Result<Consent> {
    write!(io::stderr(), "Import anyway? [y/N] ")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    let is_yes = ["y", "yes"].iter().any(|yes| yes.eq_ignore_ascii_case(answer.trim()));
    Ok(if is_yes { Consent::Given } else { Consent::Refused })
}
