//! JSON Lines and JSON arrays, one value at a time, so that a large file is never one tree.

use std::{cell::Cell, fmt};

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{
    node::{Entry, Node, Value},
    spelling::is_blank,
    text::Text,
};
use crate::model::Error;

/// Hands over each top-level value, or each item of a top-level array.
pub(super) fn each(text: &Text, mut take: impl FnMut(Node) -> Result<(), Error>) -> Result<(), Error> {
    let lines = Lines { content: &text.content, counted: Cell::new((0, 1)) };
    let (mut rest, mut open_array) = (text.content.as_str(), None);
    loop {
        rest = rest.trim_start_matches(|c| is_blank(c) || c == ',');
        let line = lines.reach(rest);
        rest = match (rest.split_at_checked(1), open_array) {
            _ if rest.is_empty() => break,
            _ if rest.starts_with('#') || rest.starts_with("//") => rest.trim_start_matches(|c| c != '\n'),
            (Some(("[", inside)), None) => {
                open_array = Some(line);
                inside
            }
            (Some(("]", after)), Some(_)) => {
                open_array = None;
                after
            }
            _ => {
                let (node, after) = first_value(&lines, rest).map_err(|error| fault(text, line, &error))?;
                take(node)?;
                after
            }
        };
    }
    open_array.map_or(Ok(()), |line| Err(text.error(line, "this `[` is never closed: the file is cut off")))
}

fn first_value<'a>(lines: &Lines<'_>, source: &'a str) -> serde_json::Result<(Node, &'a str)> {
    let mut parser = serde_json::Deserializer::from_str(source);
    let node = lines.deserialize(&mut parser)?;
    let end = parser.into_iter::<IgnoredAny>().byte_offset();
    Ok((node, source.get(end..).unwrap_or_default()))
}

/// serde_json counts lines from the start of the value, and may notice a fault only on a later one.
fn fault(text: &Text, start: usize, error: &serde_json::Error) -> Error {
    if error.is_eof() {
        return text
            .error(start, "the JSON that starts here never ends: the file is cut off, or lacks a `}`");
    }
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    match error.line().saturating_sub(1) {
        0 => text.error(start, format!("bad JSON at column {}: {cause}", error.column())),
        // The next line of JSON Lines, met where a `}` was due.
        _ if error.column() <= 1 && cause.starts_with("expected") => {
            text.error(start, format!("the JSON that starts here does not end: {cause}"))
        }
        below => text.error(start + below, format!("bad JSON at column {}: {cause}", error.column())),
    }
}

/// Counts lines as the parser goes, from where the strings that it borrows lie in the file.
struct Lines<'a> {
    content: &'a str,
    /// An offset, and its line.
    counted: Cell<(usize, usize)>,
}

impl Lines<'_> {
    /// The line on which `part`, a slice of the content, starts.
    fn reach(&self, part: &str) -> usize {
        let (from, line) = self.counted.get();
        let to = part.as_ptr().addr().wrapping_sub(self.content.as_ptr().addr());
        if let Some(passed) = self.content.as_bytes().get(from..to) {
            self.counted.set((to, line + passed.iter().filter(|&&byte| byte == b'\n').count()));
        }
        self.current()
    }

    fn current(&self) -> usize {
        self.counted.get().1
    }

    fn text<E>(&self, text: impl ToString) -> Result<Node, E> {
        Ok(Node { line: self.current(), value: Value::Text(text.to_string()) })
    }
}

impl<'de> DeserializeSeed<'de> for &Lines<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Node, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &Lines<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node { line: self.current(), value: Value::Null })
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        self.text(value)
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        self.text(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        self.text(value)
    }

    fn visit_f64<E: de::Error>(self, _: f64) -> Result<Node, E> {
        Err(E::custom("this number would lose digits: put it in quotes"))
    }

    fn visit_str<E>(self, value: &str) -> Result<Node, E> {
        self.text(value)
    }

    fn visit_borrowed_str<E>(self, value: &'de str) -> Result<Node, E> {
        self.reach(value);
        self.text(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Node, A::Error> {
        let (line, mut items) = (self.current(), Vec::new());
        while let Some(item) = source.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Node { line, value: Value::List(items) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Node, A::Error> {
        let (start, mut entries) = (self.current(), Vec::new());
        while let Some((Node { line, value }, node)) = source.next_entry_seed(self, self)? {
            let Value::Text(key) = value else { return Err(de::Error::custom("a key must be a string")) };
            entries.push(Entry { key, line, node });
        }
        Ok(Node { line: start, value: Value::Map(entries) })
    }
}
