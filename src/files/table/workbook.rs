//! The sheets of an .xlsx workbook, as rows of text.

use std::{
    collections::BTreeMap,
    error::Error as StdError,
    io::{self, Cursor, Read},
};

use calamine::{CellErrorType, DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::delimited::CellRow;
use crate::{files::spelling::trim, model::Error};

/// The most that a workbook may unpack to, and the most that its cells may hold.
const MOST_BYTES: u64 = 256 << 20;
/// What a cell counts for beyond its text. Empty cells count too, between filled ones.
const BYTES_PER_CELL: u64 = 16;
/// From here on a number has more digits than a spreadsheet keeps.
const FIRST_ROUNDED: f64 = 1e15;
/// Stands for a formula with no saved result. No real cell holds a NUL.
pub(super) const UNCALCULATED: &str = "\0formula";
/// Comes before a date, which may once have been an id such as `MAR-1`.
pub(super) const DATE: char = '\u{1}';

type Outcome<T> = Result<T, Box<dyn StdError>>;

pub(in crate::files) struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// Those that are not empty, all of one length.
    pub rows: Vec<CellRow>,
}

pub(in crate::files) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheets that are not empty.
pub(in crate::files) fn sheets(name: &str, bytes: &[u8]) -> Result<Vec<Sheet>, Error> {
    let sheets = check_archive(bytes).and_then(|archive| read(bytes, awaits_calculation(archive)));
    sheets.map_err(|cause| Error::invalid(format!("cannot read {name} as a workbook: {cause}")))
}

fn too_large() -> Box<dyn StdError> {
    format!("it unpacks to more than {} MiB: split it, or save it as CSV", MOST_BYTES >> 20).into()
}

/// Refuses by the sizes that the archive states, then holds each part to its stated size.
fn check_archive(bytes: &[u8]) -> Outcome<ZipArchive<Cursor<&[u8]>>> {
    let damaged = |error| format!("it is cut off or damaged ({error})");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut total = 0_u64;
    for index in 0..archive.len() {
        total = total.saturating_add(archive.by_index_raw(index)?.size());
    }
    if total > MOST_BYTES {
        return Err(too_large());
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let stated = part.size();
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).ok() != Some(stated) {
            return Err("it is damaged: a part differs from its stated size or checksum".into());
        }
    }
    Ok(archive)
}

/// Libraries that write formulas save 0 for each result, and ask whatever opens the workbook to calculate.
fn awaits_calculation(mut archive: ZipArchive<Cursor<&[u8]>>) -> bool {
    let settings = archive.by_name("xl/workbook.xml").ok().and_then(|part| io::read_to_string(part).ok());
    settings.is_some_and(|settings| settings.contains(r#"fullCalcOnLoad="1""#))
}

fn read(bytes: &[u8], awaits_calculation: bool) -> Outcome<Vec<Sheet>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))
        .map_err(|error| format!("it is not .xlsx, so save it as that or as CSV ({error})"))?;
    let (mut sheets, mut allowance) = (Vec::new(), Allowance(MOST_BYTES));
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let merged = workbook.merge_cells_by_sheet_name(&sheet.name)?;
        // Cell by cell, since calamine's ranges take memory for every empty cell within their corners.
        let (mut cells, mut rows) = (workbook.worksheet_cells_reader(&sheet.name)?, BTreeMap::new());
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            let has_no_result =
                cell.value == DataRef::Empty || (awaits_calculation && cell.value == DataRef::Float(0.0));
            let text = if cell.formula.is_some() && has_no_result {
                UNCALCULATED.to_owned()
            } else {
                text_of(cell.value)
            };
            if !text.is_empty() {
                allowance.store(rows.entry(cell.pos.0).or_default(), cell.pos.1, text)?;
            }
        }
        fill_merged(&mut rows, &merged, &mut allowance)?;
        let width = rows.values().map(Vec::len).max().unwrap_or(0);
        let rows = rows.into_iter().map(|(index, mut cells)| {
            allowance.widen(&mut cells, width)?;
            Ok(CellRow { line: index as usize + 1, cells })
        });
        let rows = rows.collect::<Outcome<Vec<CellRow>>>()?;
        if !rows.is_empty() {
            sheets.push(Sheet { name: sheet.name, is_hidden: sheet.visible != SheetVisible::Visible, rows });
        }
    }
    Ok(sheets)
}

/// As the cell would be saved in CSV, so that what was rounded or went wrong is refused alike.
fn text_of(value: DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => trim(text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            trim(&text).to_owned()
        }
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.abs() >= FIRST_ROUNDED => {
            format!("{:E}", number.abs()).replace('E', "E+")
        }
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{DATE}{year}-{month:02}-{day:02}")
        }
        DataRef::Error(CellErrorType::Other(_) | CellErrorType::GettingData) => "#ERROR!".to_owned(),
        DataRef::Error(error) => error.to_string(),
    }
}

/// Cells merged down a column show one value for all their rows, but only the first row stores it.
fn fill_merged(
    rows: &mut BTreeMap<u32, Vec<String>>,
    merged: &[Dimensions],
    allowance: &mut Allowance,
) -> Outcome<()> {
    for &Dimensions { start: (top, column), end: (bottom, _) } in merged {
        let Some(text) = rows.get(&top).and_then(|cells| cells.get(column as usize)).cloned() else {
            continue;
        };
        for (_, cells) in rows.range_mut(top..=bottom.max(top)) {
            allowance.store(cells, column, text.clone())?;
        }
    }
    Ok(())
}

/// The bytes that cells may still take. One shared string, or a far column, can stand for far more than its size.
struct Allowance(u64);

impl Allowance {
    fn store(&mut self, cells: &mut Vec<String>, column: u32, text: String) -> Outcome<()> {
        self.spend(text.len() as u64 + 1)?;
        self.widen(cells, column as usize + 1)?;
        if let Some(cell) = cells.get_mut(column as usize) {
            *cell = text;
        }
        Ok(())
    }

    fn widen(&mut self, cells: &mut Vec<String>, width: usize) -> Outcome<()> {
        self.spend(width.saturating_sub(cells.len()) as u64 * BYTES_PER_CELL)?;
        cells.resize(width.max(cells.len()), String::new());
        Ok(())
    }

    fn spend(&mut self, bytes: u64) -> Outcome<()> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }
}
