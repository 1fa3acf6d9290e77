//! .xlsx workbooks.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    formats::from_json,
    import, parse, says, stored, succeeded,
    support::{Server, repo},
};

/// Each sheet is its attributes in the workbook, and the inside of its `worksheet`.
fn workbook(sheets: &[(&str, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: &str| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut listed, mut links) = (String::new(), String::new());
    for (n, (attributes, inside)) in sheets.iter().enumerate() {
        add(&format!("xl/worksheets/{n}.xml"), &format!("<worksheet>{inside}</worksheet>"));
        listed += &format!(r#"<sheet name="S{n}" r:id="r{n}" {attributes}/>"#);
        links +=
            &format!(r#"<Relationship Id="r{n}" Type="{kinds}/worksheet" Target="worksheets/{n}.xml"/>"#);
    }
    let inside = format!(r#"<sheets>{listed}</sheets><calcPr fullCalcOnLoad="1"/>"#);
    add("xl/workbook.xml", &format!(r#"<workbook xmlns:r="{kinds}">{inside}</workbook>"#));
    // The second style is a date.
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#,
    );
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{links}</Relationships>"));
    let root = format!(r#"<Relationship Id="w" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>"#);
    add("_rels/.rels", &format!("<Relationships>{root}</Relationships>"));
    archive.finish().unwrap().into_inner()
}

/// Cells are separated by commas. One that starts with `<` is XML, and any other is text.
fn rows(rows: &[&str]) -> String {
    let cell = |cell: &str| match cell.starts_with('<') {
        true => cell.to_owned(),
        false => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    let rows = rows.iter().map(|row| format!("<row>{}</row>", row.split(',').map(cell).collect::<String>()));
    format!("<sheetData>{}</sheetData>", rows.collect::<String>())
}

#[track_caller]
fn refused(bytes: &[u8], cause: &str) {
    says(&parse("a.xlsx", bytes).unwrap_err().to_string(), &[cause]);
}

/// LibreOffice saved it: a title, labels, a number for an id, formulas, a footer, and a sheet of notes.
#[test]
fn a_workbook_from_a_spreadsheet_program_loads() {
    let server = Server::start(&["--demo"]);
    let ran =
        import(&server, "a.xlsx", std::fs::read(repo("tests/cli/workbooks/libreoffice.xlsx")).unwrap(), &[]);
    says(&ran.stderr, &["sheet \"Users\", row 7 was taken for a footer", "sheet \"Notes\" was passed over"]);
    assert!(succeeded(ran).starts_with("imported 3 updates"));
    let zoe = json!({
        "id": "1002", "name": "Zoë Roe", "aliases": ["1002@studio.example"], "accessLevel": "light",
        "groups": ["emea"], "deactivated": true,
    });
    assert_eq!(stored(&server, "1002"), zoe);
}

#[test]
fn merged_cells_count_for_each_row_and_hidden_sheets_for_nothing() {
    let objects = rows(&["id,kind,inheritance_off", r#"a,task,<c t="b"><v>1</v></c>"#, "b,task"]);
    let merged = objects + r#"<mergeCells><mergeCell ref="C2:C3"/></mergeCells>"#;
    let read =
        parse("a", workbook(&[(r#"state="hidden""#, rows(&["id,kind", "c,task"])), ("", merged)])).unwrap();
    let task = |id| json!({"putObject": {"id": id, "kind": "KIND_TASK", "inheritanceOff": true}});
    assert_eq!(read.as_slice(), from_json([task("a"), task("b")]));
    assert_eq!(Vec::from_iter(read.remarks()), ["a, sheet \"S0\" was passed over: it is hidden"]);
}

#[test]
fn a_cell_that_lost_its_value_is_refused_by_its_sheet_and_row() {
    for (row, cause) in [
        (
            "<c><v>1.23456789012345E+31</v></c>,light",
            "\"1.23456789012345E+31\" is an id that a spreadsheet rounded",
        ),
        (r#"<c t="e"><f>VLOOKUP(A1)</f><v>#N/A</v></c>,light"#, "`id` is \"#N/A\""),
        ("a,light,<c><f>1=1</f><v></v></c>", "`deactivated` is a formula that was never calculated"),
        ("a,light,<c><f>1=1</f><v>0</v></c>", "`deactivated` is a formula that was never calculated"),
        (r#"<c s="1"><v>46082</v></c>,light"#, "`id` became the date \"2026-03-01\""),
        ("a,light,,stray", "\"stray\" is in a column with no heading"),
    ] {
        let bytes = workbook(&[("", rows(&["Users", "", "id,access_level,deactivated", row]))]);
        refused(&bytes, &format!("a.xlsx, sheet \"S0\", row 4: {cause}"));
    }
}

#[test]
fn a_workbook_that_is_too_large_or_damaged_is_refused() {
    let good = workbook(&[("", rows(&["id,kind", "a,task"]))]);
    refused(&good[..good.len() - 30], "cut off or damaged");
    refused(&workbook(&[("", rows(&["no,table"]))]), "no sheet that is shown has the header");

    // The first part's unpacked size, in the archive's directory.
    let size_at = good.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap() + 24;
    for (stated, cause) in [(257_u32 << 20, "more than 256 MiB"), (10, "differs from its stated size")] {
        let mut bytes = good.clone();
        bytes[size_at..size_at + 4].copy_from_slice(&stated.to_le_bytes());
        refused(&bytes, cause);
    }
    let far: String = (1..2_000).map(|row| format!(r#"<row><c r="XFD{row}"><v>1</v></c></row>"#)).collect();
    refused(&workbook(&[("", format!("<sheetData>{far}</sheetData>"))]), "more than 256 MiB");
}
