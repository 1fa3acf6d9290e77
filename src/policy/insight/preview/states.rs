//! The two states side by side. Slots are used again, so only ids say what is the same thing in both.

use crate::graph::{Graph, ObjectSlot};

#[derive(Clone, Copy)]
pub(super) struct States<'g> {
    pub before: &'g Graph,
    /// A clone of `before`, with the transaction applied.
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
pub(super) enum Place {
    Only(Pair),
    /// The object, and all that is below it in either state.
    Subtree(Pair),
}

impl<'g> States<'g> {
    pub fn both(self) -> [&'g Graph; 2] {
        [self.before, self.after]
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

/// The steps that are left.
pub(super) struct Budget(pub usize);

/// The budget ran out.
pub(super) struct Cut;

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), Cut> {
        self.0 = self.0.checked_sub(steps).ok_or(Cut)?;
        Ok(())
    }
}
