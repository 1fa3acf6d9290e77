//! CSV in which no cell is a formula.

use super::text::Plain;

pub fn csv<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> anyhow::Result<Vec<u8>> {
    continued([header.map(str::to_owned)].into_iter().chain(rows))
}

/// Further rows, with no header.
pub fn continued<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.map(|cell| as_text(&cell)))?;
    }
    Ok(writer.into_inner()?)
}

/// Puts an apostrophe before whatever could start a formula. Where the list separator is a semicolon, a
/// spreadsheet starts a new cell after each one. Tabs and line ends, which would too, are escaped.
fn as_text(cell: &str) -> String {
    let cell = Plain(cell).to_string();
    let parts = cell.split(';').map(|part| {
        let start = part
            .trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}'));
        let formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if formula { "'" } else { "" })
    });
    parts.collect::<Vec<_>>().join(";")
}
