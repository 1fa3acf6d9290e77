//! A file's bytes as text, in whichever encoding it was saved.

use std::{
    fmt::Display,
    fs,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::{Error, Quoted};

/// Western European words have no longer run of accented letters. Other scripts' code pages do.
const LONGEST_ACCENTED_RUN: usize = 3;

/// A decoded file, and the name by which messages call it.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub name: String,
    pub content: String,
    /// It was not Unicode, and was taken for Windows-1252, which nothing in a file can confirm.
    pub(super) is_guessed: bool,
    is_sheet: bool,
}

/// The line of a fault in decoding, and its cause.
type Fault = (usize, &'static str);

/// The name for messages, and the bytes. It reads once from start to end, so a pipe will do.
pub(super) fn read_bytes(path: &Path) -> Result<(String, Vec<u8>), Error> {
    let (name, bytes) = if path == Path::new("-") {
        let mut bytes = Vec::new();
        ("standard input".to_owned(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.display().to_string(), fs::read(path))
    };
    let bytes = bytes.map_err(|error| Error::invalid(format!("cannot read {name}: {error}")))?;
    Ok((name, bytes))
}

impl Text {
    /// `-` is standard input.
    pub fn read(path: &Path) -> Result<Self, Error> {
        read_bytes(path).and_then(|(name, bytes)| Self::decode(&name, bytes))
    }

    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self, Error> {
        let mut text = Self { name: name.to_owned(), ..Self::default() };
        (text.content, text.is_guessed) = decode(bytes).map_err(|(line, cause)| text.error(line, cause))?;
        Ok(text)
    }

    /// Only names a sheet in messages, and has no content.
    pub(super) fn of_sheet(workbook: &str, sheet: &str) -> Self {
        Self { name: format!("{workbook}, sheet {}", Quoted(sheet)), is_sheet: true, ..Self::default() }
    }

    pub fn error(&self, line: usize, cause: impl Display) -> Error {
        Error::invalid(format!("{}: {cause}", self.place(line)))
    }

    pub(super) fn place(&self, line: usize) -> String {
        format!("{} {line}", self.before_line())
    }

    pub(super) fn before_line(&self) -> String {
        format!("{}, {}", self.name, if self.is_sheet { "row" } else { "line" })
    }
}

fn decode(bytes: Vec<u8>) -> Result<(String, bool), Fault> {
    let mut is_guessed = false;
    let mut content = match bytes.as_slice() {
        [b'P', b'K', 3, 4, ..] => return Err((1, "this is a workbook or an archive, not text")),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err((1, "this is an .xls workbook, or one with a password: save it as .xlsx with none"));
        }
        [0x1f, 0x8b, ..] => return Err((1, "this is compressed: pipe it through `gunzip` and read `-`")),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err((1, "this is UTF-32: save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf_16(UTF_16LE, &bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf_16(UTF_16BE, &bytes)?,
        _ => String::from_utf8(bytes).or_else(|error| {
            is_guessed = true;
            windows_1252(error.as_bytes())
        })?,
    };
    content.drain(..content.len() - content.trim_start_matches('\u{feff}').len());
    // DOS tools end a file with Ctrl-Z, and old Mac ones end a line with CR alone.
    content.truncate(content.trim_end_matches('\u{1a}').len());
    if content.contains('\r') {
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    remove_fence(&mut content);
    match content.find('\0') {
        Some(at) => Err((line_at(content.as_bytes(), at), "a NUL byte: the file is damaged, or is not text")),
        None => Ok((content, is_guessed)),
    }
}

/// Text copied from a page or a chat may come in a Markdown fence. The lines keep their numbers.
fn remove_fence(content: &mut String) {
    let inside = content.trim_end().strip_prefix("```").and_then(|rest| rest.strip_suffix("\n```"));
    if let Some(inside) = inside {
        *content = inside.trim_start_matches(|c| c != '\n').to_owned();
    }
}

fn utf_16(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Fault> {
    let mut content = String::with_capacity(bytes.len() / 2 * 3 + 8);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    match decoder.decode_to_string_without_replacement(bytes, &mut content, true).0 {
        DecoderResult::InputEmpty => Ok(content),
        _ => Err((line_at(content.as_bytes(), content.len()), "broken UTF-16: save the file again as UTF-8")),
    }
}

/// Any bytes decode as Windows-1252, so this looks for signs that they are something else.
fn windows_1252(bytes: &[u8]) -> Result<String, Fault> {
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        let at = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
        return Err((
            line_at(bytes, at),
            "the file is in a code page, or only partly UTF-8: save it as UTF-8",
        ));
    }
    let mut run = 0;
    let foreign = bytes.iter().position(|byte| {
        run = if byte.is_ascii() { 0 } else { run + 1 };
        run > LONGEST_ACCENTED_RUN || matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d)
    });
    match foreign {
        Some(at) => Err((line_at(bytes, at), "the encoding is not UTF-8 or Windows-1252: save it as UTF-8")),
        None => Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()),
    }
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}
