//! A user, resolved once for any number of decisions.

use crate::{
    graph::{Graph, Inherited, LevelRow, Marks, Node, Principal, PrincipalSlot, Role, Share},
    model::{Access, Action, Kind, License, Reason, Settings, StorageMode},
};

/// Up to this many shares, testing each beats skipping through both lists.
const SHORT_LIST: usize = 16;

/// An active user in one revision.
#[derive(Clone, Copy)]
pub struct Subject<'g> {
    pub(super) graph: &'g Graph,
    user: &'g Principal,
    pub(super) level: &'g LevelRow,
}

impl<'g> Subject<'g> {
    /// By id or alias.
    pub fn find(graph: &'g Graph, user: &str) -> Result<Self, Reason> {
        Self::at(graph, graph.find_principal(user))
    }

    pub fn at(graph: &'g Graph, user: Option<PrincipalSlot>) -> Result<Self, Reason> {
        Self::of(graph, user.map(|user| &graph.principals()[user]))
    }

    /// D1: an unknown or deactivated user is denied everything. So is a group.
    #[inline(always)]
    pub(super) fn of(graph: &'g Graph, user: Option<&'g Principal>) -> Result<Self, Reason> {
        let user = user.ok_or(Reason::UnknownUser)?;
        let level = match user.role {
            Role::Group(_) => return Err(Reason::UnknownUser),
            Role::User { deactivated: true, .. } => return Err(Reason::UserDeactivated),
            Role::User { level, .. } => &graph.levels()[level],
        };
        Ok(Self { graph, user, level })
    }

    /// R1: the user, their groups and the groups above those, in order of slot.
    #[inline]
    pub(super) fn principals(&self) -> &'g [PrincipalSlot] {
        &self.user.acts_as
    }

    /// The marks of [`Self::principals`].
    #[inline]
    pub(super) fn filter(&self) -> Marks {
        self.user.marks
    }

    /// R1: visits the shares on one object that the user holds.
    #[inline(always)]
    pub(super) fn each_share_on(&self, node: &Node, mut visit: impl FnMut(&Share)) {
        if !node.may_be_shared_with(self.filter()) {
            return;
        }
        let mut shares = node.shares();
        if shares.len() <= SHORT_LIST {
            return self.user.acts_as.each_held(shares, |share| share.principal, visit);
        }
        // Both lists are in order, so each skips ahead to the other, and the shorter one bounds the work.
        let mut own = self.principals();
        while let Some(first) = own.first() {
            shares = shares.split_at(shares.partition_point(|share| share.principal < *first)).1;
            let Some(share) = shares.first() else { return };
            let (passed, rest) = own.split_at(own.partition_point(|&principal| principal <= share.principal));
            if passed.last() == Some(&share.principal) {
                visit(share);
            }
            own = rest;
        }
    }

    /// R1: the entries of an inherited list that name the user or one of their groups.
    pub(super) fn entries_among<'e>(&self, entries: &'e [Inherited]) -> impl Iterator<Item = &'e Inherited> {
        self.principals().iter().flat_map(move |&own| {
            let start = entries.partition_point(|entry| entry.share.principal < own);
            entries.iter().skip(start).take_while(move |entry| entry.share.principal == own)
        })
    }

    /// R4: contributors and external users get nothing from `system_wide`.
    #[inline]
    pub(super) fn sees_system_wide(&self) -> bool {
        !matches!(self.level.license, License::Contributor | License::External)
    }

    /// The user's setting for a kind: by L4, by L2, or else by L1 within the licence's cap.
    #[inline]
    pub(super) fn access(&self, kind: Kind) -> Access {
        if self.level.admin || self.has_all_of(kind) {
            return Access::Edit;
        }
        self.level.settings.of(kind).min(Settings::cap(self.level.license).of(kind))
    }

    /// L7: whether the user's access level withholds the action on a kind.
    #[inline]
    pub(super) fn withholds(&self, kind: Kind, action: Action) -> bool {
        self.level.withheld.on(kind).contains(action) && !self.has_all_of(kind)
    }

    /// L2: in an enterprise-only environment, access levels do not limit content.
    #[inline]
    fn has_all_of(&self, kind: Kind) -> bool {
        kind.is_content() && self.graph.storage_mode() == StorageMode::EnterpriseOnly
    }
}
