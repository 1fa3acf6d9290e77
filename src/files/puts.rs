//! The updates that describe one whole thing, and so can be a table's row or be patched.

use prost_reflect::MessageDescriptor;

use crate::wire::{json, pb};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Put {
    /// What a table of them holds.
    pub holds: &'static str,
    /// Its field in `Update`.
    pub change: &'static str,
    /// The fields that tell one thing from another.
    pub key: &'static [&'static str],
    /// The one other field that it must have.
    pub required: &'static str,
    /// Stands for that field in a patch that lacks it, until the stored value is known.
    pub placeholder: &'static str,
}

const fn by_id(
    holds: &'static str,
    change: &'static str,
    required: &'static str,
    placeholder: &'static str,
) -> Put {
    Put { holds, change, key: &["id"], required, placeholder }
}

pub(super) const OBJECTS: &Put = &by_id("objects", "put_object", "kind", "document");
pub(super) const GROUPS: &Put = &by_id("groups", "put_group", "kind", "group");
pub(super) const USERS: &Put = &by_id("users", "put_user", "access_level", "external");
pub(super) const SHARES: &Put =
    &Put { key: &["object", "principal"], ..by_id("shares", "share", "level", "view") };
pub(super) const LEVELS: &Put = &by_id("access levels", "put_access_level", "license", "external");
pub(super) const APPROVALS: &Put = &by_id("approvals", "put_approval", "document", "-");
pub(super) const PUTS: [&Put; 6] = [OBJECTS, GROUPS, USERS, SHARES, LEVELS, APPROVALS];

/// Files may give an object's aliases with its fields. They become a `set_aliases` after the put.
pub(super) const OBJECT_ALIASES: &str = "aliases";

impl Put {
    pub fn message(&self) -> Option<MessageDescriptor> {
        json::descriptor::<pb::Update>().ok()?.get_field_by_name(self.change)?.kind().as_message().cloned()
    }
}
