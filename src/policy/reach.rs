//! Which shares count: the walk from an object upwards (R2 to R6, R8).

use std::iter;

use super::Subject;
use crate::{
    graph::{Marks, Node, ObjectSlot, Share, Table},
    model::{Action, Kind, Level, Storage},
};

/// An object on the way up.
pub(super) struct Step<'g> {
    pub slot: ObjectSlot,
    pub node: &'g Node,
    /// A work item above the first one met, which R3 may pass over.
    pub is_higher_task: bool,
    /// R8: the walk ends here, and this object's inherited list stands for all that is above.
    pub takes_list: bool,
}

/// R8: an entry of an inherited list that is in force, lowered to what its source gives.
pub(super) struct Listed {
    pub share: Share,
    pub from: Option<ObjectSlot>,
    /// Whether it comes, or may come, from a task that R3 may pass over.
    pub is_higher_task: bool,
}

/// The best of what a walk found.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub level: Option<Level>,
    pub system_wide: bool,
}

/// What reaches one object for one user.
#[derive(Clone, Copy, Default)]
pub(super) struct Reach {
    /// Whatever the action.
    pub object: Held,
    /// For the action asked about, before R6.
    pub action: Held,
    /// The highest of `action`'s shares that does not withhold it.
    pub usable: Option<Level>,
}

/// R2: an object and its ancestors, up to and including one with `inheritance_off` or an inherited list.
#[derive(Clone, Copy)]
pub(super) struct Walk<'g> {
    slot: ObjectSlot,
    node: &'g Node,
    alone: bool,
    met_work_item: bool,
}

impl<'g> Walk<'g> {
    #[inline(always)]
    pub fn from(subject: &Subject<'_>, (slot, node): (ObjectSlot, &'g Node)) -> Self {
        Self { slot, node, alone: stands_alone(subject, node), met_work_item: false }
    }

    /// Gives `visit` this step and moves up, or returns false at the end. It starts reading the next row,
    /// so walks that take turns do not wait for memory.
    #[inline(always)]
    pub fn step(&mut self, objects: &'g Table<Node>, visit: impl FnOnce(Step<'g>)) -> bool {
        let Self { slot, node, alone, met_work_item } = *self;
        let inherits = !node.inheritance_off & !alone;
        let is_higher_task = met_work_item & node.kind.is_work_item();
        visit(Step { slot, node, is_higher_task, takes_list: inherits & node.lists_inherited });
        let Some(parent) = node.parent.filter(|_| inherits && !node.lists_inherited) else { return false };
        self.met_work_item |= node.kind.is_work_item();
        (self.slot, self.node) = (parent, objects.prefetch(parent));
        true
    }
}

#[inline(always)]
pub(super) fn walk<'g>(
    subject: &Subject<'g>,
    object: ObjectSlot,
) -> impl Iterator<Item = Step<'g>> + use<'g> {
    let objects = subject.graph.objects();
    let (mut walk, mut goes_on) = (Walk::from(subject, (object, &objects[object])), true);
    iter::from_fn(move || {
        let mut next = None;
        goes_on = goes_on && walk.step(objects, |step| next = Some(step));
        next
    })
}

impl Step<'_> {
    /// False only if it gives these principals nothing.
    #[inline]
    pub fn may_give(&self, principals: Marks) -> bool {
        self.node.may_be_shared_with(principals) | self.node.system_wide | self.takes_list
    }
}

/// R8: the user's entries in the list on `object`, less those whose source has ended or is no longer above.
pub(super) fn listed(subject: &Subject<'_>, object: ObjectSlot) -> impl Iterator<Item = Listed> {
    let graph = subject.graph;
    let is_work_item = |slot: ObjectSlot| graph.objects()[slot].kind.is_work_item();
    subject.entries_among(graph.inherited(object)).filter_map(move |entry| {
        let Some(from) = &entry.from else {
            let is_higher_task =
                is_work_item(object) && graph.objects()[object].parent.is_some_and(is_work_item);
            return Some(Listed { share: entry.share, from: None, is_higher_task });
        };
        let mut way = graph.lineage(object).zip(graph.lineage(object).skip(1));
        let ((below, _), (from, source)) = way.find(|(_, (_, above))| *above.id == **from)?;
        let own = source.share_of(entry.share.principal)?;
        let (level, withheld) = (entry.share.level.min(own.level), entry.share.withheld | own.withheld);
        let is_higher_task = is_work_item(from) && is_work_item(below);
        Some(Listed { share: Share { level, withheld, ..*own }, from: Some(from), is_higher_task })
    })
}

/// R5: for a user who never inherits documents, a legacy document has nothing above it.
#[inline]
pub(super) fn stands_alone(subject: &Subject<'_>, node: &Node) -> bool {
    subject.level.never_inherit_documents && node.kind == Kind::Document && node.storage == Storage::Legacy
}

/// R3: only the first work item counts for enterprise content, and for `add_document` on enterprise storage.
#[inline]
pub(super) fn passes_over_higher_tasks(node: &Node, action: Action) -> bool {
    node.storage == Storage::Enterprise && (node.kind.is_content() || action == Action::AddDocument)
}

#[inline]
pub(super) fn reach(subject: &Subject<'_>, object: ObjectSlot, action: Action) -> Reach {
    let start = &subject.graph.objects()[object];
    let mut reach = Reach::default();
    for step in walk(subject, object).filter(|step| step.may_give(subject.filter())) {
        reach.add_step(subject, start, action, &step);
    }
    reach
}

/// What R3 leaves of a share.
#[derive(Clone, Copy)]
struct Counts {
    for_object: bool,
    for_action: bool,
}

impl Reach {
    /// Adds what one step of the walk from `start` gives. The order of the steps does not matter.
    #[inline(always)]
    pub fn add_step(&mut self, subject: &Subject<'_>, start: &Node, action: Action, step: &Step<'_>) {
        let counts = move |is_higher_task: bool| Counts {
            for_object: !(is_higher_task && passes_over_higher_tasks(start, Action::View)),
            for_action: !(is_higher_task && passes_over_higher_tasks(start, action)),
        };
        let here = counts(step.is_higher_task);
        if here.for_object {
            self.object.system_wide |= step.node.system_wide;
            self.action.system_wide |= step.node.system_wide && here.for_action;
            subject.each_share_on(step.node, |share| self.add(share, action, here));
        }
        if step.takes_list {
            *self = self.with_list(subject, step.slot, action, counts);
        }
    }

    /// Out of line, so that the usual step keeps its values in registers.
    #[inline(never)]
    fn with_list(
        mut self,
        subject: &Subject<'_>,
        object: ObjectSlot,
        action: Action,
        counts: impl Fn(bool) -> Counts,
    ) -> Self {
        listed(subject, object)
            .for_each(|entry| self.add(&entry.share, action, counts(entry.is_higher_task)));
        self
    }

    #[inline]
    fn add(&mut self, share: &Share, action: Action, counts: Counts) {
        let level = Some(share.level);
        if counts.for_object {
            self.object.level = self.object.level.max(level);
        }
        if counts.for_action {
            self.action.level = self.action.level.max(level);
            // R6: a share does not count for an action that it withholds.
            if !share.withheld.contains(action) {
                self.usable = self.usable.max(level);
            }
        }
    }
}

/// Whether [`reach`] would give content what it gives its folder: it adds nothing, and ends nothing.
#[inline]
pub(super) fn reached_as_its_folder(subject: &Subject<'_>, node: &Node) -> bool {
    !node.may_be_shared_with(subject.filter())
        && !node.system_wide
        && !node.inheritance_off
        && !node.lists_inherited
        && !stands_alone(subject, node)
}
