//! Browse: one level of the tree, whole or as far as it concerns one user.

use std::cmp::Ordering;

use super::{paging::Room, summary::ObjectSummary};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot, SiblingKey},
    model::{Action, limits},
    policy::{Subject, list_routes::Routes, reach::reach},
};

/// `directory.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeLevel<'g> {
    pub path: Vec<BrowsedObject<'g>>,
    pub children: Vec<BrowsedObject<'g>>,
    /// The `after` of the next page, if there is one.
    pub next: Option<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BrowsedObject<'g> {
    pub object: ObjectSummary<'g>,
    pub child_count: usize,
    pub inheritance_off: bool,
    pub system_wide: bool,
}

pub fn browse<'g>(
    graph: &'g Graph,
    parent: Option<ObjectSlot>,
    user: Option<PrincipalSlot>,
    after: &[String],
    page_size: usize,
) -> TreeLevel<'g> {
    let key = |slot: ObjectSlot| graph.objects()[slot].sibling_key();
    let after = match after {
        [after_folders, id] => Some(SiblingKey { after_folders: after_folders == "true", id }),
        _ => None,
    };
    let is_later = |slot: ObjectSlot| Some(key(slot)) > after;
    let mut first = match user.map(|user| Subject::at(graph, Some(user))) {
        Some(Err(_)) => Vec::new(),
        Some(Ok(subject)) if !is_open(&subject, parent) => {
            let mut children = Routes::of(&subject).children(parent);
            children.retain(|&child| is_later(child));
            children.sort_unstable_by_key(|&child| key(child));
            children
        }
        _ => {
            let order = |slot| if is_later(slot) { Ordering::Greater } else { Ordering::Less };
            graph.children(parent).iter_from(order).take(page_size + 1).collect()
        }
    };

    let lineage = parent.into_iter().flat_map(|parent| graph.lineage(parent));
    let mut path: Vec<_> = lineage.map(|(slot, _)| BrowsedObject::of(graph, slot)).collect();
    path.reverse();
    let path_bytes: usize = path.iter().map(|step| step.object.bytes()).sum();
    let mut room = Room::within(page_size, limits::PAGE_BYTES.saturating_sub(path_bytes));
    let fitting =
        first.iter().take_while(|&&child| room.take(ObjectSummary::of(graph, child).bytes())).count();
    let has_more = fitting < first.len();
    first.truncate(fitting);
    let last = first.last().filter(|_| has_more).map(|&last| key(last));
    TreeLevel {
        path,
        children: first.into_iter().map(|child| BrowsedObject::of(graph, child)).collect(),
        next: last.map(|last| vec![last.after_folders.to_string(), last.id.to_owned()]),
    }
}

/// Whether something at or above the parent may give the user any of its children.
fn is_open(subject: &Subject<'_>, parent: Option<ObjectSlot>) -> bool {
    let held = parent.map(|parent| reach(subject, parent, Action::View).object).unwrap_or_default();
    subject.level.admin || held.level.is_some() || (held.system_wide && subject.sees_system_wide())
}

impl<'g> BrowsedObject<'g> {
    fn of(graph: &'g Graph, slot: ObjectSlot) -> Self {
        let node = &graph.objects()[slot];
        Self {
            object: ObjectSummary::of(graph, slot),
            child_count: graph.children(Some(slot)).iter().count(),
            inheritance_off: node.inheritance_off,
            system_wide: node.system_wide,
        }
    }
}
