//! Finds a table's header, and tells from it what the table holds.

use super::{
    columns::{self, Heading},
    delimited::{CellRow, Rows},
};
use crate::{
    files::{
        labels::our_word,
        options::Options,
        puts::{GROUPS, OBJECT_ALIASES, OBJECTS, PUTS, Put},
    },
    model::{GroupKind, Kind},
};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
/// How many rows that are not empty may be the header, or a title above it.
pub(super) const SEARCHED_ROWS: usize = 20;
/// How many of a row's cells are looked at in the search.
const WIDEST: usize = 100;

pub(in crate::files) struct Header {
    pub row: CellRow,
    pub(super) put: &'static Put,
    likeness: Likeness,
}

/// How many cells name a table's columns, then how many more nearly do or are covered by a flag.
type Likeness = (usize, usize);

/// A header in delimited text.
pub(in crate::files) struct DelimitedHeader<'a> {
    pub header: Header,
    pub delimiter: char,
    pub above: &'a str,
    pub below: &'a str,
}

impl Header {
    /// A row is a header if two cells name columns of one table, or one does and another nearly.
    pub fn of(row: &CellRow, options: &Options) -> Option<Self> {
        // Of equals the last wins, so this prefers the earlier tables.
        let scored = PUTS.into_iter().rev().map(|put| (likeness(put, row, options), put));
        let (likeness, put) = scored.max_by_key(|(likeness, _)| *likeness)?;
        (likeness >= (1, 1)).then(|| Self { row: row.clone(), put, likeness })
    }

    pub fn in_text<'a>(content: &'a str, options: &Options) -> Option<DelimitedHeader<'a>> {
        let mut offset = 0;
        let lines = content.split_inclusive('\n').zip(1..).map(|(source, line)| {
            offset += source.len();
            (source, line, offset - source.len())
        });
        let filled = lines.filter(|(source, ..)| source.contains(char::is_alphanumeric));
        filled.take(SEARCHED_ROWS).find_map(|(source, line, start)| {
            let (above, below) = (content.get(..start)?, content.get(start + source.len()..)?);
            let source = source.get(..source.floor_char_boundary(64 << 10))?;
            let splits = DELIMITERS.into_iter().filter_map(|delimiter| {
                let header = Self::of(&Rows::new(source, line, delimiter).next()?.ok()?, options)?;
                Some(DelimitedHeader { header, delimiter, above, below })
            });
            splits.max_by_key(|split| (split.header.likeness, split.header.row.cells.len()))
        })
    }

    /// Groups and objects can have the same columns, but never the same kinds.
    pub fn tell_groups_from_objects(&mut self, first: Option<&CellRow>, options: &Options) {
        let is_kind =
            |heading: &str| columns::find(GROUPS, heading).is_some_and(|column| column.field == "kind");
        let cells = first.iter().flat_map(|row| self.row.cells.iter().zip(&row.cells));
        let in_row = cells.filter(|(heading, _)| Heading::of(heading, options).name().is_some_and(is_kind));
        let set = options.set.iter().filter(|(field, _)| is_kind(field)).map(|(_, value)| value);
        let Some(kind) = in_row.map(|(_, cell)| cell).chain(set).next() else { return };
        if self.put == OBJECTS && our_word("GroupKind", kind).parse::<GroupKind>().is_ok() {
            self.put = GROUPS;
        } else if self.put == GROUPS && our_word("Kind", kind).parse::<Kind>().is_ok() {
            self.put = OBJECTS;
        }
    }
}

fn likeness(put: &'static Put, row: &CellRow, options: &Options) -> Likeness {
    let (mut named, mut covered, mut unknown) = (0, 0, Vec::new());
    for cell in row.cells.iter().take(WIDEST).filter(|cell| !cell.is_empty()) {
        match Heading::of(cell, options).name().map(|name| columns::find(put, name)) {
            // Beside an id and a name alone, aliases are likelier a user's.
            Some(Some(column)) if put == OBJECTS && column.field == OBJECT_ALIASES => covered += 1,
            Some(Some(_)) => named += 1,
            Some(None) => unknown.push(cell),
            None => covered += 1,
        }
    }
    if named == 0 {
        return (0, 0);
    }
    covered += options.set.iter().filter(|(field, _)| columns::find(put, field).is_some()).count();
    (named, covered + unknown.iter().filter(|cell| columns::nearest(put, cell).is_some()).count())
}
