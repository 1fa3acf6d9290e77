//! Tells a report's title and footer from its rows. A row that was cut short must not pass for either.

use super::delimited::Row;

const FIRST_WORDS: &[&str] = &[
    "total",
    "totals",
    "grand",
    "count",
    "exported",
    "generated",
    "printed",
    "page",
    "showing",
    "copyright",
    "confidential",
    "©",
];

/// Whether the row is a footer if none but footers follow it. `is_apart` if an empty line comes before it.
pub(super) fn may_be(row: &Row, is_apart: bool) -> bool {
    let mut filled = row.cells.iter().filter(|cell| !cell.is_empty());
    let first_word = filled.next().and_then(|cell| cell.split([' ', ':']).next()).unwrap_or_default();
    let is_summary = FIRST_WORDS.iter().any(|word| word.eq_ignore_ascii_case(first_word))
        && filled.all(|cell| is_count_or_date(cell));
    is_summary || (is_apart && sole_cell(row).is_some_and(|cell| cell.contains(' ')))
}

/// An id of digits alone is longer.
fn is_count_or_date(cell: &str) -> bool {
    let is_short_number = |part: &str| part.len() <= 7 && part.bytes().all(|byte| byte.is_ascii_digit());
    cell.split([' ', ',', '.', '/', '-', ':'])
        .all(|part| is_short_number(part) || matches!(part, "AM" | "PM"))
}

/// Whether a row above the header is a title or a date, even if flags or `--patch` make a valid row of it.
pub(super) fn is_caption(row: &Row) -> bool {
    sole_cell(row).is_some() || may_be(row, true)
}

pub(super) fn sole_cell(row: &Row) -> Option<&str> {
    let mut filled = row.cells.iter().filter(|cell| !cell.is_empty());
    filled.next().filter(|_| filled.next().is_none()).map(String::as_str)
}
