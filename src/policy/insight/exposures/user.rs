//! One user's exposures.
//!
//! Only the routes down to the user's shares are walked. A subtree beside those holds nothing of the user's, so
//! its documents are all reached or none is: one decision and a [`Tally`] stand for them.

use foldhash::{HashMap, HashSet};

use super::tally::{Tallies, Tally, inherits};
use crate::{
    graph::ObjectSlot,
    model::{Action, App, Cancellation, KindSet},
    policy::{Subject, decide, reach::reach},
};

/// The highest objects under which Workfront hides all that Frame.io shows, each with those documents.
/// `hidden` holds the kinds of anchor whose documents Workfront hides from this user.
pub(super) fn exposed_branches(
    subject: &Subject<'_>,
    hidden: KindSet,
    within: Option<ObjectSlot>,
    tallies: &mut Tallies<'_>,
    cancellation: &Cancellation,
) -> Vec<(ObjectSlot, Tally)> {
    let mut walk =
        Walk { subject, hidden, routes: HashMap::default(), tallies, cancellation, branches: Vec::new() };
    walk.find_routes();
    let tops = within.map_or_else(|| walk.routes.remove(&None).unwrap_or_default(), |top| vec![top]);
    for top in tops {
        walk.visit(top);
    }
    walk.branches
}

struct Walk<'a, 'g, 't> {
    subject: &'a Subject<'g>,
    hidden: KindSet,
    /// For each parent, the children that hold a share of the user's or lie above one.
    routes: HashMap<Option<ObjectSlot>, Vec<ObjectSlot>>,
    tallies: &'a mut Tallies<'t>,
    cancellation: &'a Cancellation,
    branches: Vec<(ObjectSlot, Tally)>,
}

impl Walk<'_, '_, '_> {
    fn find_routes(&mut self) {
        let graph = self.subject.graph;
        let own = self.subject.principals().iter().map(|&own| graph.principals().details(own));
        let mut seen = HashSet::default();
        for start in own.flat_map(|own| own.shared_objects.iter().chain(own.listed_on.iter())) {
            self.tallies.steps += 1;
            for (slot, node) in graph.lineage(start).take_while(|&(slot, _)| seen.insert(slot)) {
                self.routes.entry(node.parent).or_default().push(slot);
            }
        }
        self.tallies.steps += self.subject.principals().len() + seen.len();
    }

    /// Adds the branches at and below the object. Returns all the documents there that Frame.io shows.
    fn visit(&mut self, object: ObjectSlot) -> Tally {
        let graph = self.subject.graph;
        if self.cancellation.is_cancelled() {
            return Tally::default();
        }
        let kind = graph.objects()[object].kind;
        let mut routed = self.routes.remove(&Some(object)).unwrap_or_default();
        let is_reached = reach(self.subject, object, Action::View).object.level.is_some();
        // A work item's own shares stop short of its subtasks' documents (R3), so its children may differ.
        if routed.is_empty() && !kind.is_work_item() {
            return if is_reached { self.visit_uniform(object) } else { Tally::default() };
        }

        routed.sort_unstable_by_key(|&child| graph.objects()[child].sibling_key());
        let (first_branch, mut shown) = (self.branches.len(), Tally::default());
        if !is_reached {
            routed.into_iter().for_each(|child| shown += self.visit(child));
            return shown;
        }
        let mut routed = routed.into_iter().peekable();
        for child in graph.children(Some(object)).iter() {
            self.tallies.steps += 1;
            if routed.next_if_eq(&child).is_some() {
                shown += self.visit(child);
            } else if inherits(&graph.objects()[child]) {
                shown += self.visit_uniform(child);
            }
        }
        if self.is_all_hidden(&shown) {
            self.branches.truncate(first_branch);
            self.branches.push((object, shown));
        }
        shown
    }

    /// As [`Self::visit`], for a subtree in which Frame.io shows every inheriting document or none.
    fn visit_uniform(&mut self, object: ObjectSlot) -> Tally {
        let tally = self.tallies.of(object);
        let is_shown = |document| decide(self.subject, document, App::FrameIo, Action::View).allowed();
        if !tally.example.is_some_and(is_shown) {
            return Tally::default();
        }
        self.add_hidden_parts(object, tally);
        tally
    }

    fn add_hidden_parts(&mut self, object: ObjectSlot, tally: Tally) {
        let graph = self.subject.graph;
        if self.is_all_hidden(&tally) {
            self.branches.push((object, tally));
        } else if tally.anchors().iter().any(|anchor| self.hidden.contains(anchor)) {
            for child in
                graph.children(Some(object)).iter().filter(|&child| inherits(&graph.objects()[child]))
            {
                let tally = self.tallies.of(child);
                self.add_hidden_parts(child, tally);
            }
        }
    }

    fn is_all_hidden(&self, tally: &Tally) -> bool {
        tally.example.is_some() && tally.anchors().iter().all(|anchor| self.hidden.contains(anchor))
    }
}
