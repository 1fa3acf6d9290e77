//! Browse: one level of the tree, whole or as far as it concerns one user.

use std::cmp::Ordering;

use super::{audience::parts_of, paging::Room, summary::ObjectSummary};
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
    let order = |slot| if is_later(slot) { Ordering::Greater } else { Ordering::Less };
    let later = graph.children(parent).iter_from(order);
    let mut first = match user.map(|user| Subject::at(graph, Some(user))) {
        Some(Err(_)) => Vec::new(),
        Some(Ok(subject)) if !is_open(&subject, parent) => {
            let mut search = RouteSearch { subject: &subject, routes: Routes::of(&subject), parent };
            search.first_of(later, page_size + 1).unwrap_or_else(|mut on_routes| {
                on_routes.retain(|&child| is_later(child));
                on_routes.sort_unstable_by_key(|&child| key(child));
                on_routes
            })
        }
        _ => later.take(page_size + 1).collect(),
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

/// Finds the children that lead to a user's access by searching below each, while the routes from all that the
/// user has anywhere are built. Whichever ends first gives the answer: `Err` holds the routes', in no order.
struct RouteSearch<'a, 'g> {
    subject: &'a Subject<'g>,
    routes: Routes<'g>,
    parent: Option<ObjectSlot>,
}

impl RouteSearch<'_, '_> {
    fn first_of(
        &mut self,
        mut children: impl Iterator<Item = ObjectSlot>,
        count: usize,
    ) -> Result<Vec<ObjectSlot>, Vec<ObjectSlot>> {
        let mut found = Vec::new();
        while let Some(child) = children.next().filter(|_| found.len() < count) {
            if self.leads_to_access(child)? {
                found.push(child);
            }
        }
        Ok(found)
    }

    fn leads_to_access(&mut self, object: ObjectSlot) -> Result<bool, Vec<ObjectSlot>> {
        if let Some(on_routes) = self.routes.take_children(self.parent) {
            return Err(on_routes);
        }
        if !self.routes.may_include(object) {
            return Ok(false);
        }
        let below = self.subject.graph.children(Some(object)).iter();
        Ok(self.access_begins_at(object) || !self.first_of(below, 1)?.is_empty())
    }

    fn access_begins_at(&self, object: ObjectSlot) -> bool {
        let (subject, graph) = (self.subject, self.subject.graph);
        let node = &graph.objects()[object];
        let mut is_shared = node.system_wide && subject.sees_system_wide();
        subject.each_share_on(node, |_| is_shared = true);
        is_shared
            || (node.lists_inherited && subject.entries_among(graph.inherited(object)).next().is_some())
            || (node.in_approval && parts_of(subject, object).next().is_some())
    }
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
