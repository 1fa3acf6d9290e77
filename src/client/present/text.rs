//! Names and enum values as text.

use std::fmt::{self, Write};

use crate::{
    model::{GroupKind, Kind},
    net::escape::is_unprintable,
    wire::{Word, pb},
};

/// Outside text for a terminal: control characters, and those that reorder text, are shown escaped.
pub struct Plain<'a>(pub &'a str);

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::with_capacity(self.0.len());
        for c in self.0.chars() {
            if is_unprintable(c) {
                write!(shown, "{}", c.escape_default())?;
            } else {
                shown.push(c);
            }
        }
        f.pad(&shown)
    }
}

/// An enum's name: empty if it is unset, and "other" if it comes from a later release.
pub fn word<W: Word>(number: i32, name: impl Fn(W) -> &'static str) -> &'static str {
    W::optional(number).map_or("other", |word| word.map_or("", name))
}

/// The names of repeated enum values, with a space between.
pub fn words<W: Word>(numbers: &[i32], name: impl Fn(W) -> &'static str) -> String {
    numbers.iter().map(|&number| word(number, &name)).collect::<Vec<_>>().join(" ")
}

/// `Campaigns > Spring launch`.
pub fn path(objects: &[pb::ObjectSummary]) -> String {
    objects.iter().map(pb::ObjectSummary::label).collect::<Vec<_>>().join(" > ")
}

/// What has no name is shown by its id.
pub fn name_or_id<'t>(name: &'t str, id: &'t str) -> &'t str {
    if name.trim().is_empty() { id } else { name }
}

impl pb::ObjectSummary {
    pub fn label(&self) -> &str {
        name_or_id(&self.name, &self.id)
    }

    pub fn kind_name(&self) -> &'static str {
        word(self.kind, Kind::name)
    }
}

impl pb::PrincipalSummary {
    pub fn label(&self) -> &str {
        name_or_id(&self.name, &self.id)
    }

    pub fn is_user(&self) -> bool {
        self.group_kind == 0
    }

    /// `user`, or the kind of group.
    pub fn kind_name(&self) -> &'static str {
        if self.is_user() { "user" } else { word(self.group_kind, GroupKind::name) }
    }
}
