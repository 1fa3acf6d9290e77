//! The layout of `show`: a title, facts, and lists.

use crate::{
    cli::output::{Table, write_wrapped},
    client::present::text::{word, words},
    model::{Action, Level},
    wire::pb,
};

const LABEL_WIDTH: usize = 16;

pub struct Sheet {
    title: String,
    facts: Vec<(&'static str, String)>,
    lists: Vec<Vec<Vec<String>>>,
}

/// One thing in a list.
pub struct Item {
    pub cells: Vec<String>,
    /// Lines below it.
    pub notes: Vec<String>,
}

impl Item {
    pub fn principal(principal: &pb::PrincipalSummary) -> Self {
        let notes = Vec::from_iter(principal.deactivated.then(|| "deactivated".to_owned()));
        Self {
            cells: [principal.label(), principal.kind_name(), &principal.id].map(str::to_owned).into(),
            notes,
        }
    }

    pub fn object(object: &pb::ObjectSummary) -> Self {
        let cells = [object.label(), object.kind_name(), &object.id].map(str::to_owned).into();
        Self { cells, notes: Vec::new() }
    }

    /// Adds a cell before the id.
    pub fn with(mut self, cell: &str) -> Self {
        self.cells.insert(self.cells.len().saturating_sub(1), cell.to_owned());
        self
    }

    pub fn with_share(mut self, level: i32, withheld: &[i32]) -> Self {
        if !withheld.is_empty() {
            self.notes.push(format!("withholds {}", words(withheld, Action::name)));
        }
        self.with(word(level, Level::name))
    }
}

impl Sheet {
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), facts: Vec::new(), lists: Vec::new() }
    }

    /// An empty value is left out.
    pub fn fact(&mut self, label: &'static str, value: impl Into<String>) {
        self.facts.extend(Some((label, value.into())).filter(|(_, value)| !value.is_empty()));
    }

    /// `items` are the first of `total`.
    pub fn list(&mut self, heading: &str, total: u64, items: impl IntoIterator<Item = Item>) {
        let mut items: Vec<Item> = items.into_iter().collect();
        items.sort_by_cached_key(|item| item.cells.first().map(|name| name.to_lowercase()));
        let left_out = total.saturating_sub(items.len() as u64);
        let mut rows = vec![vec![format!("{heading}: {total}")]];
        for Item { mut cells, notes } in items {
            cells.iter_mut().take(1).for_each(|name| name.insert_str(0, "  "));
            rows.push(cells);
            rows.extend(notes.iter().map(|note| vec![format!("    {note}")]));
        }
        if left_out > 0 {
            rows.push(vec![format!("  and {left_out} more: raise --limit to see them")]);
        }
        self.lists.push(rows);
    }

    pub fn finish(self) -> anyhow::Result<String> {
        let mut out = Vec::new();
        write_wrapped(&mut out, "", &self.title)?;
        for (label, value) in &self.facts {
            write_wrapped(&mut out, &format!("  {label:LABEL_WIDTH$}"), value)?;
        }
        for rows in &self.lists {
            out.push(b'\n');
            Table::default().write(&mut out, rows)?;
        }
        Ok(String::from_utf8(out)?.trim_end().to_owned())
    }
}
