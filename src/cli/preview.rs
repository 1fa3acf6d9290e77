//! `sidegate preview`.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::anyhow;

use super::{
    output::{self, Columns, Plain},
    who::word,
};
use crate::{
    client::{self, ClientArgs},
    files::{self, Updates},
    model::{Action, App, Kind, limits},
    wire::{self, pb},
};

const HEADINGS: [&str; 5] = ["APP", "USERS GAINING", "ON OBJECTS", "USERS LOSING", "ON OBJECTS"];

/// Show who would gain and lose what by some updates, without applying them
///
/// Exits 0 if nobody would, 1 if somebody would or the comparison was cut, and 2 on an error.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  echo 'move_object: {id: stills, parent: spring-launch}' | sidegate preview -"
)]
pub struct Args {
    /// Files of updates, as import takes them, tried as one transaction. - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many changes to list. The totals count the rest too
    #[arg(long, value_name = "N", default_value_t = limits::DEFAULT_PAGE_SIZE as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=limits::PAGE_SIZE as i64))]
    max_changes: u32,
    /// Print the PreviewResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let updates = files::read(&args.files)?;
    wire::at_most("updates in a preview", updates.as_slice().len(), limits::UPDATES_PER_TRANSACTION)?;
    let mut client = args.client.sync().await?;
    let mut outcome = ask(&mut client, &updates, args.max_changes).await;
    // Import falls back on the order as written, so this must too.
    if outcome.as_ref().is_err_and(|status| wire::refusal_of(status).update_index.is_some())
        && let Some(written) = updates.as_written()
    {
        outcome = ask(&mut client, &written, args.max_changes).await.or(outcome);
    }
    let preview = outcome.map_err(|status| located(&updates, status))?;

    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        writeln!(out, "{}", output::json(&preview)?)?;
    } else {
        write_text(&mut out, &preview)?;
    }
    out.flush()?;
    Ok(if changes_nothing(&preview) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

async fn ask(
    client: &mut client::Sync,
    updates: &Updates,
    max_changes: u32,
) -> Result<pb::PreviewResponse, tonic::Status> {
    let updates = updates.as_slice().iter().cloned().map(Into::into).collect();
    let transaction = Some(pb::Transaction { updates, ..Default::default() });
    Ok(client.preview(pb::PreviewRequest { transaction, min_revision: 0, max_changes }).await?.into_inner())
}

/// Names the file and line of a refused update.
fn located(updates: &Updates, status: tonic::Status) -> anyhow::Error {
    let index = wire::refusal_of(&status).update_index;
    index
        .and_then(|index| updates.relabel(index, status.message()))
        .map_or_else(|| status.into(), |text| anyhow!(text))
}

fn changes_nothing(preview: &pb::PreviewResponse) -> bool {
    preview.changes.is_empty() && !preview.truncated
}

fn write_text(out: &mut impl Write, preview: &pb::PreviewResponse) -> io::Result<()> {
    if changes_nothing(preview) {
        return writeln!(out, "Nobody would gain or lose anything. Nothing was applied.");
    }
    write_changes(out, &preview.changes)?;
    write_totals(out, preview)
}

fn write_changes(out: &mut impl Write, changes: &[pb::AccessChange]) -> io::Result<()> {
    for of_user in changes.chunk_by(|a, b| a.user == b.user) {
        let Some(first) = of_user.first() else { continue };
        writeln!(out, "{}", label(&first.user_name, &first.user))?;
        for of_object in of_user.chunk_by(|a, b| a.object == b.object) {
            let Some(first) = of_object.first() else { continue };
            writeln!(
                out,
                "  {} {}",
                word(first.object_kind, Kind::name),
                label(&first.object_name, &first.object)
            )?;
            write_actions(out, "gains", of_object.iter().map(|change| (change.app, &change.gained)))?;
            write_actions(out, "loses", of_object.iter().map(|change| (change.app, &change.lost)))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// One line for each run of apps that agree.
fn write_actions<'c>(
    out: &mut impl Write,
    verb: &str,
    by_app: impl Iterator<Item = (i32, &'c Vec<i32>)>,
) -> io::Result<()> {
    let by_app: Vec<_> = by_app.filter(|(_, actions)| !actions.is_empty()).collect();
    for alike in by_app.chunk_by(|a, b| a.1 == b.1) {
        let apps: Vec<_> = alike.iter().map(|&(app, _)| word(app, App::name)).collect();
        let actions = alike.iter().take(1).flat_map(|&(_, actions)| actions);
        let actions: Vec<_> = actions.map(|&action| word(action, Action::name)).collect();
        writeln!(out, "    {verb} in {}: {}", apps.join(", "), actions.join(" "))?;
    }
    Ok(())
}

fn write_totals(out: &mut impl Write, preview: &pb::PreviewResponse) -> io::Result<()> {
    let count = |count: u64| format!("{count}{}", if preview.totals_exact() { "" } else { " or more" });
    let rows: Vec<_> = (preview.totals.iter())
        .map(|totals| {
            let (app, gaining, losing) =
                (word(totals.app, App::name), totals.users_gaining, totals.users_losing);
            [
                app.to_owned(),
                count(gaining),
                count(totals.objects_gained),
                count(losing),
                count(totals.objects_lost),
            ]
        })
        .collect();
    let rows = rows.iter().map(|row| row.each_ref().map(String::as_str));
    Columns::default().write(out, &[HEADINGS].into_iter().chain(rows).collect::<Vec<_>>())?;
    writeln!(out)?;
    if !preview.totals_exact() {
        writeln!(
            out,
            "CUT: the change is too large to compare in full, so the list is partial and the totals are only lower \
             bounds. Users who may be affected and were not compared: {} or more.",
            preview.users_not_compared
        )?;
    } else if preview.truncated {
        writeln!(
            out,
            "CUT: the list stops after {} of the changes. The totals are exact.",
            preview.changes.len()
        )?;
    }
    writeln!(out, "Tried on revision {}. Nothing was applied.", preview.revision)
}

/// `Spring launch (spring-launch)`.
fn label(name: &str, id: &str) -> String {
    if name.is_empty() { Plain(id).to_string() } else { format!("{} ({})", Plain(name), Plain(id)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comparison_that_was_cut_before_it_found_anything_does_not_look_harmless() {
        let preview = pb::PreviewResponse {
            truncated: true,
            totals: vec![pb::AppTotals { app: pb::App::FrameIo.into(), ..Default::default() }],
            totals_exact: Some(false),
            users_not_compared: 9_000,
            ..Default::default()
        };
        let mut out = Vec::new();
        write_text(&mut out, &preview).unwrap();
        let text = String::from_utf8(out).unwrap();
        assert!(!changes_nothing(&preview) && !text.contains("Nobody"), "{text}");
        assert!(
            ["frame_io  0 or more", "only lower bounds", "9000 or more"]
                .iter()
                .all(|part| text.contains(part)),
            "{text}"
        );
    }
}
