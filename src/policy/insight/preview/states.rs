//! The two states side by side. Slots are used again, so only ids say what is the same thing in both.

use crate::{
    graph::{Graph, ObjectSlot},
    model::{ActionSet, App, Cancellation},
};

/// The allowed actions, for each of [`App::ALL`].
pub(super) type Answers = [ActionSet; App::ALL.len()];

#[derive(Clone, Copy)]
pub(super) struct States<'g> {
    pub before: &'g Graph,
    pub after: &'g Graph,
}

/// One id's object, in each state that has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub before: Option<ObjectSlot>,
    pub after: Option<ObjectSlot>,
}

/// Where a user's answers may differ.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Region {
    Only(Pair),
    /// The object, and all that is below it in either state.
    Subtree(Pair),
}

impl<'g> States<'g> {
    pub fn both(self) -> [&'g Graph; 2] {
        [self.before, self.after]
    }

    /// The ids of at least every row of one table that differs, in order. `written_since` gives those of its
    /// first graph that are not in a page shared with its second.
    pub fn differing_ids(self, written_since: impl Fn(&'g Graph, &'g Graph) -> Vec<&'g str>) -> Vec<&'g str> {
        let mut ids =
            [written_since(self.after, self.before), written_since(self.before, self.after)].concat();
        ids.sort();
        ids.dedup();
        ids
    }

    pub fn pair(self, id: &str) -> Pair {
        Pair { before: self.before.objects().find(id), after: self.after.objects().find(id) }
    }

    /// The pair of an object in one of the two states.
    pub fn pair_of(self, graph: &Graph, slot: ObjectSlot) -> Pair {
        self.pair(&graph.objects()[slot].id)
    }

    /// The states that have the object, the later one first.
    pub fn sides(self, pair: Pair) -> impl Iterator<Item = (&'g Graph, ObjectSlot)> {
        [(self.after, pair.after), (self.before, pair.before)]
            .into_iter()
            .filter_map(|(graph, slot)| Some((graph, slot?)))
    }

    /// The object's children in either state. One may come twice.
    pub fn push_children(self, pair: Pair, children: &mut Vec<Pair>) {
        let of = |graph: &'g Graph, slot: Option<ObjectSlot>| {
            slot.into_iter().flat_map(move |slot| graph.children(Some(slot)).iter())
        };
        let mut later = of(self.after, pair.after).peekable();
        for child in of(self.before, pair.before) {
            // Mostly the lists are alike, which spares the look-ups.
            let id = &*self.before.objects()[child].id;
            let same = later.next_if(|&other| *self.after.objects()[other].id == *id);
            children
                .push(Pair { before: Some(child), after: same.or_else(|| self.after.objects().find(id)) });
        }
        children.extend(later.map(|child| self.pair_of(self.after, child)));
    }
}

/// The work that may still be done.
pub(super) struct Budget<'c> {
    pub steps: usize,
    pub cancellation: &'c Cancellation,
}

/// The budget ran out, or the caller left.
pub(super) struct Stopped;

impl Budget<'_> {
    pub fn spend(&mut self, steps: usize) -> Result<(), Stopped> {
        self.steps =
            self.steps.checked_sub(steps).filter(|_| !self.cancellation.is_cancelled()).ok_or(Stopped)?;
        Ok(())
    }
}
