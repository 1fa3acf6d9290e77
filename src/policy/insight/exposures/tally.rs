//! Counts the enterprise documents that inherit from an object. The counts are the same for every user.

use std::ops::AddAssign;

use foldhash::HashMap;

use crate::{
    graph::{Graph, Node, ObjectSlot},
    model::{Kind, KindSet, Storage},
};

/// A smaller subtree is counted again each time, which keeps the cache small.
const SMALLEST_CACHED: usize = 32;

/// Enterprise documents by the kind of their anchor. Given a share, that and the user's access level are all
/// that Workfront's answer depends on (L1, L3).
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    counts: [u32; Kind::ALL.len()],
    /// The first of them in the tree's order.
    pub example: Option<ObjectSlot>,
}

impl Tally {
    pub fn documents(&self) -> u64 {
        self.counts.iter().copied().map(u64::from).sum()
    }

    pub fn anchors(&self) -> KindSet {
        Kind::ALL.iter().zip(self.counts).filter(|&(_, count)| count > 0).map(|(&kind, _)| kind).collect()
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        self.example = self.example.or(other.example);
    }
}

pub(super) struct Tallies<'g> {
    graph: &'g Graph,
    cache: HashMap<ObjectSlot, Tally>,
    /// The objects looked at so far.
    pub steps: usize,
}

impl<'g> Tallies<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, cache: HashMap::default(), steps: 0 }
    }

    /// The object itself if it is a document, or else those below it that [`inherits`] leads to.
    pub fn of(&mut self, object: ObjectSlot) -> Tally {
        let anchor = self.graph.anchor(object).unwrap_or(object);
        let mut tally = Tally::default();
        self.add(object, self.graph.objects()[anchor].kind, &mut tally);
        tally
    }

    fn add(&mut self, object: ObjectSlot, anchor: Kind, total: &mut Tally) {
        let (graph, steps_before) = (self.graph, self.steps);
        let node = &graph.objects()[object];
        self.steps += 1;
        // Only a portfolio or a program can hold something of the other storage (S2).
        if node.storage == Storage::Legacy && !matches!(node.kind, Kind::Portfolio | Kind::Program) {
            return;
        }
        if node.kind == Kind::Document {
            total.counts.get_mut(anchor as usize).into_iter().for_each(|count| *count += 1);
            total.example.get_or_insert(object);
        } else if let Some(&tally) = self.cache.get(&object) {
            *total += tally;
        } else {
            let anchor = if node.kind.is_content() { anchor } else { node.kind };
            let mut tally = Tally::default();
            for child in graph.children(Some(object)).iter() {
                if inherits(&graph.objects()[child]) {
                    self.add(child, anchor, &mut tally);
                } else {
                    self.steps += 1;
                }
            }
            if self.steps - steps_before >= SMALLEST_CACHED {
                self.cache.insert(object, tally);
            }
            *total += tally;
        }
    }
}

/// R2, R8: whether shares from above reach the object without being listed on it.
pub(super) fn inherits(node: &Node) -> bool {
    !node.inheritance_off && !node.lists_inherited
}
