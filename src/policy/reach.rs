//! Which shares count: the walk from an object upwards (R2 to R6, R8).

use std::iter;

use super::Subject;
use crate::{
    graph::{Node, ObjectSlot, Share},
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

/// R2: the object and its ancestors, up to and including one with `inheritance_off` or an inherited list.
#[inline]
pub(super) fn walk<'g>(
    subject: &Subject<'g>,
    object: ObjectSlot,
) -> impl Iterator<Item = Step<'g>> + use<'g> {
    let objects = subject.graph.objects();
    let alone = stands_alone(subject, &objects[object]);
    let (mut next, mut met_work_item) = (Some(object), false);
    iter::from_fn(move || {
        let (slot, node) = (next?, &objects[next?]);
        let inherits = !node.inheritance_off && !alone;
        next = node.parent.filter(|_| inherits && !node.lists_inherited);
        let is_higher_task = met_work_item && node.kind.is_work_item();
        met_work_item |= node.kind.is_work_item();
        Some(Step { slot, node, is_higher_task, takes_list: inherits && node.lists_inherited })
    })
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
    let object_passes_over = passes_over_higher_tasks(start, Action::View);
    let action_passes_over = passes_over_higher_tasks(start, action);
    let mut reach = Reach::default();
    let counts = |is_higher_task: bool| Counts {
        for_object: !(is_higher_task && object_passes_over),
        for_action: !(is_higher_task && action_passes_over),
    };
    for Step { slot, node, is_higher_task, takes_list } in walk(subject, object) {
        let here = counts(is_higher_task);
        if here.for_object {
            reach.object.system_wide |= node.system_wide;
            reach.action.system_wide |= node.system_wide && here.for_action;
            subject.each_share_on(node, |share| reach.add(share, action, here));
        }
        if takes_list {
            listed(subject, slot)
                .for_each(|entry| reach.add(&entry.share, action, counts(entry.is_higher_task)));
        }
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
    !node.may_be_shared_with(subject.filter)
        && !node.system_wide
        && !node.inheritance_off
        && !node.lists_inherited
        && !stands_alone(subject, node)
}
