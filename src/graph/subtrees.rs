//! A summary of what lies below each object, by which a search skips the subtrees that hold nothing for it.

use std::iter;

use super::{Graph, Marks, Node, ObjectSlot};

impl Node {
    #[inline]
    fn marks(&self) -> Marks {
        self.holders
            | Marks::ANY_PRINCIPAL.when(self.lists_inherited)
            | Marks::APPROVAL.when(self.in_approval)
            | Marks::SYSTEM_WIDE.when(self.system_wide)
    }
}

impl Graph {
    /// False only if neither the object nor anything below it has one of these marks.
    #[inline]
    pub fn may_lead_to(&self, object: ObjectSlot, marks: Marks) -> bool {
        self.objects[object].marks().overlap(marks) || self.marks_below[object.index()].overlap(marks)
    }

    /// The object and at least all that is below it with one of these marks. Each step takes constant time.
    pub fn search_subtree(&self, top: ObjectSlot, marks: Marks) -> impl Iterator<Item = ObjectSlot> {
        let children = move |object: ObjectSlot| {
            self.marks_below[object.index()].overlap(marks).then(|| self.children(Some(object)).iter())
        };
        let mut levels: Vec<_> = children(top).into_iter().collect();
        iter::once(top).chain(iter::from_fn(move || {
            loop {
                let Some(object) = levels.last_mut()?.next() else {
                    levels.pop();
                    continue;
                };
                levels.extend(children(object));
                return Some(object);
            }
        }))
    }

    /// To be called when an object gains a mark or a parent.
    pub(super) fn mark_ancestors(&mut self, object: ObjectSlot) {
        let marks = self.objects[object].marks() | self.marks_below[object.index()];
        let mut next = self.objects[object].parent;
        while let Some(above) = next
            && let below = self.marks_below[above.index()]
            && below | marks != below
        {
            self.marks_below[above.index()] = below | marks;
            next = self.objects[above].parent;
        }
    }
}
