//! YAML as a tree.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use super::{
    node::{Entry, Node, Value},
    text::Text,
};
use crate::model::{Error, Quoted};

const DEEPEST: usize = 32;
/// Anchors and aliases may copy this many bytes, and as many again for each byte of the file.
const COPY_ALLOWANCE: usize = 16 << 20;
const COPY_ALLOWANCE_PER_BYTE: usize = 32;

impl Text {
    /// One node for each document that is not empty.
    pub fn yaml(&self) -> Result<Vec<Node>, Error> {
        let mut reader = Reader {
            text: self,
            parser: Parser::new_from_str(&self.content),
            anchors: HashMap::new(),
            allowance: COPY_ALLOWANCE + COPY_ALLOWANCE_PER_BYTE * self.content.len(),
        };
        let mut documents = Vec::new();
        loop {
            match reader.next()? {
                (Event::StreamEnd, _) => return Ok(documents),
                (Event::DocumentStart(_), _) => {
                    documents.extend(reader.node(0)?.filter(|node| node.value != Value::Null));
                }
                _ => {}
            }
        }
    }
}

struct Reader<'a> {
    text: &'a Text,
    parser: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node>,
    allowance: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, usize), Error> {
        match self.parser.next() {
            Some(Ok((event, span))) => Ok((event, span.start.line())),
            Some(Err(error)) => {
                let line = error.marker().line();
                // The parser takes such a line for one long word, and fails on the next.
                let mut recent = self.text.content.lines().zip(1..=line).skip(line.saturating_sub(2));
                Err(match recent.find(|(source, _)| source.contains(":\u{a0}")) {
                    Some((_, line)) => {
                        self.text.error(line, "a no-break space follows the colon: type a plain one")
                    }
                    None => self.text.error(line, format!("not YAML: {}", error.info())),
                })
            }
            None => Ok((Event::StreamEnd, 0)),
        }
    }

    /// The next node, or `None` at the end of the list or map that is being read.
    fn node(&mut self, depth: usize) -> Result<Option<Node>, Error> {
        let (event, line) = self.next()?;
        if depth > DEEPEST {
            return Err(self.text.error(line, format!("values are nested more than {DEEPEST} deep")));
        }
        let (value, anchor, tag) = match event {
            Event::Scalar(text, ScalarStyle::Plain, anchor, None) if matches!(&*text, "" | "~" | "null") => {
                (Value::Null, anchor, None)
            }
            Event::Scalar(text, _, anchor, tag) => (Value::Text(text.into_owned()), anchor, tag),
            Event::SequenceStart(anchor, tag) => (self.list(depth + 1)?, anchor, tag),
            Event::MappingStart(anchor, tag) => (self.map(depth + 1)?, anchor, tag),
            Event::Alias(anchor) => {
                let original = self.anchors.get(&anchor).cloned();
                let original =
                    original.ok_or_else(|| self.text.error(line, "an alias is inside its own anchor"))?;
                self.charge(&original, depth, line)?;
                (original.value, 0, None)
            }
            _ => return Ok(None),
        };
        if let Some(tag) = tag.filter(|tag| !changes_nothing(tag)) {
            return Err(self
                .text
                .error(line, format!("the tag {} is not read: remove it", Quoted(&tag.suffix))));
        }
        let node = Node { line, value };
        if anchor != 0 {
            self.charge(&node, depth, line)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(Some(node))
    }

    fn list(&mut self, depth: usize) -> Result<Value, Error> {
        std::iter::from_fn(|| self.node(depth).transpose()).collect::<Result<_, _>>().map(Value::List)
    }

    fn map(&mut self, depth: usize) -> Result<Value, Error> {
        let (mut entries, mut merged, mut keys) = (Vec::new(), Vec::new(), HashSet::new());
        while let Some(Node { line, value }) = self.node(depth)? {
            let (Value::Text(key), Some(mut node)) = (value, self.node(depth)?) else {
                return Err(self.text.error(line, "a key must be a word"));
            };
            if !keys.insert(key.clone()) {
                return Err(self.text.error(line, format!("{} is given twice: keep one", Quoted(&key))));
            }
            if node.value == Value::Null {
                node.line = line;
            }
            match node.value {
                Value::List(maps) if key == "<<" => merged = maps,
                _ if key == "<<" => merged = vec![node],
                _ => entries.push(Entry { key, line, node }),
            }
        }
        for Node { line, value } in merged {
            let Value::Map(defaults) = value else { return Err(self.text.error(line, "`<<` takes a map")) };
            entries.extend(defaults.into_iter().filter(|entry| keys.insert(entry.key.clone())));
        }
        Ok(Value::Map(entries))
    }

    /// Counts a copy, so that a few lines of aliases cannot fill the memory or the stack.
    fn charge(&mut self, node: &Node, depth: usize, line: usize) -> Result<(), Error> {
        let bytes = size_of::<Entry>()
            + match &node.value {
                Value::Null => 0,
                Value::Text(text) => text.len(),
                Value::List(items) => {
                    items.iter().try_for_each(|item| self.charge(item, depth + 1, line))?;
                    0
                }
                Value::Map(entries) => {
                    entries.iter().try_for_each(|entry| self.charge(&entry.node, depth + 1, line))?;
                    entries.iter().map(|entry| entry.key.len()).sum()
                }
            };
        let left = self.allowance.checked_sub(bytes).filter(|_| depth <= DEEPEST);
        self.allowance =
            left.ok_or_else(|| self.text.error(line, "aliases expand too far: write the values out"))?;
        Ok(())
    }
}

fn changes_nothing(tag: &Tag) -> bool {
    tag.is_yaml_core_schema() && matches!(tag.suffix.as_str(), "str" | "int" | "bool" | "seq" | "map")
}
