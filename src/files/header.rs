//! Finds a table's header, and tells from it what the table holds.

use prost_reflect::{FieldDescriptor, MessageDescriptor};

use super::{
    Text,
    message::field_named,
    rows::{Row, Rows},
    spelling::{nearest, unknown},
};
use crate::{
    model::{Error, GroupKind, Quoted},
    wire::{json, pb},
};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
/// How many lines that are not empty may be the header, or a title above it.
const SEARCHED_LINES: usize = 20;
/// How many of a line's cells are looked at in the search.
const WIDEST: usize = 100;

/// What a table can hold.
pub(super) struct Table {
    pub holds: &'static str,
    /// The update that each row becomes.
    pub change: &'static str,
    required: &'static [&'static str],
    /// The columns that tell one row's subject from another's.
    pub key: &'static [&'static str],
}

const GROUPS: &Table =
    &Table { holds: "groups", change: "put_group", required: &["id", "kind"], key: &["id"] };
const TABLES: [&Table; 6] = [
    &Table { holds: "objects", change: "put_object", required: &["id", "kind"], key: &["id"] },
    GROUPS,
    &Table { holds: "users", change: "put_user", required: &["id", "access_level"], key: &["id"] },
    &Table {
        holds: "shares",
        change: "share",
        required: &["object", "principal", "level"],
        key: &["object", "principal"],
    },
    &Table { holds: "access levels", change: "put_access_level", required: &["id", "license"], key: &["id"] },
    &Table { holds: "approvals", change: "put_approval", required: &["id", "document"], key: &["id"] },
];

pub(super) struct Header<'a> {
    pub row: Row,
    pub delimiter: char,
    /// The text before the header, and the text after it.
    pub above: &'a str,
    pub below: &'a str,
    table: &'static Table,
}

impl<'a> Header<'a> {
    /// The first line on which two cells name columns of one table, or one does and another nearly.
    pub fn find(content: &'a str) -> Option<Self> {
        let mut offset = 0;
        let lines = content.split_inclusive('\n').zip(1..).map(|(source, line)| {
            offset += source.len();
            (source, line, offset - source.len())
        });
        let filled = lines.filter(|(source, ..)| source.contains(char::is_alphanumeric));
        filled.take(SEARCHED_LINES).find_map(|(source, line, start)| {
            let (above, below) = (content.get(..start)?, content.get(start + source.len()..)?);
            let source = source.get(..source.floor_char_boundary(64 << 10))?;
            let readings = DELIMITERS.into_iter().filter_map(|delimiter| {
                let row = Rows::new(source, line, delimiter).next()?.ok()?;
                // Of equals the last wins, so this prefers the earlier tables.
                let scored = TABLES.into_iter().rev().map(|table| (table.likeness(&row), table));
                let (known, table) = scored.max_by_key(|(known, _)| *known)?;
                (known >= (1, 1)).then_some((known, Self { row, delimiter, above, below, table }))
            });
            readings.max_by_key(|(known, _)| *known).map(|(_, header)| header)
        })
    }

    pub fn missing(text: &Text) -> Error {
        let needs: Vec<String> =
            TABLES.iter().map(|table| format!("{} for {}", table.required.join(","), table.holds)).collect();
        text.error(1, format!("this is not JSON or YAML, and has no header of a table: {}", needs.join("; ")))
    }

    /// Groups and objects can have the same columns, but never the same kinds.
    pub fn table(&self) -> &'static Table {
        let first = Rows::new(self.below, 0, self.delimiter).next().and_then(Result::ok);
        let kind =
            first.iter().flat_map(|row| self.row.cells.iter().zip(&row.cells)).find_map(|(column, cell)| {
                field_named(&GROUPS.message()?, column).filter(|field| field.name() == "kind").map(|_| cell)
            });
        if kind.is_some_and(|kind| kind.parse::<GroupKind>().is_ok()) { GROUPS } else { self.table }
    }

    /// The field of each column. A column with no heading has none.
    pub fn columns(&self, text: &Text, table: &Table) -> Result<Vec<Option<FieldDescriptor>>, Error> {
        let refuse =
            |cause: String| text.error(self.row.line, format!("in this table of {}, {cause}", table.holds));
        let message = table.message().ok_or_else(|| refuse("the API has no such update".into()))?;
        let mut columns = Vec::new();
        for heading in &self.row.cells {
            let field = field_named(&message, heading);
            if field.is_none() && !heading.is_empty() {
                let fields: Vec<FieldDescriptor> = message.fields().collect();
                let names: Vec<&str> = fields.iter().map(FieldDescriptor::name).collect();
                return Err(refuse(unknown("column", heading, &names)));
            }
            if field.is_some() && columns.contains(&field) {
                return Err(refuse(format!("the column {} is given twice: keep one", Quoted(heading))));
            }
            columns.push(field);
        }
        let absent = |name: &&&str| !columns.iter().flatten().any(|field| field.name() == **name);
        match table.required.iter().find(absent) {
            Some(name) => Err(refuse(format!("the column `{name}` is missing"))),
            None => Ok(columns),
        }
    }
}

impl Table {
    fn message(&self) -> Option<MessageDescriptor> {
        json::descriptor::<pb::Update>().ok()?.get_field_by_name(self.change)?.kind().as_message().cloned()
    }

    /// How many cells name its columns, then how many more nearly do.
    fn likeness(&self, row: &Row) -> (usize, usize) {
        let Some(message) = self.message() else { return (0, 0) };
        let (named, others): (Vec<_>, Vec<_>) =
            row.cells.iter().take(WIDEST).partition(|cell| field_named(&message, cell).is_some());
        let is_slip = |cell: &&&String| {
            !named.is_empty()
                && nearest(cell, message.fields().map(|field| field.name().to_owned())).is_some()
        };
        (named.len(), others.iter().filter(is_slip).count())
    }
}
