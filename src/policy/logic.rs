//! Which of the two logics decides.

use crate::{
    graph::Node,
    model::{App, Storage},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Logic {
    /// Shares within the access level.
    Workfront,
    /// L6: shares alone.
    Storage,
}

impl Logic {
    #[inline]
    pub(super) fn of(node: &Node, app: App) -> Self {
        if app == App::Workfront || node.storage == Storage::Legacy { Self::Workfront } else { Self::Storage }
    }
}
