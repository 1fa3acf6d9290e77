//! The routes down from the top to each object where access begins for a user.

use foldhash::{HashMap, HashSet};

use super::Subject;
use crate::graph::{Graph, Marks, ObjectSlot};

/// Where no share reaches from above, a list need only follow these. They cost time for every share that the
/// user has anywhere, so they are built a few at a time while the list scans children without them. Whichever
/// way ends first bounds the work.
pub(super) struct Routes<'g> {
    graph: &'g Graph,
    /// What a subtree must hold to be on a route.
    marks: Marks,
    /// `None` once all are routed.
    targets: Option<Box<dyn Iterator<Item = ObjectSlot> + 'g>>,
    next_steps: HashMap<Option<ObjectSlot>, Vec<ObjectSlot>>,
    seen: HashSet<ObjectSlot>,
}

/// A route costs about as much as scanning a child. Most users have few shares, so routes get the larger part.
const ROUTES_PER_SCANNED_CHILD: usize = 3;

impl<'g> Routes<'g> {
    /// To the user's shares, their inherited entries, their approvals, and what is system-wide.
    pub fn of(subject: &Subject<'g>) -> Self {
        let graph = subject.graph;
        let own = subject.principals().iter().flat_map(move |&principal| {
            let held = graph.principals().details(principal);
            let documents =
                held.approvals.iter().filter_map(move |approval| graph.approvals()[approval].document);
            held.shared_objects.iter().chain(held.listed_on.iter()).chain(documents)
        });
        let system_wide = subject.sees_system_wide().then(|| graph.system_wide_objects().iter());
        Self {
            graph,
            marks: subject.filter() | Marks::APPROVAL | Marks::SYSTEM_WIDE.when(subject.sees_system_wide()),
            targets: Some(Box::new(own.chain(system_wide.into_iter().flatten()))),
            next_steps: HashMap::default(),
            seen: HashSet::default(),
        }
    }

    /// Whether a scanned child may be on a route. Also builds a few more routes.
    pub fn may_include(&mut self, child: ObjectSlot) -> bool {
        self.build(ROUTES_PER_SCANNED_CHILD);
        self.graph.may_lead_to(child, self.marks)
    }

    fn build(&mut self, routes: usize) {
        for _ in 0..routes {
            let Some(target) = self.targets.as_mut().and_then(Iterator::next) else {
                self.targets = None;
                break;
            };
            for (slot, node) in self.graph.lineage(target).take_while(|&(slot, _)| self.seen.insert(slot)) {
                self.next_steps.entry(node.parent).or_default().push(slot);
            }
        }
    }

    /// Once the routes are complete, the children of `parent` that are on one, in no order. Each parent can be
    /// asked for once.
    pub fn take_children(&mut self, parent: Option<ObjectSlot>) -> Option<Vec<ObjectSlot>> {
        self.targets.is_none().then(|| self.next_steps.remove(&parent).unwrap_or_default())
    }
}
