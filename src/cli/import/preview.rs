//! Who would gain and lose what by an edit.

use std::io::{self, BufWriter, Write};

use super::{edit::Edit, findings::label};
use crate::{
    cli::output::{self, Columns, write_wrapped},
    client::{self, present::text::word},
    model::{Action, App, Kind},
    wire::pb,
};

const HEADINGS: [&str; 5] = ["APP", "USERS GAINING", "ON OBJECTS", "USERS LOSING", "ON OBJECTS"];

/// The server's preview of an edit that has been rehearsed.
pub async fn ask(
    client: &mut client::Sync,
    edit: &Edit,
    max_changes: u32,
) -> anyhow::Result<pb::PreviewResponse> {
    let updates = edit.updates().as_slice().iter().cloned().map(Into::into).collect();
    let transaction = Some(pb::Transaction { updates, ..Default::default() });
    let response = client.preview(pb::PreviewRequest { transaction, min_revision: 0, max_changes }).await;
    Ok(response.map_err(|status| edit.locate(status))?.into_inner())
}

pub fn print(preview: &pb::PreviewResponse, json: bool) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if json {
        writeln!(out, "{}", output::json(preview)?)?;
    } else {
        write_text(&mut out, preview)?;
    }
    Ok(out.flush()?)
}

pub fn changes_nothing(preview: &pb::PreviewResponse) -> bool {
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
        write_wrapped(out, "", &label(&first.user_name, &first.user))?;
        for of_object in of_user.chunk_by(|a, b| a.object == b.object) {
            let Some(first) = of_object.first() else { continue };
            let kind = format!("  {} ", word(first.object_kind, Kind::name));
            write_wrapped(out, &kind, &label(&first.object_name, &first.object))?;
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
        write_wrapped(out, &format!("    {verb} in {}: ", apps.join(", ")), &actions.join(" "))?;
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
        let text = format!(
            "the change is too large to compare in full, so the list is partial and the totals are only lower \
             bounds. Users who may be affected and were not compared: {} or more.",
            preview.users_not_compared
        );
        write_wrapped(out, "CUT: ", &text)?;
    } else if preview.truncated {
        writeln!(
            out,
            "CUT: the list stops after {} of the changes. The totals are exact.",
            preview.changes.len()
        )?;
    }
    writeln!(out, "Tried on revision {}. Nothing was applied.", preview.revision)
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
            ["frame_io  0 or more", "lower bounds", "9000"].iter().all(|part| text.contains(part)),
            "{text}"
        );
    }
}
