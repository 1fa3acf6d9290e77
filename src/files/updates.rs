//! Updates that remember where they were written.

use foldhash::{HashMap, HashSet};

use super::{
    backup::Backup,
    names::Names,
    order,
    patch::Patch,
    puts::{SHARES, USERS},
    text::Text,
};
use crate::{
    graph::Graph,
    model::{Error, ErrorKind, Quoted, Sequences, Update},
};

/// Updates in the order to apply them, which remember where they were written.
#[derive(Clone, Debug, Default)]
pub struct Updates {
    updates: Vec<Update>,
    /// One for each update.
    origins: Vec<Origin>,
    /// What comes before a line's number in messages, for each file.
    files: Vec<String>,
    remarks: Vec<String>,
    /// Made anew by each [`Self::resolve`].
    names_taken: Vec<String>,
    pub(super) backup: Backup,
}

#[derive(Clone, Debug)]
struct Origin {
    /// The place of its row or node in the order as written.
    position: usize,
    file: usize,
    line: usize,
    /// The update as it was read, if its meaning depends on the state.
    unresolved: Option<Box<(Update, Unresolved)>>,
}

/// What one row or node says.
#[derive(Clone, Debug)]
pub(super) struct Converted {
    pub line: usize,
    pub update: Update,
    /// The `set_aliases` that follows a put of an object with aliases.
    pub aliases: Option<Update>,
    pub unresolved: Unresolved,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Unresolved {
    /// For a table's user, whose access level may be a name: those of its groups that are names.
    pub group_names: Option<Vec<String>>,
    pub patch: Option<Patch>,
}

/// A command's own updates, which come from no file.
impl FromIterator<Update> for Updates {
    fn from_iter<I: IntoIterator<Item = Update>>(given: I) -> Self {
        Self::unwritten(given, |_| None)
    }
}

impl Updates {
    /// A command's own puts of users, or shares, of which only `field` is to change.
    pub fn patching(given: impl IntoIterator<Item = Update>, field: &str) -> Self {
        Self::unwritten(given, |update| {
            let put = if matches!(update, Update::PutUser(_)) { USERS } else { SHARES };
            Some(Patch { put, fields: vec![field.to_owned()], is_table_row: false })
        })
    }

    fn unwritten(given: impl IntoIterator<Item = Update>, patch: impl Fn(&Update) -> Option<Patch>) -> Self {
        let mut updates = Self::default();
        for update in given {
            let unresolved = Unresolved { group_names: None, patch: patch(&update) };
            updates.push(Converted { line: 0, update, aliases: None, unresolved });
        }
        updates
    }

    pub fn as_slice(&self) -> &[Update] {
        &self.updates
    }

    /// The sources' sequences, if a backup was read.
    pub fn sequences(&self) -> &Sequences {
        &self.backup.sequences
    }

    /// The revision at which a backup was made, or 0 if none was read.
    pub fn revision(&self) -> u64 {
        self.backup.revision
    }

    /// The history in which a backup's revision counts, if it says.
    pub fn history_id(&self) -> &str {
        &self.backup.history_id
    }

    /// Whether some take fields from the state that they are applied to.
    pub fn has_patches(&self) -> bool {
        self.origins
            .iter()
            .filter_map(|origin| origin.unresolved.as_deref())
            .any(|(_, read)| read.patch.is_some())
    }

    /// What was assumed in reading, for the user to know.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        self.remarks.iter().chain(&self.names_taken).map(String::as_str)
    }

    /// Puts ids in place of the names in tables. Then, if the updates only put and share, brings what each
    /// needs ahead of it. It may be called again for another state.
    pub fn resolve(&mut self, state: &Graph) -> Vec<Error> {
        self.restore_order();
        let (mut names, mut errors) = (None, Vec::new());
        for index in 0..self.updates.len() {
            let unresolved = self.origins.get(index).and_then(|origin| origin.unresolved.as_deref());
            let Some((mut update, Unresolved { group_names, .. })) = unresolved.cloned() else { continue };
            if let (Update::PutUser(user), Some(group_names)) = (&mut update, group_names) {
                let names = names.get_or_insert_with(|| Names::among(state, &self.updates));
                if let Err(error) = names.resolve(user, &group_names) {
                    errors.push(self.locate(error.at(index as u64)));
                }
            }
            self.set(index, update);
        }
        self.names_taken = names.map(Names::into_remarks).unwrap_or_default();
        if let Some(order) = order::needs_first(&self.updates) {
            self.arrange(order);
        }
        errors
    }

    /// Goes back to the order as written, and says whether that moved anything.
    pub fn restore_order(&mut self) -> bool {
        if self.origins.is_sorted_by_key(|origin| origin.position) {
            return false;
        }
        let mut order: Vec<usize> = (0..self.origins.len()).collect();
        order.sort_by_key(|&index| self.origins.get(index).map(|origin| origin.position));
        self.arrange(order);
        true
    }

    /// If the update is a patch, fills in its other fields from the state that it is about to be applied to.
    pub fn complete(&mut self, index: usize, state: &Graph) -> Result<(), Error> {
        if let Some(((_, Unresolved { patch: Some(patch), .. }), update)) =
            (self.origins.get(index).and_then(|origin| origin.unresolved.as_deref()))
                .zip(self.updates.get(index))
        {
            self.set(index, patch.complete(update, state)?);
        }
        Ok(())
    }

    /// Whether the update comes from the last row or node.
    pub fn is_last(&self, index: u64) -> bool {
        let position = |origin: &Origin| origin.position;
        self.origins.get(index as usize).map(position) == self.origins.iter().map(position).max()
    }

    /// Such as `users.csv, line 3`.
    pub fn place(&self, index: usize) -> Option<String> {
        let origin = self.origins.get(index)?;
        Some(format!("{} {}", self.files.get(origin.file)?, origin.line))
    }

    /// Names the file and line of the update that an error's index points at.
    pub fn locate(&self, error: Error) -> Error {
        let Some(index) = error.update_index() else { return error };
        let cause = (error.kind() == ErrorKind::NotFound).then(|| self.parent_loop(index as usize)).flatten();
        let located = self.relabel(index, &cause.unwrap_or_else(|| error.to_string()));
        located.map(|message| Error::new(error.kind(), message)).unwrap_or(error)
    }

    /// A refusal's message, with the update's file and line in place of its index.
    pub fn relabel(&self, index: u64, message: &str) -> Option<String> {
        let cause = message.strip_prefix(&format!("update {index}: ")).unwrap_or(message);
        let index = usize::try_from(index).ok().filter(|&index| index < self.updates.len())?;
        Some(self.place(index).map_or_else(|| cause.to_owned(), |place| format!("{place}: {cause}")))
    }

    /// Describes the loop, if following parents from this put leads back to it. No order could apply them.
    fn parent_loop(&self, index: usize) -> Option<String> {
        const SHOWN: usize = 6;
        let ((is_object, start), mut next) = link_to_parent(self.updates.get(index)?)?;
        let parents: HashMap<_, _> =
            self.updates.get(index..)?.iter().rev().filter_map(link_to_parent).collect();
        let (mut path, mut seen) = (vec![start], HashSet::default());
        while next != start {
            seen.insert(next).then(|| path.push(next))?;
            next = parents.get(&(is_object, next))?;
        }
        let mut shown: Vec<String> = path.iter().take(SHOWN).map(|id| Quoted(id).to_string()).collect();
        shown.extend((path.len() > SHOWN).then(|| format!("{} more", path.len() - SHOWN)));
        let (path, start) = (shown.join(" under "), Quoted(start));
        Some(format!("the parents form a loop, {path} under {start}: give one of them another parent (S1)"))
    }

    pub(super) fn start_file(&mut self, text: &Text) {
        self.files.push(text.before_line());
        if text.is_guessed {
            self.remark(format!("{} is not UTF-8, and was read as Windows-1252", text.name));
        }
    }

    pub(super) fn remark(&mut self, remark: String) {
        self.remarks.push(remark);
    }

    pub(super) fn push(&mut self, Converted { line, update, aliases, unresolved }: Converted) {
        let (position, file) = (self.updates.len(), self.files.len().saturating_sub(1));
        let depends_on_state = unresolved.group_names.is_some() || unresolved.patch.is_some();
        let unresolved = depends_on_state.then(|| Box::new((update.clone(), unresolved)));
        self.origins.push(Origin { position, file, line, unresolved });
        self.updates.push(update);
        if let Some(aliases) = aliases {
            self.origins.push(Origin { position, file, line, unresolved: None });
            self.updates.push(aliases);
        }
    }

    fn set(&mut self, index: usize, update: Update) {
        if let Some(earlier) = self.updates.get_mut(index) {
            *earlier = update;
        }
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

/// Whether it puts an object or a group, its id, and its parent's.
fn link_to_parent(update: &Update) -> Option<((bool, &str), &str)> {
    match update {
        Update::PutObject(object) => Some(((true, &object.id), object.parent.as_deref()?)),
        Update::PutGroup(group) => Some(((false, &group.id), group.parent.as_deref()?)),
        _ => None,
    }
}
