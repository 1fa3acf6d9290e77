//! How objects, principals, access levels and approvals lie in memory.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{
    Marks,
    collections::{Item, SharedVec, Slot, SlotList, SlotSet, TableRow, Text, prefetch},
};
use crate::model::{ActionSet, GroupKind, Kind, Level, License, Settings, Storage, Withheld};

macro_rules! tables {
    ($($row:ident, $details:ty, $slot:ident;)+) => {
        /// Keep one table's slots from being used in another.
        pub mod tag {
            $(#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct $row;)+
        }

        $(pub type $slot = Slot<tag::$row>;

        impl TableRow for $row {
            type Tag = tag::$row;
            type Details = $details;

            #[inline]
            fn id(&self) -> &Text {
                &self.id
            }
        })+
    };
}

tables! {
    Node, NodeDetails, ObjectSlot;
    Principal, PrincipalDetails, PrincipalSlot;
    LevelRow, (), LevelSlot;
    ApprovalRow, (), ApprovalSlot;
    SourceRow, (), SourceSlot;
}

/// All that a walk reads of an object, in one cache line.
#[derive(Clone)]
#[repr(align(64))]
pub struct Node {
    pub id: Text,
    pub parent: Option<ObjectSlot>,
    pub kind: Kind,
    pub storage: Storage,
    pub inheritance_off: bool,
    pub system_wide: bool,
    pub system_generated: bool,
    pub in_approval: bool,
    /// R8: whether it has a list of what it inherits.
    pub lists_inherited: bool,
    /// At least the number of levels below. It is lowered only when a move needs the room.
    pub(super) height_bound: u8,
    /// At least the holders of `shares`, so that most walks need not follow the pointer.
    pub(super) holders: Marks,
    pub(super) shares: SharedVec<Share>,
}

const _: () = assert!(size_of::<Node>() == 64);

#[derive(Clone, Default)]
pub struct NodeDetails {
    pub name: SmolStr,
    /// In order of [`Node::sibling_key`].
    pub children: SlotSet<ObjectSlot>,
}

/// Orders siblings alike on every replica: folders first, then by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SiblingKey<'a> {
    pub after_folders: bool,
    pub id: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub principal: PrincipalSlot,
    pub level: Level,
    pub withheld: ActionSet,
}

/// R8: one entry in an object's list of what it inherits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inherited {
    pub share: Share,
    /// An id and not a slot, since the entry may outlive that object.
    pub from: Option<Box<str>>,
}

/// In order of principal slot. `None` if the object has no list.
pub(super) type InheritedList = Option<Arc<Vec<Inherited>>>;

impl Item for InheritedList {}

impl Node {
    /// The object's own shares, in order of principal slot.
    #[inline]
    pub fn shares(&self) -> &[Share] {
        &self.shares
    }

    #[inline]
    pub fn share_of(&self, principal: PrincipalSlot) -> Option<&Share> {
        let shares = self.shares();
        shares.get(shares.binary_search_by_key(&principal, |share| share.principal).ok()?)
    }

    #[inline]
    pub fn prefetch_shares(&self) {
        self.shares.prefetch();
    }

    /// False only if none of these principals has a share here.
    #[inline]
    pub fn may_be_shared_with(&self, principals: Marks) -> bool {
        self.holders.overlap(principals)
    }

    #[inline]
    pub fn is_enterprise_content(&self) -> bool {
        self.kind.is_content() && self.storage == Storage::Enterprise
    }

    #[inline]
    pub fn sibling_key(&self) -> SiblingKey<'_> {
        SiblingKey { after_folders: self.kind != Kind::Folder, id: &self.id }
    }
}

impl Default for Node {
    fn default() -> Self {
        Self {
            id: Text::default(),
            parent: None,
            kind: Kind::Document,
            storage: Storage::Enterprise,
            inheritance_off: false,
            system_wide: false,
            system_generated: false,
            in_approval: false,
            lists_inherited: false,
            height_bound: 0,
            holders: Marks::default(),
            shares: SharedVec::default(),
        }
    }
}

/// A user or a group, in two cache lines.
#[derive(Clone, Default)]
#[repr(align(64))]
pub struct Principal {
    pub id: Text,
    pub role: Role,
    /// A user's groups, or a group's parent, in order of slot.
    pub member_of: SlotList<PrincipalSlot, 5>,
    /// R1: a user, their groups and the groups above those, in order of slot. Empty for a group.
    pub acts_as: SlotList<PrincipalSlot, 11>,
    /// Of `acts_as`.
    pub marks: Marks,
}

const _: () = assert!(size_of::<Principal>() == 128);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    User { level: LevelSlot, deactivated: bool },
    Group(GroupKind),
}

impl Default for Role {
    fn default() -> Self {
        Self::Group(GroupKind::Group)
    }
}

impl Principal {
    #[inline]
    pub fn is_user(&self) -> bool {
        matches!(self.role, Role::User { .. })
    }
}

#[derive(Clone, Default)]
pub struct PrincipalDetails {
    pub name: SmolStr,
    pub aliases: Arc<[String]>,
    /// A group's users.
    pub members: SlotSet<PrincipalSlot>,
    pub subgroups: SlotSet<PrincipalSlot>,
    /// The objects that have a share for this principal. A list starts from them.
    pub shared_objects: SlotSet<ObjectSlot>,
    /// The objects whose inherited list names this principal.
    pub listed_on: SlotSet<ObjectSlot>,
    pub approvals: SlotSet<ApprovalSlot>,
}

/// An access level, as it was given.
#[derive(Clone)]
pub struct LevelRow {
    pub id: Text,
    pub name: SmolStr,
    pub license: License,
    pub admin: bool,
    pub settings: Settings,
    pub never_inherit_documents: bool,
    pub withheld: Withheld,
    pub built_in: bool,
    pub(super) users: u32,
}

impl Default for LevelRow {
    fn default() -> Self {
        Self {
            id: Text::default(),
            name: SmolStr::default(),
            license: License::External,
            admin: false,
            settings: Settings::default(),
            never_inherit_documents: false,
            withheld: Withheld::default(),
            built_in: false,
            users: 0,
        }
    }
}

/// An approval. Both lists are in order of slot.
#[derive(Clone, Default)]
pub struct ApprovalRow {
    pub id: Text,
    /// `None` only in a vacant row.
    pub document: Option<ObjectSlot>,
    pub approvers: SharedVec<PrincipalSlot>,
    pub reviewers: SharedVec<PrincipalSlot>,
}

/// A principal's part in an approval. The order is that of the fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Participant {
    pub principal: PrincipalSlot,
    /// Approvers come first.
    pub only_reviews: bool,
    pub approval: ApprovalSlot,
}

/// A source of transactions, and its last sequence.
#[derive(Clone, Default)]
pub struct SourceRow {
    pub id: Text,
    pub sequence: u64,
}

impl Item for Node {
    fn prefetch_counts(&self) {
        self.prefetch_shares();
    }
}

impl Item for NodeDetails {
    fn prefetch_counts(&self) {
        self.children.prefetch_counts();
    }
}

impl Item for PrincipalDetails {
    fn prefetch_counts(&self) {
        prefetch::<64, _>(self.aliases.as_ptr());
        self.shared_objects.prefetch_counts();
        self.approvals.prefetch_counts();
    }
}

impl Item for Principal {}
impl Item for LevelRow {}
impl Item for ApprovalRow {}
impl Item for SourceRow {}
