//! One immutable revision of the state, and applying updates to it (the S rules).
//!
//! A clone shares its pages with the original and copies only those that it then writes, so the writer
//! makes the next revision while readers keep this one.

mod aliases;
mod apply;
mod collections;
mod export;
mod lookup;
mod marks;
mod rows;
mod subtrees;

use std::{cmp::Ordering, collections::BTreeMap, iter, sync::Arc};

use aliases::ObjectAliases;
use collections::{IdIndex, PagedVec};
pub use collections::{SlotSet, Table};
pub use lookup::Candidate;
pub use marks::Marks;
pub use rows::{
    ApprovalRow, ApprovalSlot, Inherited, LevelRow, LevelSlot, Node, ObjectSlot, Participant, Principal,
    PrincipalSlot, Role, Share, SiblingKey, SourceSlot,
};

use crate::model::{AccessLevel, Format, Sequences, StorageMode};

/// The whole state at one revision. The default is the empty state, at revision 0.
#[derive(Clone)]
pub struct Graph {
    revision: u64,
    format: Format,
    mode: StorageMode,
    objects: Table<Node>,
    object_aliases: ObjectAliases,
    /// By object slot, as far as the last that has one.
    inherited: PagedVec<rows::InheritedList, 31>,
    /// By object slot. See [`Self::prefetch_likely_ancestors`]. Its pages differ in size from the id index's, or they
    /// would lie among those as they are copied and freed, and keep the memory from the system.
    ancestor_guesses: PagedVec<[Option<ObjectSlot>; 2], 2047>,
    /// The objects with no parent, in order of [`Node::sibling_key`].
    top_level: SlotSet<ObjectSlot>,
    system_wide: SlotSet<ObjectSlot>,
    /// By object slot: at least the marks of everything below it.
    marks_below: PagedVec<Marks, 254>,
    /// A cache of the system folder (S4) of each work item where other folders come before it.
    system_folders: SlotSet<(ObjectSlot, ObjectSlot)>,
    principals: Table<Principal>,
    /// By the hash of an alias in lower case.
    aliases: IdIndex<rows::tag::Principal>,
    levels: Table<LevelRow>,
    approvals: Table<ApprovalRow>,
    document_approvals: SlotSet<(ObjectSlot, ApprovalSlot)>,
    /// Each participant of an approval, under its document and again under the project that holds that.
    participants: SlotSet<(ObjectSlot, Participant)>,
    sources: Table<rows::SourceRow>,
    full_syncs: Arc<BTreeMap<String, u64>>,
    /// Groups that moved or went during the updates being applied, or their members, whose users' `acts_as`
    /// is out of date. Empty between calls.
    regrouped: SlotSet<PrincipalSlot>,
    legacy_count: usize,
    user_count: usize,
    share_count: usize,
}

/// The size of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub objects: usize,
    pub users: usize,
    pub groups: usize,
    pub shares: usize,
    pub approvals: usize,
    pub access_levels: usize,
}

impl Default for Graph {
    fn default() -> Self {
        let mut levels = Table::default();
        for level in AccessLevel::built_in() {
            levels.insert(LevelRow { built_in: true, ..LevelRow::from(&level) });
        }
        Self {
            revision: 0,
            mode: StorageMode::Mixed,
            format: Format::V1,
            objects: Table::default(),
            object_aliases: ObjectAliases::default(),
            inherited: PagedVec::default(),
            ancestor_guesses: PagedVec::default(),
            top_level: SlotSet::default(),
            system_wide: SlotSet::default(),
            principals: Table::default(),
            aliases: IdIndex::default(),
            levels,
            approvals: Table::default(),
            document_approvals: SlotSet::default(),
            participants: SlotSet::default(),
            sources: Table::default(),
            marks_below: PagedVec::default(),
            system_folders: SlotSet::default(),
            regrouped: SlotSet::default(),
            legacy_count: 0,
            full_syncs: Arc::default(),
            user_count: 0,
            share_count: 0,
        }
    }
}

impl Graph {
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The lowest version that can store this state and the updates that led to it.
    pub fn format(&self) -> Format {
        self.format
    }

    pub fn storage_mode(&self) -> StorageMode {
        self.mode
    }

    pub fn objects(&self) -> &Table<Node> {
        &self.objects
    }

    pub fn principals(&self) -> &Table<Principal> {
        &self.principals
    }

    pub fn levels(&self) -> &Table<LevelRow> {
        &self.levels
    }

    pub fn approvals(&self) -> &Table<ApprovalRow> {
        &self.approvals
    }

    pub fn approvals_on(&self, object: ObjectSlot) -> impl Iterator<Item = ApprovalSlot> {
        self.document_approvals.get(object)
    }

    /// Those who take part in the approvals of a document, or of a project's documents, in order.
    pub fn participants(&self, object: ObjectSlot) -> impl Iterator<Item = Participant> {
        self.participants.get(object)
    }

    /// The first of [`Self::participants`] that is this principal, or comes after it.
    pub fn participant_from(&self, object: ObjectSlot, principal: PrincipalSlot) -> Option<Participant> {
        let order = |(on, other): (ObjectSlot, Participant)| {
            (on, other.principal).cmp(&(object, principal)).then(Ordering::Greater)
        };
        self.participants.iter_from(order).next().filter(|(on, _)| *on == object).map(|(_, found)| found)
    }

    pub fn system_wide_objects(&self) -> &SlotSet<ObjectSlot> {
        &self.system_wide
    }

    pub fn sequences(&self) -> Sequences {
        let rows = self.sources.slots().map(|slot| &self.sources[slot]);
        rows.map(|row| (String::from(&*row.id), row.sequence)).collect()
    }

    /// Each feed's last full sync, in seconds since 1970.
    pub fn full_syncs(&self) -> &BTreeMap<String, u64> {
        &self.full_syncs
    }

    pub fn counts(&self) -> Counts {
        Counts {
            objects: self.objects.count(),
            users: self.user_count,
            groups: self.principals.count() - self.user_count,
            shares: self.share_count,
            approvals: self.approvals.count(),
            access_levels: self.levels.count(),
        }
    }

    /// S10: the object with this id, or else with this alias.
    #[inline]
    pub fn find_object(&self, id_or_alias: &str) -> Option<ObjectSlot> {
        self.objects.find(id_or_alias).or_else(|| self.object_aliases.owner(id_or_alias))
    }

    pub fn object_aliases(&self, object: ObjectSlot) -> impl Iterator<Item = &str> {
        self.object_aliases.of(object)
    }

    /// R8: the entries of an object's inherited list, in order of principal slot. Empty if it has none.
    pub fn inherited(&self, object: ObjectSlot) -> &[Inherited] {
        self.inherited.try_index(object.index()).and_then(Option::as_deref).map_or(&[], Vec::as_slice)
    }

    /// S9: the user or group with this id, or else the user with this alias.
    pub fn find_principal(&self, id_or_alias: &str) -> Option<PrincipalSlot> {
        self.principals.find(id_or_alias).or_else(|| self.alias_owner(id_or_alias))
    }

    /// S9: the user who has this alias, ignoring ASCII case.
    pub fn alias_owner(&self, alias: &str) -> Option<PrincipalSlot> {
        self.aliases.find(self.alias_hash(alias), |user| {
            self.principals.details(user).aliases.iter().any(|own| own.eq_ignore_ascii_case(alias))
        })
    }

    fn alias_hash(&self, alias: &str) -> u32 {
        self.aliases.hash_ignoring_case(alias)
    }

    /// An object's children, or with `None` the top-level objects.
    #[inline]
    pub fn children(&self, parent: Option<ObjectSlot>) -> &SlotSet<ObjectSlot> {
        parent.map_or(&self.top_level, |parent| &self.objects.details(parent).children)
    }

    /// The object, then each of its ancestors.
    #[inline]
    pub fn lineage(&self, object: ObjectSlot) -> impl Iterator<Item = (ObjectSlot, &Node)> {
        let mut next = Some(object);
        iter::from_fn(move || {
            let slot = next?;
            let node = &self.objects[slot];
            next = node.parent;
            Some((slot, node))
        })
    }

    /// S5: the anchor of content, which is a folder's linked object. `None` for any other kind.
    #[inline]
    pub fn anchor(&self, content: ObjectSlot) -> Option<ObjectSlot> {
        let (anchor, _) = self.lineage(content).find(|(_, node)| !node.kind.is_content())?;
        (anchor != content).then_some(anchor)
    }

    /// The object itself if it is a container, or else the nearest one above it.
    pub fn container(&self, object: ObjectSlot) -> Option<ObjectSlot> {
        self.lineage(object).find(|(_, node)| node.kind.is_container()).map(|(slot, _)| slot)
    }

    /// The object and all that is below it, parents first and siblings in order.
    pub fn subtree(&self, object: ObjectSlot) -> impl Iterator<Item = ObjectSlot> {
        let mut pending = vec![object];
        iter::from_fn(move || self.next_in_preorder(&mut pending))
    }

    fn next_in_preorder(&self, pending: &mut Vec<ObjectSlot>) -> Option<ObjectSlot> {
        let object = pending.pop()?;
        let before = pending.len();
        pending.extend(self.children(Some(object)).iter());
        pending.split_at_mut(before).1.reverse();
        Some(object)
    }
}
