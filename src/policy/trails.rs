//! The ways down from the top to each object where something begins for a user.

use foldhash::{HashMap, HashSet};

use super::{Subject, approval::approval_documents};
use crate::graph::ObjectSlot;

/// Where no share reaches from above, a list follows these and looks at nothing else.
pub(super) struct Trails {
    next_steps: HashMap<Option<ObjectSlot>, Vec<ObjectSlot>>,
}

impl Trails {
    /// To the user's shares, their approvals, and what is system-wide.
    pub fn of(subject: &Subject<'_>) -> Self {
        let graph = subject.graph;
        let shared = subject.principals.iter().flat_map(|&own| {
            let own = graph.principals().details(own);
            own.shared_objects.iter().chain(own.listed_on.iter())
        });
        let system_wide = subject.sees_system_wide().then(|| graph.system_wide_objects().iter());
        let mut next_steps: HashMap<_, Vec<_>> = HashMap::default();
        let mut seen = HashSet::default();
        for start in shared.chain(approval_documents(subject)).chain(system_wide.into_iter().flatten()) {
            for (slot, node) in graph.lineage(start).take_while(|&(slot, _)| seen.insert(slot)) {
                next_steps.entry(node.parent).or_default().push(slot);
            }
        }
        Self { next_steps }
    }

    /// The children of `parent` that lie on a trail, in no order. Each parent can be asked for once.
    pub fn take_children(&mut self, parent: Option<ObjectSlot>) -> Vec<ObjectSlot> {
        self.next_steps.remove(&parent).unwrap_or_default()
    }
}
