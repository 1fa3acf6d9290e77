//! Which shares count: the walk from an object upwards (R2 to R6).

use std::iter;

use super::Subject;
use crate::{
    graph::{Node, ObjectSlot},
    model::{Action, Kind, Level, Storage},
};

/// An object on the way up.
pub(super) struct Step<'g> {
    pub node: &'g Node,
    /// A work item above the first one met, which R3 may pass over.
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

/// R2: the object and its ancestors, up to and including one with `inheritance_off`.
#[inline]
pub(super) fn walk<'g>(
    subject: &Subject<'g>,
    object: ObjectSlot,
) -> impl Iterator<Item = Step<'g>> + use<'g> {
    let objects = subject.graph.objects();
    let alone = stands_alone(subject, &objects[object]);
    let (mut next, mut met_work_item) = (Some(object), false);
    iter::from_fn(move || {
        let node = &objects[next?];
        next = node.parent.filter(|_| !node.inheritance_off && !alone);
        let is_higher_task = met_work_item && node.kind.is_work_item();
        met_work_item |= node.kind.is_work_item();
        Some(Step { node, is_higher_task })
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
    for Step { node, is_higher_task } in walk(subject, object) {
        if is_higher_task && object_passes_over {
            continue;
        }
        let counts_for_action = !(is_higher_task && action_passes_over);
        reach.object.system_wide |= node.system_wide;
        reach.action.system_wide |= node.system_wide && counts_for_action;
        subject.each_share_on(node, |share| {
            let level = Some(share.level);
            reach.object.level = reach.object.level.max(level);
            if counts_for_action {
                reach.action.level = reach.action.level.max(level);
                // R6: a share does not count for an action that it withholds.
                if !share.withheld.contains(action) {
                    reach.usable = reach.usable.max(level);
                }
            }
        });
    }
    reach
}

/// Whether [`reach`] would give content what it gives its folder: it adds nothing, and ends nothing.
#[inline]
pub(super) fn reached_as_its_folder(subject: &Subject<'_>, node: &Node) -> bool {
    !node.may_be_shared_with(subject.filter)
        && !node.system_wide
        && !node.inheritance_off
        && !stands_alone(subject, node)
}
