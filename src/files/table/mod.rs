//! Tables, in delimited text or in a workbook's sheets: each row is one put or one share.

mod columns;
mod delimited;
mod footer;
mod header;
mod layout;
pub(super) mod workbook;

use foldhash::{HashMap, HashSet};

pub(super) use self::{columns::unused_flags, header::Header};
use self::{
    delimited::{CellRow, Fault, Rows},
    header::{DelimitedHeader, SEARCHED_ROWS},
    layout::Layout,
};
use super::{message::Converter, options::Options, puts::PUTS, text::Text, updates::Converted};
use crate::model::{Error, Quoted};

pub(super) struct Table<'a> {
    header: Header,
    above: Vec<CellRow>,
    below: Box<dyn Iterator<Item = Result<CellRow, Fault>> + 'a>,
}

/// What a file lacks if it is no table.
pub(super) fn headers() -> String {
    let needs = PUTS.map(|put| format!("{},{} for {}", put.key.join(","), put.required, put.holds));
    format!("the header of a table: {}", needs.join("; "))
}

impl<'a> Table<'a> {
    pub fn in_text(text: &'a Text, options: &Options) -> Result<Self, Error> {
        let DelimitedHeader { header, delimiter, above, below } = Header::in_text(&text.content, options)
            .ok_or_else(|| text.error(1, format!("this is not JSON or YAML, and lacks {}", headers())))?;
        let below = Rows::new(below, header.row.line + 1, delimiter);
        Ok(Self::new(header, Rows::new(above, 1, delimiter).flatten().collect(), below, options))
    }

    pub fn in_rows(mut rows: Vec<CellRow>, options: &Options) -> Option<Self> {
        let mut searched = rows.iter().take(SEARCHED_ROWS).enumerate();
        let (index, header) = searched.find_map(|(index, row)| Some((index, Header::of(row, options)?)))?;
        let below = rows.split_off(index).into_iter().skip(1).map(Ok);
        Some(Self::new(header, rows, below, options))
    }

    fn new(
        mut header: Header,
        above: Vec<CellRow>,
        below: impl Iterator<Item = Result<CellRow, Fault>> + 'a,
        options: &Options,
    ) -> Self {
        let mut below = below.peekable();
        header.tell_groups_from_objects(below.peek().and_then(|row| row.as_ref().ok()), options);
        Self { header, above, below: Box::new(below) }
    }

    pub fn layout<'t>(
        &self,
        text: &'t Text,
        options: &Options,
        used_flags: &mut HashSet<String>,
    ) -> Result<Layout<'t>, Vec<Error>> {
        let Header { row, put, .. } = &self.header;
        let refuse = |cause: String| text.error(row.line, format!("in this table of {}, {cause}", put.holds));
        let (uses, set_values) = columns::assign(put, &row.cells, options, used_flags)
            .map_err(|causes| causes.into_iter().map(refuse).collect::<Vec<_>>())?;
        let converter = Converter::new(text).map_err(|error| vec![error])?;
        Ok(Layout { text, put, uses, set_values, converter, patch: options.patch })
    }

    /// Hands over each row's update or error, with its id. Returns the lines of the footer.
    pub fn read(
        self,
        layout: &Layout<'_>,
        mut take: impl FnMut(Result<Converted, Error>, Option<&str>) -> Result<(), Error>,
    ) -> Result<Vec<usize>, Error> {
        let (text, header) = (layout.text, &self.header.row);
        // Sorting a sheet can sink its header, and the rows above it must not pass for a title.
        if let Some(row) =
            self.above.iter().find(|row| !footer::is_caption(row) && layout.convert(row).is_ok())
        {
            let cause = format!("this is a row, but the header is on line {}: put it first", header.line);
            return Err(text.error(row.line, cause));
        }

        let (mut footers, mut maybe_footer) = (Vec::new(), Vec::<CellRow>::new());
        let (mut earlier, mut last_line) = (HashMap::<Vec<String>, Converted>::default(), header.line);
        for row in self.below {
            let row = row.map_err(|(line, cause)| text.error(line, cause))?;
            let is_apart = row.line > last_line + 1 || !maybe_footer.is_empty();
            last_line = row.line;
            // Pages or files that were joined repeat the header.
            if row.cells == header.cells {
                footers.extend(maybe_footer.drain(..).map(|row| row.line));
                continue;
            }
            if footer::may_be(&row, is_apart) {
                maybe_footer.push(row);
                continue;
            }
            for row in maybe_footer.drain(..).chain([row]) {
                let key = layout.key(&row);
                let converted = convert(layout, &row).and_then(|converted| {
                    // A table's rows have no order, so neither of two about one thing can be the later word.
                    let first = earlier.entry(key.clone()).or_insert_with(|| converted.clone());
                    if (&first.update, &first.aliases) == (&converted.update, &converted.aliases) {
                        return Ok(converted);
                    }
                    let (first, key) = (first.line, layout.put.key.join(" and "));
                    Err(text.error(
                        row.line,
                        format!("line {first} has the same {key} but other values: keep one"),
                    ))
                });
                take(converted, key.first().filter(|_| key.len() == 1).map(String::as_str))?;
            }
        }
        footers.extend(maybe_footer.iter().map(|row| row.line));
        Ok(footers)
    }
}

/// With `--set`, a grouped report's "Portfolio: Campaigns (3)" would be a valid row, with that for its id.
fn convert(layout: &Layout<'_>, row: &CellRow) -> Result<Converted, Error> {
    match footer::sole_cell(row).filter(|cell| cell.contains(": ")) {
        Some(cell) => {
            let remedy = "export the report without groupings";
            Err(layout.text.error(row.line, format!("{} is a heading or a total: {remedy}", Quoted(cell))))
        }
        None => layout.convert(row),
    }
}
