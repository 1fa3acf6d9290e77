//! ListVisible: the tree in pre-order, as far as the user can reach into it.
//!
//! The traversal only chooses what to look at. Whether an object is listed is [`conclude`]'s to say.

use std::{cmp::Ordering, ops::ControlFlow};

use super::{
    Subject,
    decide::{app_offers, applies, beyond_level_on, conclude, decide},
    list_routes::Routes,
    logic::Logic,
    reach::{Reach, reach, reached_as_its_folder},
    text_search::TextSearch,
};
use crate::{
    graph::{Graph, Node, ObjectSlot, SiblingKey},
    model::{Action, ActionSet, App, Cancellation, Kind, KindSet, Level, Storage, give_way, limits},
};

/// What to list. `list.proto` describes each field.
#[derive(Clone, Copy, Debug)]
pub struct ListQuery<'a> {
    pub user: &'a str,
    pub app: App,
    pub action: Action,
    /// Empty for every kind.
    pub kinds: KindSet,
    pub within: Option<&'a str>,
    pub children_only: bool,
    pub with_actions: bool,
    /// Empty for any name.
    pub name_contains: &'a str,
}

impl<'a> ListQuery<'a> {
    /// Everything on which the user may do the action.
    pub fn new(user: &'a str, app: App, action: Action) -> Self {
        let kinds = KindSet::default();
        Self {
            user,
            app,
            action,
            kinds,
            within: None,
            children_only: false,
            with_actions: false,
            name_contains: "",
        }
    }
}

/// Where a page ended: a key for each level from the top of the list down to the last object. It holds no
/// slots, so it means the same after a restart and on any replica. Empty for the first page.
pub type Position = Vec<String>;

/// A listed object, with no more than the user may be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visible<'g> {
    pub id: &'g str,
    pub kind: Kind,
    pub name: &'g str,
    pub parent: &'g str,
    pub storage: Storage,
    pub level: Option<Level>,
    pub linked: Option<Linked<'g>>,
    /// For [`Graph::object_aliases`].
    pub slot: ObjectSlot,
    /// Empty unless asked for.
    pub actions: ActionSet,
}

/// A system-generated folder's linked object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Linked<'g> {
    pub id: &'g str,
    pub kind: Kind,
    pub name: &'g str,
}

/// The page after a position, and where the next one starts if there is more.
pub fn list_visible<'g>(
    graph: &'g Graph,
    query: ListQuery<'_>,
    after: &[String],
    page_size: usize,
    cancellation: &Cancellation,
) -> (Vec<Visible<'g>>, Option<Position>) {
    let top = query.within.map(|id| graph.find_object(id).ok_or(())).transpose();
    let (Ok(subject), Ok(top)) = (Subject::find(graph, query.user), top) else { return (Vec::new(), None) };
    let asked_for = |&kind: &Kind| query.kinds.is_empty() || query.kinds.contains(kind);
    let offered = |&kind: &Kind| applies(query.action, kind) && app_offers(query.app, query.action, kind);
    let wanted: KindSet = Kind::ALL.iter().copied().filter(asked_for).filter(offered).collect();
    // D4 shows a project's name whatever the setting for projects.
    let permitted = |&kind: &Kind| {
        beyond_level_on(&subject, kind, query.action).is_none()
            || (kind, query.action) == (Kind::Project, Action::ViewName)
    };
    let mut lister = Lister {
        subject: &subject,
        query,
        cancellation,
        sought: TextSearch::new(query.name_contains),
        top,
        wanted: Wanted::of(wanted),
        wanted_by_level: Wanted::of(wanted.iter().filter(permitted).collect()),
        routes: Routes::of(&subject),
        page: Vec::with_capacity(page_size.min(limits::DEFAULT_PAGE_SIZE)),
        page_size,
        page_bytes: 0,
        last: None,
    };

    let parent = top.map(|top| (top, reach(&subject, top, query.action)));
    let after: Vec<SiblingKey<'_>> = after.iter().map(|key| decode_key(key)).collect();
    let may_hold_any = top.is_none_or(|top| {
        lister.wanted_at(&graph.objects()[top]).holders.contains(graph.objects()[top].kind)
    });
    let more = may_hold_any && lister.visit_children(parent, &after).is_break();
    let next = lister.last.filter(|_| more).map(|last| position_below(graph, top, last));
    (lister.page, next)
}

/// Where a page that ended at this object would have ended, as the tree is now.
pub fn position_of(graph: &Graph, within: Option<&str>, last: &str) -> Option<Position> {
    let top = within.and_then(|within| graph.find_object(within));
    Some(position_below(graph, top, graph.objects().find(last)?))
}

fn position_below(graph: &Graph, top: Option<ObjectSlot>, last: ObjectSlot) -> Position {
    let below_top = graph.lineage(last).take_while(|&(slot, _)| Some(slot) != top);
    let mut position: Position = below_top.map(|(_, node)| encode_key(node.sibling_key())).collect();
    position.reverse();
    position
}

struct Lister<'a, 'g> {
    subject: &'a Subject<'g>,
    query: ListQuery<'a>,
    cancellation: &'a Cancellation,
    sought: TextSearch,
    top: Option<ObjectSlot>,
    wanted: Wanted,
    /// Under Workfront logic: less the kinds on which the user's access level rules the action out.
    wanted_by_level: Wanted,
    routes: Routes<'g>,
    page: Vec<Visible<'g>>,
    page_size: usize,
    page_bytes: usize,
    last: Option<ObjectSlot>,
}

#[derive(Clone, Copy)]
struct Wanted {
    kinds: KindSet,
    /// The kinds that can have a wanted one somewhere below them.
    holders: KindSet,
}

impl Wanted {
    fn of(kinds: KindSet) -> Self {
        let holds_one = |&kind: &Kind| kinds.iter().any(|below| may_hold(kind, below));
        Self { kinds, holders: Kind::ALL.iter().copied().filter(holds_one).collect() }
    }
}

/// What siblings have in common, worked out once.
struct Siblings<'g> {
    /// What reaches their parent, if it is a folder.
    folder_reach: Option<Reach>,
    shown_parent: Option<&'g str>,
}

impl<'g> Lister<'_, 'g> {
    /// Visits every child of an open parent, and otherwise those on a route. Breaks at the first
    /// object that the page has no room for.
    fn visit_children(
        &mut self,
        parent: Option<(ObjectSlot, Reach)>,
        after: &[SiblingKey<'_>],
    ) -> ControlFlow<()> {
        let graph = self.subject.graph;
        let key = |slot: ObjectSlot| graph.objects()[slot].sibling_key();
        let order = |slot: ObjectSlot| after.first().map_or(Ordering::Greater, |start| key(slot).cmp(start));
        let open = parent.map_or(self.subject.level.admin, |(slot, reach)| self.is_open(slot, reach));
        let folder = parent.filter(|&(slot, _)| graph.objects()[slot].kind == Kind::Folder);
        let mut siblings = Siblings { folder_reach: folder.map(|(_, reach)| reach), shown_parent: None };
        let parent = parent.map(|(slot, _)| slot);
        for child in graph.children(parent).iter_from(order) {
            if !open && let Some(mut rest) = self.routes.take_children(parent) {
                rest.retain(|&other| key(other) >= key(child));
                rest.sort_unstable_by_key(|&other| key(other));
                return rest.into_iter().try_for_each(|child| self.visit(child, after, &mut siblings));
            }
            if self.cancellation.is_cancelled() {
                return ControlFlow::Break(());
            }
            if open || self.routes.may_include(child) {
                self.visit(child, after, &mut siblings)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn visit(
        &mut self,
        slot: ObjectSlot,
        after: &[SiblingKey<'_>],
        siblings: &mut Siblings<'g>,
    ) -> ControlFlow<()> {
        give_way();
        let graph = self.subject.graph;
        let node = &graph.objects()[slot];
        // An object on the position's own path belongs to an earlier page, but what is below it may not.
        let resumed =
            after.split_first().filter(|(start, _)| **start == node.sibling_key()).map(|(_, below)| below);
        let candidate = resumed.is_none() && self.is_candidate(node) && self.name_matches(slot);
        let descend = self.leads_on(node) && !graph.children(Some(slot)).is_empty();
        if !candidate && !descend {
            return ControlFlow::Continue(());
        }
        let inherited = siblings.folder_reach.filter(|_| reached_as_its_folder(self.subject, node));
        let reach = inherited.unwrap_or_else(|| reach(self.subject, slot, self.query.action));
        if candidate
            && let decision = conclude(self.subject, (slot, node), self.query.app, self.query.action, reach)
            && decision.allowed()
        {
            self.add(slot, decision.level, &mut siblings.shown_parent)?;
        }
        if descend {
            self.visit_children(Some((slot, reach)), resumed.unwrap_or_default())?;
        }
        ControlFlow::Continue(())
    }

    /// A name that the user may not see matches nothing.
    fn name_matches(&mut self, slot: ObjectSlot) -> bool {
        self.query.name_contains.is_empty()
            || (self.sought.is_in(&self.subject.graph.objects().details(slot).name)
                && decide(self.subject, slot, self.query.app, Action::ViewName).allowed())
    }

    /// What may be listed at or below this object. A portfolio or program may hold either storage.
    fn wanted_at(&self, node: &Node) -> Wanted {
        let either = self.query.app != App::Workfront && may_hold(node.kind, Kind::Project);
        if Logic::of(node, self.query.app) == Logic::Workfront && !either {
            self.wanted_by_level
        } else {
            self.wanted
        }
    }

    fn is_candidate(&self, node: &Node) -> bool {
        self.wanted_at(node).kinds.contains(node.kind)
            && (!self.query.children_only || node.parent == self.top || node.kind == Kind::Folder)
    }

    /// With `children_only`, only an enterprise project's or template's work items lead on, to their folders.
    fn leads_on(&self, node: &Node) -> bool {
        let shows_item_folders = |top: ObjectSlot| {
            let top = &self.subject.graph.objects()[top];
            top.kind.is_container()
                && top.storage == Storage::Enterprise
                && self.wanted.kinds.contains(Kind::Folder)
        };
        self.wanted_at(node).holders.contains(node.kind)
            && (!self.query.children_only
                || (node.kind.is_work_item() && self.top.is_some_and(shows_item_folders)))
    }

    /// Whether something at or above this object may allow what is below it. Too many is only slow.
    fn is_open(&self, slot: ObjectSlot, reach: Reach) -> bool {
        let node = &self.subject.graph.objects()[slot];
        let workfront_logic_below =
            Logic::of(node, self.query.app) == Logic::Workfront || may_hold(node.kind, Kind::Project);
        let needs_no_share =
            self.subject.level.admin || (reach.object.system_wide && self.subject.sees_system_wide());
        self.query.action != Action::Approve
            && (reach.object.level.is_some() || (needs_no_share && workfront_logic_below))
    }

    fn add(
        &mut self,
        slot: ObjectSlot,
        level: Option<Level>,
        shown_parent: &mut Option<&'g str>,
    ) -> ControlFlow<()> {
        if self.page.len() >= self.page_size || self.page_bytes >= limits::PAGE_BYTES {
            return ControlFlow::Break(());
        }
        let graph = self.subject.graph;
        let objects = graph.objects();
        let node = &objects[slot];
        let named =
            |slot: &ObjectSlot| decide(self.subject, *slot, self.query.app, Action::ViewName).allowed();
        let name = |slot: Option<ObjectSlot>| slot.map_or("", |slot| &objects.details(slot).name);
        let visible = Visible {
            id: &node.id,
            kind: node.kind,
            name: name(Some(slot).filter(|slot| self.query.action == Action::ViewName || named(slot))),
            parent: shown_parent
                .get_or_insert_with(|| node.parent.filter(named).map_or("", |parent| &objects[parent].id)),
            storage: node.storage,
            level,
            slot,
            actions: (Action::ALL.iter().copied())
                .filter(|&action| {
                    self.query.with_actions && decide(self.subject, slot, self.query.app, action).allowed()
                })
                .collect(),
            linked: node.system_generated.then(|| graph.anchor(slot)).flatten().map(|anchor| Linked {
                id: &objects[anchor].id,
                kind: objects[anchor].kind,
                name: name(Some(anchor).filter(named)),
            }),
        };
        let linked_bytes = visible.linked.map_or(0, |linked| linked.id.len() + linked.name.len());
        self.page_bytes += visible.id.len() + visible.name.len() + visible.parent.len() + linked_bytes;
        self.page_bytes += graph.object_aliases(slot).map(str::len).sum::<usize>();
        self.page.push(visible);
        self.last = Some(slot);
        ControlFlow::Continue(())
    }
}

/// Whether `below` can lie at any depth under `above`. By S1, the longest way is portfolio, project, task.
fn may_hold(above: Kind, below: Kind) -> bool {
    below.fits_under(Some(above))
        || Kind::ALL.iter().any(|&between| between.fits_under(Some(above)) && below.fits_under(Some(between)))
}

fn encode_key(key: SiblingKey<'_>) -> String {
    format!("{}{}", u8::from(key.after_folders), key.id)
}

fn decode_key(key: &str) -> SiblingKey<'_> {
    SiblingKey { after_folders: !key.starts_with('0'), id: key.get(1..).unwrap_or_default() }
}
