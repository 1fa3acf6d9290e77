//! `sidegate tree`.

mod access;
mod survey;

use std::{
    collections::HashMap,
    io::{self, BufWriter, Write},
    iter,
    process::ExitCode,
    time::{Duration, Instant},
};

use serde_json::json;
use survey::{Row, Survey};

use super::output::{self, Columns};
use crate::{
    client::ClientArgs,
    model::{Action, App},
};

/// A tree read across a write is read again, this many times in all and within this time.
const ATTEMPTS: usize = 3;
const PATIENCE: Duration = Duration::from_secs(5);

const HEADINGS: [&str; 4] = ["WORKFRONT", "FRAME.IO", "CREATIVE CLOUD", "OBJECT"];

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
    #[arg(long, value_name = "OBJECT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    within: Option<String>,
    /// Print each object as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (authorization, sync) = (args.client.authorization().await?, args.client.sync().await?);
    let mut survey = Survey::new(authorization, sync, &args.user, args.within.as_deref());
    let (started, mut attempts) = (Instant::now(), 1);
    let mut rows = survey.rows().await?;
    while survey.revisions().len() > 1 && attempts < ATTEMPTS && started.elapsed() < PATIENCE {
        rows = survey.rows().await?;
        attempts += 1;
    }
    if args.differences {
        keep_differences(&mut rows);
    }

    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        rows.iter().try_for_each(|row| writeln!(out, "{}", output::escape_json(as_json(row).to_string())))?;
    } else if rows.is_empty() {
        output::note(survey.why_empty().unwrap_or("the apps agree on everything that they offer"));
    } else {
        let lines = lines(&rows, args.differences);
        let lines = lines.iter().map(|line| line.each_ref().map(String::as_str));
        Columns::default().write(&mut out, &[HEADINGS].into_iter().chain(lines).collect::<Vec<_>>())?;
    }
    out.flush()?;

    if let [first, .., last] = survey.revisions().as_slice() {
        output::note(format!("the state kept changing: the tree is from revisions {first} to {last}"));
    }
    Ok(if args.differences && !rows.is_empty() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Keeps the rows on which the apps differ, and those above them.
fn keep_differences(rows: &mut Vec<Row>) {
    let mut depth_below = 0;
    rows.reverse();
    rows.retain(|row| {
        let keep = row.depth < depth_below || !row.access.differences.is_empty();
        if keep {
            depth_below = row.depth;
        }
        keep
    });
    rows.reverse();
}

/// Drawn from the bottom up, since a line's branches depend on what follows it.
fn lines(rows: &[Row], with_differences: bool) -> Vec<[String; 4]> {
    let by_id: HashMap<_, _> = rows.iter().map(|row| (&row.id, row)).collect();
    let parent_of = |row: &Row| by_id.get(row.parent.as_ref()?).copied();
    let mut lines = Vec::with_capacity(rows.len());
    // For each depth, whether a sibling follows.
    let mut continues: Vec<bool> = Vec::new();
    let mut depth_below = 0;
    for row in rows.iter().rev() {
        continues.resize(row.depth + 1, false);
        let trunk = |levels: &[bool]| -> String {
            levels.iter().skip(1).map(|&more| if more { "│  " } else { "   " }).collect()
        };
        let above = || {
            iter::successors(parent_of(row), |row| parent_of(row)).map(|row| &row.access).collect::<Vec<_>>()
        };
        let remarks = if with_differences { row.access.remarks(&above()) } else { Vec::new() };
        for remark in remarks.iter().rev() {
            let stem = if depth_below > row.depth { "│  " } else { "   " };
            lines.push([
                String::new(),
                String::new(),
                String::new(),
                format!("{}{stem}! {remark}", trunk(&continues)),
            ]);
        }
        let branch = match (row.depth, continues.pop()) {
            (0, _) => "",
            (_, Some(true)) => "├─ ",
            _ => "└─ ",
        };
        let name = if row.name.is_empty() { String::new() } else { format!("{} ", row.name) };
        let object = format!("{}{branch}{name}({} {})", trunk(&continues), row.kind, row.id);
        let [workfront, frame_io, creative_cloud] = row.access.apps.map(|app| app.summary());
        lines.push([workfront, frame_io, creative_cloud, object]);
        continues.push(true);
        depth_below = row.depth;
    }
    lines.reverse();
    lines
}

fn as_json(row: &Row) -> serde_json::Value {
    let allowed: serde_json::Map<_, _> = (App::ALL.iter().zip(row.access.apps))
        .map(|(app, access)| (app.name().to_owned(), access.allowed.iter().map(Action::name).collect()))
        .collect();
    let differences = row.access.differences.iter().map(|difference| {
        let denied: Vec<_> = difference.denied.iter().map(Action::name).collect();
        json!({"app": difference.app.name(), "denied": denied, "reason": difference.reason})
    });
    json!({
        "id": row.id,
        "kind": row.kind,
        "name": row.name,
        "parent": row.parent,
        "allowed": allowed,
        "differences": differences.collect::<Vec<_>>(),
    })
}
