//! Tells a report's title and footer from its rows. A row that was cut short must not pass for either.

use super::{delimited::CellRow, workbook::DATE};

/// A footer of one cell may start with any of these, or with one of the others below.
const NOTICES: &[&str] = &["total", "count", "page", "showing", "copyright", "confidential", "©"];
/// These may have numbers in other cells, so they must not match a name such as "Page layout".
const SUMS: &[&str] = &["total", "totals", "grand total", "count"];
const STAMPS: &[&str] = &["exported", "generated", "printed"];

/// Whether the row is a footer if none but footers follow it. `is_apart` if an empty line comes before it.
pub(super) fn may_be(row: &CellRow, is_apart: bool) -> bool {
    let mut texts = row.cells.iter().filter(|cell| !is_count_or_date(cell));
    let Some(text) = texts.next().filter(|_| texts.next().is_none()) else { return false };
    let is_among = |words: &[&str], ends: &[char]| {
        let start = text.split(ends).next().unwrap_or_default();
        words.iter().any(|word| word.eq_ignore_ascii_case(start))
    };
    is_among(SUMS, &[':'])
        || is_among(STAMPS, &[' ', ':'])
        || (sole_cell(row).is_some() && (is_among(NOTICES, &[' ', ':']) || (is_apart && text.contains(' '))))
}

/// True of an empty cell too. An id of digits alone is longer.
fn is_count_or_date(cell: &str) -> bool {
    let is_short_number = |part: &str| part.len() <= 7 && part.bytes().all(|byte| byte.is_ascii_digit());
    cell.split([' ', ',', '.', '/', '-', ':', DATE])
        .all(|part| is_short_number(part) || matches!(part, "AM" | "PM"))
}

/// Whether a row above the header is a title or a date, even if flags or `--patch` make a valid row of it.
pub(super) fn is_caption(row: &CellRow) -> bool {
    sole_cell(row).is_some() || may_be(row, true)
}

pub(super) fn sole_cell(row: &CellRow) -> Option<&str> {
    let mut filled = row.cells.iter().filter(|cell| !cell.is_empty());
    filled.next().filter(|_| filled.next().is_none()).map(String::as_str)
}
