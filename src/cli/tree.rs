//! `sidegate tree`.

mod drawing;
mod reader;

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
    time::{Duration, Instant},
};

use reader::{Entry, TreeReader};
use serde_json::json;

use super::{
    arguments::{Format, FormatArgs, not_empty},
    output::{
        self,
        unknown::{self, Wanted},
    },
};
use crate::{
    client::{ClientArgs, present::spreadsheet},
    model::{Action, ActionSet, App},
    wire::pb,
};

/// A tree read across a write is read again, this many times in all and within this time.
const ATTEMPTS: usize = 3;
const RETRY_FOR: Duration = Duration::from_secs(5);

const CSV_HEADER: [&str; 8] =
    ["id", "name", "kind", "parent", "workfront", "frame_io", "creative_cloud", "differences"];

/// Show the hierarchy as one user has it, with the three apps side by side
///
/// A cell gives the highest of name, view, contribute and manage that the user has, then +ACTION for what
/// they have beyond that and -ACTION for what they lack of it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate tree maya --differences")]
pub struct Args {
    /// The user's id or alias
    user: String,
    /// Only where one app allows an action that another offers and denies, and why; exits 1 if there is any
    #[arg(long)]
    differences: bool,
    /// Only this object and what is below it
    #[arg(long, value_name = "OBJECT", value_parser = not_empty())]
    within: Option<String>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let format = args.format.chosen()?;
    // A list is empty alike for a mistyped id and for a user who has nothing, so this asks first.
    unknown::require(&args.client, Wanted::User, &args.user).await?;
    if let Some(within) = &args.within {
        unknown::require(&args.client, Wanted::Object, within).await?;
    }
    let (authorization, sync) = (args.client.authorization().await?, args.client.sync().await?);
    let mut reader = TreeReader::new(authorization, sync, &args.user, args.within.as_deref());
    let (started, mut attempts) = (Instant::now(), 1);
    let mut entries = reader.read().await?;
    while reader.revisions().len() > 1 && attempts < ATTEMPTS && started.elapsed() < RETRY_FOR {
        entries = reader.read().await?;
        attempts += 1;
    }
    let has_nothing = entries.is_empty();
    if args.differences {
        keep_differences(&mut entries);
    }

    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Json => {
            for entry in &entries {
                writeln!(out, "{}", output::escape_json(as_json(entry).to_string()))?;
            }
        }
        Format::Csv => out.write_all(&spreadsheet::csv(CSV_HEADER, entries.iter().map(csv_row))?)?,
        Format::Table if has_nothing => output::note(why_nothing(&args).await?),
        Format::Table if entries.is_empty() => output::note("the apps agree on everything that they offer"),
        Format::Table => drawing::write(&mut out, &entries, args.differences)?,
    }
    out.flush()?;

    if let [first, .., last] = reader.revisions().as_slice() {
        output::note(format!("the state kept changing: the tree is from revisions {first} to {last}"));
    }
    Ok(if args.differences && !entries.is_empty() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

async fn why_nothing(args: &Args) -> anyhow::Result<&'static str> {
    let request = pb::GetPrincipalRequest { id: args.user.clone(), page_size: 1, ..Default::default() };
    let found = args.client.authorization().await?.get_principal(request).await;
    let deactivated =
        found.is_ok_and(|found| found.into_inner().principal.is_some_and(|user| user.deactivated));
    Ok(if deactivated { "the user is deactivated, and has nothing" } else { "the user has nothing here" })
}

/// Keeps the entries on which the apps differ, and those above them.
fn keep_differences(entries: &mut Vec<Entry>) {
    let mut depth_below = 0;
    entries.reverse();
    entries.retain(|entry| {
        let keep = entry.depth < depth_below || !entry.access.differences.is_empty();
        if keep {
            depth_below = entry.depth;
        }
        keep
    });
    entries.reverse();
}

fn names(actions: ActionSet) -> Vec<&'static str> {
    actions.iter().map(Action::name).collect()
}

fn csv_row(entry: &Entry) -> [String; CSV_HEADER.len()] {
    let [workfront, frame_io, creative_cloud] = entry.access.apps.map(|app| names(app.allowed).join(" "));
    [
        entry.id.clone(),
        entry.name.clone(),
        entry.kind.to_owned(),
        entry.parent.clone().unwrap_or_default(),
        workfront,
        frame_io,
        creative_cloud,
        entry.access.remarks(&[]).join("; "),
    ]
}

fn as_json(entry: &Entry) -> serde_json::Value {
    let allowed: serde_json::Map<_, _> = (App::ALL.iter().zip(entry.access.apps))
        .map(|(app, access)| (app.name().to_owned(), names(access.allowed).into()))
        .collect();
    let differences = entry.access.differences.iter().map(|difference| {
        json!({"app": difference.app.name(), "denied": names(difference.denied), "reason": difference.reason})
    });
    json!({
        "id": entry.id,
        "kind": entry.kind,
        "name": entry.name,
        "parent": entry.parent,
        "allowed": allowed,
        "differences": differences.collect::<Vec<_>>(),
    })
}
