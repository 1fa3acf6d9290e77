//! The one path from a tree to an update. The API's descriptors say which fields and words there are.

use prost::{
    Message,
    encoding::{WireType, encode_key, encode_varint},
};
use prost_reflect::{EnumDescriptor, FieldDescriptor, Kind, MessageDescriptor};
use smallvec::SmallVec;

use super::{
    labels::{LABELS, Sense, our_word},
    node::{Entry, Node, Value},
    patch::Patch,
    puts::{OBJECT_ALIASES, OBJECTS, PUTS, Put},
    spelling::{boolean, means, nearest, trim, unknown},
    text::Text,
    updates::{Converted, Unresolved},
};
use crate::{
    model::{Error, Quoted, Update},
    wire::{json, pb},
};

/// Turns nodes into protobuf's encoding, which `wire` then checks as it would a request.
pub(super) struct Converter<'a> {
    text: &'a Text,
    update: MessageDescriptor,
    /// Set within a backup, where a space at the end of an id or a name is meant.
    pub keep_spaces: bool,
}

impl<'a> Converter<'a> {
    pub fn new(text: &'a Text) -> Result<Self, Error> {
        Ok(Self { text, update: json::descriptor::<pb::Update>()?, keep_spaces: false })
    }

    /// With `patch`, a put need not have its required field, and remembers which fields it has.
    pub fn convert(&self, node: &Node, patch: bool) -> Result<Converted, Error> {
        let (line, change) = (node.line, self.sole_change(node)?);
        let field = self.field(&self.update, change, "update")?;
        let put = PUTS.into_iter().find(|put| put.change == field.name());
        let is_aliases = |entry: &Entry| put == Some(OBJECTS) && means(&entry.key, OBJECT_ALIASES);
        let given = change.node.entries();
        let Some(put) = put.filter(|_| !given.is_empty() && (patch || given.iter().any(is_aliases))) else {
            let update = self.update(&field, &change.node, line)?;
            return Ok(Converted { line, update, aliases: None, unresolved: Unresolved::default() });
        };

        let (mut aliases, mut fields): (Vec<Entry>, Vec<Entry>) = given.iter().cloned().partition(is_aliases);
        let patch = patch.then(|| as_patch(put, &mut fields, line));
        let update = self.update(&field, &Node { line, value: Value::Map(fields) }, line)?;
        let aliases = match (&update, self.update.get_field_by_name("set_aliases")) {
            (Update::PutObject(object), Some(set_aliases)) if !aliases.is_empty() => {
                aliases.push(Entry::new("object", line, Value::Text(object.id.clone())));
                Some(self.update(&set_aliases, &Node { line, value: Value::Map(aliases) }, line)?)
            }
            _ => None,
        };
        Ok(Converted { line, update, aliases, unresolved: Unresolved { group_names: None, patch } })
    }

    fn sole_change<'n>(&self, node: &'n Node) -> Result<&'n Entry, Error> {
        Ok(match &node.value {
            Value::Map(entries) => match entries.as_slice() {
                [change] => change,
                [] => return Err(self.text.error(node.line, "the update is empty")),
                [first, second, ..] => {
                    self.field(&self.update, first, "update")?;
                    let keys = format!("{} and {}", Quoted(&first.key), Quoted(&second.key));
                    let cause =
                        format!("an update is one change, with its fields inside it, but this has {keys}");
                    return Err(self.text.error(second.line, cause));
                }
            },
            other => {
                let cause = format!("expected an update such as `put_object`, but found {}", other.shape());
                return Err(self.text.error(node.line, cause));
            }
        })
    }

    fn update(&self, change: &FieldDescriptor, fields: &Node, line: usize) -> Result<Update, Error> {
        let mut encoded = Vec::with_capacity(256);
        self.single(change, fields, &mut encoded)?;
        let update = pb::Update::decode(encoded.as_slice()).map_err(|error| self.text.error(line, error))?;
        update.try_into().map_err(|error| self.text.error(line, error))
    }

    fn field(
        &self,
        message: &MessageDescriptor,
        entry: &Entry,
        what: &str,
    ) -> Result<FieldDescriptor, Error> {
        field_named(message, &entry.key).ok_or_else(|| {
            let fields: Vec<FieldDescriptor> = message.fields().collect();
            let names: Vec<&str> = fields.iter().map(FieldDescriptor::name).collect();
            let cause = opposite_of(&entry.key, &names).map(|field| {
                format!("unknown {what} {}: write `{field}`, with the opposite value", Quoted(&entry.key))
            });
            self.text.error(entry.line, cause.unwrap_or_else(|| unknown(what, &entry.key, &names)))
        })
    }

    fn message(&self, message: &MessageDescriptor, entries: &[Entry]) -> Result<Vec<u8>, Error> {
        let (mut encoded, mut seen) = (Vec::with_capacity(192), SmallVec::<[u32; 16]>::new());
        for entry in entries {
            let field = self.field(message, entry, "field")?;
            if seen.contains(&field.number()) {
                return Err(self
                    .text
                    .error(entry.line, format!("`{}` is given twice: keep one", field.name())));
            }
            seen.push(field.number());
            match &entry.node.value {
                Value::Null => {}
                Value::Text(text) if trim(text).is_empty() && !self.keep_spaces => {}
                Value::List(items) if field.is_list() => {
                    items.iter().try_for_each(|item| self.single(&field, item, &mut encoded))?;
                }
                _ => self.single(&field, &entry.node, &mut encoded)?,
            }
        }
        Ok(encoded)
    }

    fn single(&self, field: &FieldDescriptor, node: &Node, out: &mut Vec<u8>) -> Result<(), Error> {
        let refuse = |cause: String| self.text.error(node.line, cause);
        let expected = |what: &str, found: &dyn std::fmt::Display| {
            refuse(format!("`{}` takes {what}, not {found}", field.name()))
        };
        let number = match (field.kind(), &node.value) {
            (Kind::Message(message), Value::Map(entries)) => {
                put_bytes(field, &self.message(&message, entries)?, out);
                return Ok(());
            }
            (Kind::Message(_), other) => return Err(expected("named fields", &other.shape())),
            (Kind::String, Value::Text(text)) => {
                put_bytes(field, if self.keep_spaces { text } else { trim(text) }.as_bytes(), out);
                return Ok(());
            }
            (Kind::Bool, Value::Text(text)) => {
                boolean(text).ok_or_else(|| expected("true or false", &Quoted(text)))?.into()
            }
            (Kind::Uint64, Value::Text(text)) => {
                trim(text).parse().map_err(|_| expected("a whole number", &Quoted(text)))?
            }
            (Kind::Enum(words), Value::Text(text)) => enum_number(field, &words, text).map_err(refuse)?,
            (_, other) => return Err(expected("a single value", &other.shape())),
        };
        encode_key(field.number(), WireType::Varint, out);
        encode_varint(number, out);
        Ok(())
    }
}

/// Notes which fields a put has, and stands in for the required one if that is absent or empty.
fn as_patch(put: &'static Put, entries: &mut Vec<Entry>, line: usize) -> Patch {
    let is_required = |entry: &Entry| means(&entry.key, put.required);
    entries.retain(|entry| !is_required(entry) || !entry.node.value.is_blank());
    let named = |entry: &Entry| Some(field_named(&put.message()?, &entry.key)?.name().to_owned());
    let fields = entries.iter().filter_map(named).collect();
    if !entries.iter().any(is_required) {
        entries.push(Entry::new(put.required, line, Value::Text(put.placeholder.to_owned())));
    }
    Patch { put, fields, is_table_row: false }
}

/// The field that `key` says the opposite of. Offered as a mere slip, it would flip the value.
fn opposite_of(key: &str, fields: &[&str]) -> Option<&'static str> {
    let mut labels =
        LABELS.iter().filter(|label| label.sense == Sense::Opposite && fields.contains(&label.field));
    let label = labels.find(|label| {
        nearest(key, label.headings.iter().chain(fields)).is_some_and(|word| label.headings.contains(word))
    });
    label.map(|label| label.field)
}

fn field_named(message: &MessageDescriptor, key: &str) -> Option<FieldDescriptor> {
    (message.get_field_by_json_name(key))
        .or_else(|| message.get_field_by_name(key))
        .or_else(|| message.fields().find(|field| means(key, field.name())))
}

fn put_bytes(field: &FieldDescriptor, bytes: &[u8], out: &mut Vec<u8>) {
    encode_key(field.number(), WireType::LengthDelimited, out);
    encode_varint(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

/// Takes any case and punctuation, with or without protobuf's prefix.
fn enum_number(field: &FieldDescriptor, words: &EnumDescriptor, text: &str) -> Result<u64, String> {
    if let Some(word) = words.get_value_by_name(text) {
        return Ok(word.number().unsigned_abs().into());
    }
    let text = our_word(words.name(), text);
    let prefix = words.default_value().name().trim_end_matches("UNSPECIFIED").len();
    let stated = || words.values().filter(|word| word.number() != 0);
    let found = stated()
        .find(|word| means(text, word.name().get(prefix..).unwrap_or_default()))
        .or_else(|| words.values().find(|word| means(text, word.name())));
    found.map(|word| word.number().unsigned_abs().into()).ok_or_else(|| {
        let names: Vec<String> =
            stated().map(|word| word.name().get(prefix..).unwrap_or_default().to_lowercase()).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        unknown(&format!("`{}` value", field.name()), text, &names)
    })
}
