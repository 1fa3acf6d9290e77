//! The tree for a terminal.

use std::{
    collections::HashMap,
    io::{self, Write},
    iter,
};

use super::reader::Entry;
use crate::{
    cli::output::{Columns, Table},
    client::present::{access::LEGEND, text::name_or_id},
};

const HEADINGS: [&str; 4] = ["OBJECT", "WORKFRONT", "FRAME.IO", "CREATIVE CLOUD"];
/// Deeper levels are drawn with only their nearest branches, so that the name keeps its room.
const MOST_LEVELS_DRAWN: usize = 16;

pub fn write(out: &mut impl Write, entries: &[Entry], with_differences: bool) -> io::Result<()> {
    let mut drawn = rows(entries, with_differences, Ids::Beside);
    if !Table::fits(&drawn) {
        drawn = rows(entries, with_differences, Ids::Below);
    }
    Table::default().write(out, &drawn)?;

    let remark = with_differences.then_some(&("!", "why the apps differ, here and below"));
    let legend: Vec<_> = LEGEND.iter().chain(remark).map(|&(sign, meaning)| ["", sign, meaning]).collect();
    writeln!(out)?;
    Columns::default().write(out, &legend)
}

/// Where an object's kind and id stand: beside its name, or on a line below if that leaves no room.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ids {
    Beside,
    Below,
}

/// Drawn from the bottom up, since a line's branches depend on what follows it.
fn rows(entries: &[Entry], with_differences: bool, ids: Ids) -> Vec<Vec<String>> {
    let by_id: HashMap<_, _> = entries.iter().map(|entry| (&entry.id, entry)).collect();
    let parent_of = |entry: &Entry| by_id.get(entry.parent.as_ref()?).copied();
    let mut rows = Vec::with_capacity(entries.len());
    // For each depth, whether a sibling follows.
    let mut continues: Vec<bool> = Vec::new();
    let mut depth_below = 0;
    for entry in entries.iter().rev() {
        continues.resize(entry.depth + 1, false);
        let first_level = entry.depth.saturating_sub(MOST_LEVELS_DRAWN) + 1;
        let trunk = |levels: &[bool]| -> String {
            levels.iter().skip(first_level).map(|&more| if more { "│  " } else { "   " }).collect()
        };
        let mut name = name_or_id(&entry.name, &entry.id).to_owned();
        let mut notes = Vec::new();
        match ids {
            Ids::Beside => name += &format!(" ({} {})", entry.kind, entry.id),
            Ids::Below => notes.push(format!("{} {}", entry.kind, entry.id)),
        }
        if with_differences {
            let above = iter::successors(parent_of(entry), |entry| parent_of(entry));
            let above: Vec<_> = above.map(|entry| &entry.access).collect();
            notes.extend(entry.access.remarks(&above).iter().map(|remark| format!("! {remark}")));
        }
        let stem = if depth_below > entry.depth { "│  " } else { "   " };
        rows.extend(notes.iter().rev().map(|note| vec![format!("{}{stem}{note}", trunk(&continues))]));

        let branch = match (entry.depth, continues.pop()) {
            (0, _) => "",
            (_, Some(true)) => "├─ ",
            _ => "└─ ",
        };
        let cells = entry.access.apps.map(|app| app.summary());
        rows.push([format!("{}{branch}{name}", trunk(&continues))].into_iter().chain(cells).collect());
        continues.push(true);
        depth_below = entry.depth;
    }
    rows.push(HEADINGS.map(str::to_owned).to_vec());
    rows.reverse();
    rows
}
