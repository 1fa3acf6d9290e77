//! S10: objects' aliases, and finding an object by one.

use std::{str, sync::Arc};

use super::{
    ObjectSlot,
    collections::{IdIndex, Item, PagedVec, Probe, prefetch_whole},
    rows::tag,
};

/// Room for an Adobe storage id, `urn:aaid:sc:<region>:<uuid>`.
const INLINE_BYTES: usize = 54;

/// One object's aliases. The usual single one is inline, so that confirming it follows no pointer.
#[derive(Clone, Default)]
enum AliasRow {
    #[default]
    None,
    One(u8, [u8; INLINE_BYTES]),
    Many(Arc<[String]>),
}

const _: () = assert!(size_of::<AliasRow>() == 56);

impl Item for AliasRow {}

impl AliasRow {
    fn of(aliases: &[String]) -> Self {
        let mut bytes = [0; INLINE_BYTES];
        match aliases {
            [] => Self::None,
            [only] if only.len() <= INLINE_BYTES => {
                bytes.split_at_mut(only.len()).0.copy_from_slice(only.as_bytes());
                Self::One(only.len() as u8, bytes)
            }
            _ => Self::Many(aliases.into()),
        }
    }

    #[inline]
    fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let (one, many) = match self {
            Self::None => (None, &[][..]),
            Self::One(length, bytes) => (bytes.get(..usize::from(*length)), &[][..]),
            Self::Many(aliases) => (None, &**aliases),
        };
        one.into_iter().chain(many.iter().map(String::as_bytes))
    }
}

#[derive(Clone, Default)]
pub struct ObjectAliases {
    /// By object slot, as far as the last that has one. Pages with no alias are all the one blank page.
    rows: PagedVec<AliasRow, 73>,
    index: IdIndex<tag::Node>,
}

impl ObjectAliases {
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    pub fn of(&self, object: ObjectSlot) -> impl Iterator<Item = &str> {
        self.rows
            .try_index(object.index())
            .into_iter()
            .flat_map(AliasRow::iter)
            .filter_map(|alias| str::from_utf8(alias).ok())
    }

    /// The object that has this alias, ignoring ASCII case.
    #[inline]
    pub fn owner(&self, alias: &str) -> Option<ObjectSlot> {
        let hash = self.index.may_hold(alias).then(|| self.index.hash_ignoring_case(alias))?;
        self.index.find(hash, |object| self.has(object, alias))
    }

    /// As [`super::Table::begin_find`], unless no alias has this length.
    #[inline(always)]
    pub fn begin_find(&self, alias: &str) -> Option<Probe<'_, tag::Node>> {
        if !self.index.may_hold(alias) {
            return None;
        }
        Some(self.index.begin_find(self.index.hash_ignoring_case(alias)))
    }

    /// The object that very likely has the alias. It starts reading what [`Self::has`] will.
    #[inline(always)]
    pub fn guess(&self, probe: Probe<'_, tag::Node>) -> Option<ObjectSlot> {
        self.index.guess(probe).inspect(|object| prefetch_whole(&self.rows[object.index()]))
    }

    #[inline]
    pub(super) fn has(&self, object: ObjectSlot, alias: &str) -> bool {
        let (row, alias) = (&self.rows[object.index()], alias.as_bytes());
        matches!(row, AliasRow::One(length, bytes) if bytes.get(..usize::from(*length)) == Some(alias))
            || row.iter().any(|own| own.eq_ignore_ascii_case(alias))
    }

    pub(super) fn set(&mut self, object: ObjectSlot, aliases: &[String]) {
        if self.of(object).eq(aliases) {
            return;
        }
        let earlier: Vec<u32> = self.of(object).map(|alias| self.index.hash_ignoring_case(alias)).collect();
        earlier.into_iter().for_each(|hash| self.index.remove(hash, object));
        for alias in aliases {
            self.index.note_length(alias);
            self.index.insert(self.index.hash_ignoring_case(alias), object);
        }
        self.rows.grow_to(object.index() + 1);
        self.rows[object.index()] = AliasRow::of(aliases);
    }
}
