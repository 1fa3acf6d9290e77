//! Enough of an object, a user or a group to show it.

use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot, Role},
    model::{GroupKind, Kind, Storage},
};

/// The most that a summary takes on the wire beyond its text.
const OVERHEAD_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObjectSummary<'g> {
    pub id: &'g str,
    pub name: &'g str,
    pub kind: Kind,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrincipalSummary<'g> {
    pub id: &'g str,
    pub name: &'g str,
    /// `None` for a user.
    pub group_kind: Option<GroupKind>,
    pub deactivated: bool,
}

/// An object, and those above it from the top down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located<'g> {
    pub object: ObjectSummary<'g>,
    pub path: Vec<ObjectSummary<'g>>,
}

impl<'g> ObjectSummary<'g> {
    pub(super) fn of(graph: &'g Graph, slot: ObjectSlot) -> Self {
        let node = &graph.objects()[slot];
        Self {
            id: &node.id,
            name: &graph.objects().details(slot).name,
            kind: node.kind,
            storage: node.storage,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.id.len() + self.name.len() + OVERHEAD_BYTES
    }
}

impl<'g> PrincipalSummary<'g> {
    pub(super) fn of(graph: &'g Graph, slot: PrincipalSlot) -> Self {
        let principal = &graph.principals()[slot];
        let (group_kind, deactivated) = match principal.role {
            Role::User { deactivated, .. } => (None, deactivated),
            Role::Group(kind) => (Some(kind), false),
        };
        Self { id: &principal.id, name: &graph.principals().details(slot).name, group_kind, deactivated }
    }

    pub(super) fn bytes(&self) -> usize {
        self.id.len() + self.name.len() + OVERHEAD_BYTES
    }
}

impl<'g> Located<'g> {
    pub(super) fn of(graph: &'g Graph, slot: ObjectSlot) -> Self {
        let mut path: Vec<_> =
            graph.lineage(slot).skip(1).map(|(above, _)| ObjectSummary::of(graph, above)).collect();
        path.reverse();
        Self { object: ObjectSummary::of(graph, slot), path }
    }

    pub(super) fn bytes(&self) -> usize {
        self.object.bytes() + self.path.iter().map(ObjectSummary::bytes).sum::<usize>()
    }
}
