//! Which field each of a table's columns fills.

use foldhash::HashSet;

use crate::{
    files::{
        labels::{LABELS, Sense, same_heading},
        options::Options,
        puts::{OBJECT_ALIASES, OBJECTS, Put},
        spelling,
    },
    model::{Error, Quoted},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Column {
    pub field: String,
    pub sense: Sense,
    pub is_list: bool,
    /// Its usual heading. Two columns with the same one are the same column twice.
    pub label: String,
}

/// What a position in a row is for.
pub(super) enum ColumnUse {
    Read(Column),
    Ignored,
    NoHeading,
}

/// A heading, after the flags.
pub(super) enum Heading<'a> {
    Written(&'a str),
    Renamed { theirs: &'a str, ours: &'a str },
    Ignored(&'a str),
}

impl<'a> Heading<'a> {
    pub fn of(cell: &'a str, options: &'a Options) -> Self {
        let ignored = options.ignored.iter().find(|name| same_heading(cell, name));
        let renamed = options.renamed.iter().find(|(theirs, _)| same_heading(cell, theirs));
        match (ignored, renamed) {
            (Some(name), _) => Self::Ignored(name),
            (None, Some((theirs, ours))) => Self::Renamed { theirs, ours },
            (None, None) => Self::Written(cell),
        }
    }

    pub fn name(&self) -> Option<&'a str> {
        match *self {
            Self::Written(name) | Self::Renamed { ours: name, .. } => Some(name),
            Self::Ignored(_) => None,
        }
    }
}

/// The column that a heading names: by one of our fields, or by one of Workfront's labels.
pub(super) fn find(put: &'static Put, heading: &str) -> Option<Column> {
    let message = put.message()?;
    let column = |field: &str, sense: Sense, label: &str| Column {
        field: field.to_owned(),
        sense,
        is_list: message.get_field_by_name(field).is_none_or(|field| field.is_list()),
        label: label.to_owned(),
    };
    if let Some(field) = message.fields().find(|field| same_heading(heading, field.name())) {
        return Some(column(field.name(), Sense::Same, field.name()));
    }
    if put == OBJECTS && same_heading(heading, OBJECT_ALIASES) {
        return Some(column(OBJECT_ALIASES, Sense::Same, OBJECT_ALIASES));
    }
    let mut labels = LABELS.iter().filter(|label| label.put == put);
    let label = labels.find(|label| label.headings.iter().any(|known| same_heading(heading, known)))?;
    Some(column(label.field, label.sense, label.headings.first()?))
}

/// Labels are candidates too, or a slip for `Activated` would be offered `deactivated`.
pub(super) fn nearest(put: &'static Put, heading: &str) -> Option<String> {
    let labels = LABELS.iter().filter(|label| label.put == put).flat_map(|label| label.headings);
    spelling::nearest(heading, labels.map(|&label| label.to_owned()).chain(fields(put)))
}

fn fields(put: &'static Put) -> Vec<String> {
    let mut fields: Vec<String> = put
        .message()
        .iter()
        .flat_map(|message| message.fields())
        .map(|field| field.name().to_owned())
        .collect();
    fields.extend((put == OBJECTS).then(|| OBJECT_ALIASES.to_owned()));
    fields
}

/// The use of each of the header's cells, then of each `--set` that applies, whose values are returned too.
/// The error is every cause that the header has.
pub(super) fn assign(
    put: &'static Put,
    headings: &[String],
    options: &Options,
    used_flags: &mut HashSet<String>,
) -> Result<(Vec<ColumnUse>, Vec<String>), Vec<String>> {
    let (mut uses, mut values, mut causes) = (Vec::new(), Vec::new(), Vec::new());
    let mut read: Vec<Column> = Vec::new();
    for cell in headings {
        let heading = Heading::of(cell, options);
        match heading {
            Heading::Ignored(name) => _ = used_flags.insert(flag("ignore-column", name)),
            Heading::Renamed { theirs, .. } => _ = used_flags.insert(flag("column", theirs)),
            Heading::Written(_) => {}
        }
        uses.push(match heading.name().map(|name| (name, find(put, name))) {
            None => ColumnUse::Ignored,
            Some(("", _)) => ColumnUse::NoHeading,
            Some((name, None)) => {
                causes.push(unknown(put, name, cell));
                ColumnUse::Ignored
            }
            Some((_, Some(column))) if read.iter().any(|earlier| earlier.clashes_with(&column)) => {
                let (cell, field) = (Quoted(cell), column.field);
                causes.push(format!(
                    "`{field}` is given twice: keep one column, or add --ignore-column {cell}"
                ));
                ColumnUse::Ignored
            }
            Some((_, Some(column))) => {
                read.push(column.clone());
                ColumnUse::Read(column)
            }
        });
    }
    for (field, value) in &options.set {
        if let Some(column) = find(put, field).filter(|new| !read.iter().any(|old| old.clashes_with(new))) {
            used_flags.insert(flag("set", field));
            read.push(column.clone());
            uses.push(ColumnUse::Read(column));
            values.push(value.clone());
        }
    }
    let required = put.key.iter().chain((!options.patch).then_some(&put.required));
    let absent = required.filter(|&&name| !read.iter().any(|column| column.field == name));
    // A misspelt column is not missing as well.
    let is_misspelt = |name: &str| causes.iter().any(|cause| cause.contains(&format!("mean `{name}`")));
    let missing: Vec<String> =
        absent.filter(|name| !is_misspelt(name)).map(|name| missing(put, name, &read)).collect();
    causes.extend(missing);
    if causes.is_empty() { Ok((uses, values)) } else { Err(causes) }
}

impl Column {
    fn clashes_with(&self, other: &Self) -> bool {
        let may_join = |column: &Self| column.is_list || matches!(column.sense, Sense::Ancestor { .. });
        self.field == other.field && (self.label == other.label || !may_join(self) || !may_join(other))
    }
}

fn unknown(put: &'static Put, name: &str, cell: &str) -> String {
    let (name, cell) = (Quoted(name), Quoted(cell));
    let remedy = match nearest(put, name.0) {
        Some(known) => format!("did you mean `{known}`? If not,"),
        None => format!("ours are {}. Rename it with --column THEIRS=OURS, or", fields(put).join(", ")),
    };
    format!("unknown column {name}: {remedy} pass over it with --ignore-column {cell}")
}

fn missing(put: &'static Put, field: &str, read: &[Column]) -> String {
    let has = |labels: &[&str]| read.iter().any(|column| labels.contains(&column.label.as_str()));
    let remedy = match field {
        _ if put.key.contains(&field) => format!("add it, or name it with --column THEIRS={field}"),
        "kind" if has(&["Folder ID", "Issue ID", "Task ID"]) => {
            "it looks like documents, so add --set kind=document".to_owned()
        }
        "kind" if has(&["Project ID"]) => {
            "it looks like tasks or issues, so add --set kind=task or --set kind=issue".to_owned()
        }
        "kind" if has(&["Portfolio ID", "Program ID"]) => {
            "it looks like projects, so add --set kind=project, \
            and for new ones --set storage=enterprise or --set storage=legacy"
                .to_owned()
        }
        _ => format!(
            "add it, give every row one with --set {field}=VALUE, or keep what is stored with --patch"
        ),
    };
    format!("the column `{field}` is missing: {remedy}")
}

fn flag(name: &str, subject: &str) -> String {
    format!("--{name} {}", Quoted(subject))
}

/// A flag that did nothing is most likely misspelt.
pub(in crate::files) fn unused_flags(options: &Options, used: &HashSet<String>) -> Vec<Error> {
    let renamed = options.renamed.iter().map(|(theirs, _)| flag("column", theirs));
    let of_columns = renamed.chain(options.ignored.iter().map(|name| flag("ignore-column", name)));
    let set = options.set.iter().map(|(field, _)| flag("set", field));
    (of_columns.map(|flag| (flag, "no table has that column")))
        .chain(set.map(|flag| (flag, "no table has that field and lacks its column")))
        .filter(|(flag, _)| !used.contains(flag))
        .map(|(flag, cause)| Error::invalid(format!("{flag} does nothing: {cause}")))
        .collect()
}
