//! Strict reading of a YAML map: a key that is unknown, repeated or empty would drop an expectation.

use std::{fmt::Display, slice};

use crate::{
    files::{self, Node, Text, Value},
    model::{Error, same_word},
    wire,
};

/// A map whose keys are all known.
pub(super) struct Fields<'a> {
    text: &'a Text,
    line: usize,
    given: Vec<Field<'a>>,
}

/// A key's value.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub text: &'a Text,
    pub key: &'static str,
    pub line: usize,
    pub node: &'a Node,
}

impl<'a> Fields<'a> {
    pub fn of(text: &'a Text, node: &'a Node, known: &[&'static str]) -> Result<Self, Error> {
        let Value::Map(entries) = &node.value else {
            let cause = format!("expected keys ({}), but found {}", known.join(", "), node.value.shape());
            return Err(text.error(node.line, cause));
        };
        let mut given: Vec<Field<'a>> = Vec::new();
        for entry in entries {
            let Some(&key) = known.iter().find(|key| same_word(&entry.key, key)) else {
                return Err(text.error(entry.line, files::unknown("key", &entry.key, known)));
            };
            let field = Field { text, key, line: entry.line, node: &entry.node };
            if given.iter().any(|earlier| earlier.key == key) {
                return Err(field.error("is given twice: keep one"));
            }
            if entry.node.value == Value::Null {
                return Err(field.error("has no value"));
            }
            given.push(field);
        }
        Ok(Self { text, line: node.line, given })
    }

    pub fn all(&self) -> &[Field<'a>] {
        &self.given
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.given.iter().find(|field| field.key == key).copied()
    }

    pub fn required(&self, key: &str) -> Result<Field<'a>, Error> {
        self.get(key).ok_or_else(|| self.text.error(self.line, format!("`{key}` is missing")))
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }
}

impl<'a> Field<'a> {
    pub fn error(self, cause: impl Display) -> Error {
        self.text.error(self.line, format!("`{}` {cause}", self.key))
    }

    pub fn fields(self, known: &[&'static str]) -> Result<Fields<'a>, Error> {
        Fields::of(self.text, self.node, known)
    }

    /// A list's items. One value stands for a list of one.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let nodes = match &self.node.value {
            Value::List(nodes) => nodes,
            _ => slice::from_ref(self.node),
        };
        nodes.iter().map(move |node| Self { node, line: node.line, ..self })
    }

    /// For a list that would test nothing if it were empty.
    pub fn non_empty(self) -> Result<Self, Error> {
        self.items().next().map(|_| self).ok_or_else(|| self.error("is empty: give at least one"))
    }

    pub fn string(self) -> Result<&'a str, Error> {
        match &self.node.value {
            Value::Text(text) => Ok(text.trim()),
            other => Err(self.error(format!("takes a single value, not {}", other.shape()))),
        }
    }

    pub fn id(self) -> Result<String, Error> {
        let id = wire::id(&format!("`{}`", self.key), self.string()?);
        id.map(str::to_owned).map_err(|error| self.text.error(self.line, error))
    }

    pub fn ids(self) -> Result<Vec<String>, Error> {
        self.items().map(Self::id).collect()
    }

    pub fn boolean(self) -> Result<bool, Error> {
        files::boolean(self.string()?).ok_or_else(|| self.error("takes true or false"))
    }

    /// One of `choices`, in any case and punctuation, with or without protobuf's prefix.
    pub fn word<T: Copy, N: AsRef<str>>(self, choices: &[T], name: impl Fn(T) -> N) -> Result<T, Error> {
        let given = self.string()?;
        let names: Vec<N> = choices.iter().copied().map(name).collect();
        let names: Vec<&str> = names.iter().map(N::as_ref).collect();
        let prefix = self.key.trim_end_matches('s');
        let means = |name: &str| same_word(given, name) || same_word(given, &format!("{prefix}{name}"));
        let found = choices.iter().zip(&names).find(|(_, name)| means(name)).map(|(choice, _)| *choice);
        found.ok_or_else(|| self.text.error(self.line, files::unknown(prefix, given, &names)))
    }

    /// Some of `choices`, or `all`.
    pub fn words<T: Copy>(self, choices: &[T], name: fn(T) -> &'static str) -> Result<Vec<T>, Error> {
        if self.string().is_ok_and(|given| same_word(given, "all")) {
            return Ok(choices.to_vec());
        }
        self.items().map(|item| item.word(choices, name)).collect()
    }
}
