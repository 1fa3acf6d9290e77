//! A row of an answer. Its fields are parsed one by one, so that an odd one spoils no other row.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use crate::{
    model::limits,
    workfront::warnings::{Cause, Warning},
};

#[derive(Deserialize)]
pub struct Row<'a>(#[serde(borrow)] BTreeMap<&'a str, &'a RawValue>);

impl<'a> Row<'a> {
    /// Empty if it has none.
    pub fn id(&self) -> String {
        self.get("ID").unwrap_or_default()
    }

    /// Cut to the model's limit.
    pub fn name(&self) -> String {
        let mut name: String = self.get("name").unwrap_or_default();
        name.truncate(name.floor_char_boundary(limits::NAME_BYTES));
        name
    }

    pub fn has(&self, field: &str) -> bool {
        self.0.contains_key(field)
    }

    /// `None` if it is absent, null or of another type. For a field where none of those grants anything.
    pub fn get<T: Deserialize<'a>>(&self, field: &str) -> Option<T> {
        serde_json::from_str(self.0.get(field)?.get()).ok()
    }

    /// `None` if it is absent or null. Another type is an error.
    pub fn optional<T: Deserialize<'a>>(&self, field: &str) -> Result<Option<T>, Warning> {
        let Some(raw) = self.0.get(field) else { return Ok(None) };
        serde_json::from_str(raw.get()).map_err(|_| Cause::Unreadable.about(field))
    }

    /// An id or null. To miss a parent could pass over its restrictions, so the field must be there.
    pub fn link(&self, field: &str) -> Result<Option<Box<str>>, Warning> {
        if self.has(field) { self.optional(field) } else { Err(Cause::Unreadable.about(field)) }
    }

    /// One field of each member of a collection. `None` unless all of them have it.
    pub fn each(&self, collection: &str, field: &str) -> Option<Vec<String>> {
        let members: Vec<Value> = self.get(collection)?;
        members.iter().map(|member| Some(member.get(field)?.as_str()?.to_owned())).collect()
    }
}
