//! Updates that remember where they were written.

use super::{Node, Text, message::Converter, order};
use crate::model::{AccessLevel, Error, Sequences, Update, same_word};

/// Updates in the order to apply them, which remember where they were written.
#[derive(Clone, Debug, Default)]
pub struct Updates {
    updates: Vec<Update>,
    /// One for each update.
    origins: Vec<Origin>,
    files: Vec<String>,
    remarks: Vec<String>,
    pub(super) sequences: Sequences,
}

#[derive(Clone, Copy, Debug)]
struct Origin {
    /// The update's place in the order as written.
    position: usize,
    file: usize,
    line: usize,
}

impl Updates {
    /// Each node is one update. They stay in the order given.
    pub fn from_nodes(text: &Text, nodes: Vec<Node>) -> Result<Self, Error> {
        let (mut updates, converter) = (Self::default(), Converter::new(text)?);
        updates.start_file(text);
        for node in nodes {
            updates.push(converter.update(&node)?, node.line);
        }
        Ok(updates)
    }

    pub fn as_slice(&self) -> &[Update] {
        &self.updates
    }

    /// The sources' sequences, if a backup was read.
    pub fn sequences(&self) -> &Sequences {
        &self.sequences
    }

    /// What was assumed in reading, for the user to know.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// If they only put and share, brings what an update needs ahead of it.
    pub fn ordered(mut self) -> Self {
        if let Some(order) = order::needs_first(&self.updates) {
            self.arrange(order);
        }
        self
    }

    /// Undoes [`Self::ordered`]. `None` if that had moved nothing.
    pub fn as_written(&self) -> Option<Self> {
        if self.origins.is_sorted_by_key(|origin| origin.position) {
            return None;
        }
        let mut order: Vec<usize> = (0..self.origins.len()).collect();
        order.sort_by_key(|&index| self.origins.get(index).map(|origin| origin.position));
        let mut written = self.clone();
        written.arrange(order);
        Some(written)
    }

    /// Names the file and line of the update that an error's index points at.
    pub fn locate(&self, error: Error) -> Error {
        let located = error.update_index().and_then(|index| self.relabel(index, &error.to_string()));
        located.map(|message| Error::new(error.kind(), message)).unwrap_or(error)
    }

    /// A refusal's message, with the update's file and line in place of its index.
    pub fn relabel(&self, index: u64, message: &str) -> Option<String> {
        let cause = message.strip_prefix(&format!("update {index}: ")).unwrap_or(message);
        let index = usize::try_from(index).ok()?;
        let origin = self.origins.get(index)?;
        let hint =
            self.updates.get(index).and_then(|update| built_in_hint(update, cause)).unwrap_or_default();
        Some(format!("{}, line {}: {cause}{hint}", self.files.get(origin.file)?, origin.line))
    }

    pub(super) fn start_file(&mut self, text: &Text) {
        self.files.push(text.name.clone());
        if text.is_guessed {
            self.remarks.push(format!("{} is not UTF-8, and was read as Windows-1252", text.name));
        }
    }

    pub(super) fn push(&mut self, update: Update, line: usize) {
        self.origins.push(Origin {
            position: self.updates.len(),
            file: self.files.len().saturating_sub(1),
            line,
        });
        self.updates.push(update);
    }

    /// Puts the update at `order[i]` in place `i`, cycle by cycle, with no second copy of them all.
    fn arrange(&mut self, mut order: Vec<usize>) {
        for start in 0..order.len() {
            let mut place = start;
            while let Some(source) = order.get_mut(place).map(|source| std::mem::replace(source, place))
                && source != start
                && source != place
            {
                self.updates.swap(place, source);
                self.origins.swap(place, source);
                place = source;
            }
        }
    }
}

/// `Standard` looks like a word, but is an id. It is never corrected: the server may hold a level of that id.
fn built_in_hint(update: &Update, cause: &str) -> Option<String> {
    let Update::PutUser(user) = update else { return None };
    let meant = AccessLevel::built_in().into_iter().find(|level| same_word(&level.id, &user.access_level))?;
    (meant.id != user.access_level && cause.contains("no access level"))
        .then(|| format!("; ids are exact, and the built-in level's is `{}`", meant.id))
}
