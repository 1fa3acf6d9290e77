//! Counts the entries of a message's lists before it is decoded.
//!
//! An empty entry is two bytes on the wire and a hundred in memory, so a limit on bytes is not enough.

use std::{collections::HashMap, sync::LazyLock};

use prost::Name;
use prost_reflect::MessageDescriptor;

use super::fields::{Value, each_field};
use crate::{
    model::{Error, ErrorKind, limits},
    wire::{self, json::POOL},
};

/// In all the lists of one message together.
const ENTRIES_PER_MESSAGE: usize = 500_000;
/// A message this short cannot pass any of the limits.
const HARMLESS_BYTES: usize = 16 << 10;

/// The fields of a message that are lists or lead to one, by number.
struct Shape(Vec<(u32, Field)>);

struct Field {
    list: Option<List>,
    inner: Shape,
}

#[derive(Clone, Copy)]
enum List {
    Updates,
    Packed,
    Other,
}

#[derive(Default)]
struct Counts {
    updates: usize,
    entries: usize,
}

static REQUESTS: LazyLock<HashMap<String, Shape>> = LazyLock::new(|| {
    let requests = POOL.all_messages().filter(|message| message.name().ends_with("Request"));
    requests.map(|message| (message.name().to_owned(), Shape::of(&message))).collect()
});

/// Refuses a request with too many entries.
#[inline]
pub(super) fn check<M: Name>(bytes: &[u8]) -> Result<(), Error> {
    if bytes.len() <= HARMLESS_BYTES { Ok(()) } else { check_long(M::NAME, bytes) }
}

fn check_long(name: &str, bytes: &[u8]) -> Result<(), Error> {
    let shape = REQUESTS.get(name).ok_or_else(|| Error::invalid(format!("{name} is not a request")))?;
    let mut counts = Counts::default();
    shape.count(bytes, &mut counts)?;
    wire::at_most("updates in a transaction", counts.updates, limits::UPDATES_PER_TRANSACTION)
        .map_err(|error| error.with_kind(ErrorKind::TooManyEntries))
}

impl Shape {
    fn of(message: &MessageDescriptor) -> Self {
        let fields = message.fields().filter_map(|field| {
            let list = (field.is_list() || field.is_map()).then(|| match field.full_name() {
                "sidegate.v1.Transaction.updates" => List::Updates,
                _ if field.is_packed() => List::Packed,
                _ => List::Other,
            });
            let inner = field.kind().as_message().map_or(Self(Vec::new()), Self::of);
            (list.is_some() || !inner.0.is_empty()).then(|| (field.number(), Field { list, inner }))
        });
        Self(fields.collect())
    }

    fn count(&self, bytes: &[u8], counts: &mut Counts) -> Result<(), Error> {
        each_field(bytes, |number, value| {
            let Some((_, field)) = self.0.iter().find(|(known, _)| *known == number) else { return Ok(()) };
            let content = if let Value::Bytes(content) = value { content } else { &[] };
            counts.add(field.list, content)?;
            if field.inner.0.is_empty() { Ok(()) } else { field.inner.count(content, counts) }
        })
    }
}

impl Counts {
    fn add(&mut self, list: Option<List>, content: &[u8]) -> Result<(), Error> {
        let Some(list) = list else { return Ok(()) };
        self.updates += usize::from(matches!(list, List::Updates));
        self.entries += if matches!(list, List::Packed) { content.len().max(1) } else { 1 };
        if self.entries > ENTRIES_PER_MESSAGE {
            return Err(Error::new(
                ErrorKind::TooManyEntries,
                format!(
                    "the lists in this message are over the limit of {ENTRIES_PER_MESSAGE} entries in all: split it"
                ),
            ));
        }
        Ok(())
    }
}
