//! Whose answers may differ between two states, and where. Too many is only slow; too few is a wrong Preview.

use foldhash::{HashMap, HashSet};

use super::states::{Budget, Cut, Pair, Place, States};
use crate::{
    graph::{ApprovalRow, Graph, Node, ObjectSlot, PrincipalSlot, Role},
    policy::insight::audience::{administrators, all_users, participants, users_of},
};

/// Keeping a place costs about this many steps of a walk.
const STEPS_PER_PLACE: usize = 8;

pub(super) struct Suspects<'g> {
    states: States<'g>,
    /// By the id of a user or group: what changed for whoever is, or is in, that principal.
    pub by_principal: HashMap<&'g str, Vec<Place>>,
    pub for_everyone: Vec<Place>,
    pub for_administrators: Vec<Place>,
    /// Users and groups that were added or deleted, or are in other groups or at another access level.
    changed_principals: Vec<&'g str>,
}

impl<'g> Suspects<'g> {
    /// Also says whether the search was finished.
    pub fn between(states: States<'g>, mut budget: Budget) -> (Self, bool) {
        let mut changed_principals = states.after.principals().written_since(states.before.principals());
        changed_principals
            .retain(|id| principal_facts(states.before, id) != principal_facts(states.after, id));
        let mut suspects = Self {
            states,
            by_principal: HashMap::default(),
            for_everyone: Vec::new(),
            for_administrators: Vec::new(),
            changed_principals,
        };
        let searched = suspects.add_approvals(&mut budget).and_then(|()| suspects.add_objects(&mut budget));
        (suspects, searched.is_ok())
    }

    /// The ids of the users to compare, in order.
    pub fn users(&self) -> Vec<&'g str> {
        let States { before, after } = self.states;
        let mut changed_levels = after.levels().written_since(before.levels());
        changed_levels.retain(|id| level_facts(before, id) != level_facts(after, id));
        let everyone = !self.for_everyone.is_empty() || before.storage_mode() != after.storage_mode();

        let mut ids = Vec::new();
        for graph in self.states.both() {
            let mut users: Vec<PrincipalSlot> = Vec::new();
            if everyone || !changed_levels.is_empty() {
                let level_changed =
                    |user| level_of(graph, user).is_some_and(|id| changed_levels.binary_search(&id).is_ok());
                users.extend(all_users(graph).filter(|&user| everyone || level_changed(user)));
            }
            if !self.for_administrators.is_empty() {
                users.extend(administrators(graph));
            }
            let named = self.by_principal.keys().chain(&self.changed_principals);
            users.extend(users_of(graph, named.filter_map(|id| graph.principals().find(id))));
            ids.extend(users.into_iter().map(|user| &*graph.principals()[user].id));
        }
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    fn add_approvals(&mut self, budget: &mut Budget) -> Result<(), Cut> {
        let States { before, after } = self.states;
        for id in after.approvals().written_since(before.approvals()) {
            if approval_facts(before, id) == approval_facts(after, id) {
                continue;
            }
            for graph in self.states.both() {
                if let Some(slot) = graph.approvals().find(id) {
                    self.add_approval(graph, &graph.approvals()[slot], budget)?;
                }
            }
        }
        Ok(())
    }

    fn add_approval(
        &mut self,
        graph: &'g Graph,
        approval: &ApprovalRow,
        budget: &mut Budget,
    ) -> Result<(), Cut> {
        for place in approval_places(self.states, graph, approval) {
            participants(approval).try_for_each(|principal| self.add(graph, principal, place, budget))?;
        }
        Ok(())
    }

    fn add_objects(&mut self, budget: &mut Budget) -> Result<(), Cut> {
        let states = self.states;
        let mut reshaped = Vec::new();
        for id in states.after.objects().written_since(states.before.objects()) {
            let pair = states.pair(id);
            self.add_shares(pair, budget)?;
            if shape(states.before, pair.before) != shape(states.after, pair.after) {
                budget.spend(STEPS_PER_PLACE)?;
                reshaped.push((id, pair));
            }
        }
        let is_reshaped = |id: &str| reshaped.binary_search_by_key(&id, |&(id, _)| id).is_ok();
        let mut searched = [HashSet::default(), HashSet::default()];
        for &(_, pair) in &reshaped {
            let same_nature = nature(states.before, pair.before) == nature(states.after, pair.after);
            if !same_nature {
                self.for_administrators.push(Place::Only(pair));
            }
            for ((graph, slot), searched) in
                states.both().into_iter().zip([pair.before, pair.after]).zip(&mut searched)
            {
                let Some(slot) = slot else { continue };
                self.add_holders_above(graph, slot, same_nature, &is_reshaped, budget)?;
                // A container that only moved still holds the same documents.
                if !(same_nature && graph.objects()[slot].kind.is_container()) {
                    self.add_approvals_below(graph, slot, searched, budget)?;
                }
            }
        }
        Ok(())
    }

    /// The holders of the object's shares that were added, removed or changed.
    fn add_shares(&mut self, pair: Pair, budget: &mut Budget) -> Result<(), Cut> {
        let States { before, after } = self.states;
        let sides = [(before, pair.before, after, pair.after), (after, pair.after, before, pair.before)];
        for (graph, slot, other, other_slot) in sides {
            let others = other_slot.map_or(&[][..], |slot| other.objects()[slot].shares());
            for share in slot.map_or(&[][..], |slot| graph.objects()[slot].shares()) {
                budget.spend(1)?;
                let counterpart = (other.principals().find(&graph.principals()[share.principal].id))
                    .and_then(|holder| {
                        others.get(others.binary_search_by_key(&holder, |share| share.principal).ok()?)
                    });
                if counterpart
                    .is_none_or(|other| (other.level, other.withheld) != (share.level, share.withheld))
                {
                    self.add(graph, share.principal, Place::Subtree(pair), budget)?;
                }
            }
        }
        Ok(())
    }

    /// Whoever a reshaped object may inherit for. Its own shares reach as before, if it is the same sort of thing.
    fn add_holders_above(
        &mut self,
        graph: &'g Graph,
        object: ObjectSlot,
        same_nature: bool,
        is_reshaped: &impl Fn(&str) -> bool,
        budget: &mut Budget,
    ) -> Result<(), Cut> {
        let place = Place::Subtree(self.states.pair_of(graph, object));
        for (slot, node) in graph.lineage(object) {
            budget.spend(1)?;
            if node.system_wide && self.for_everyone.last() != Some(&place) {
                self.for_everyone.push(place);
            }
            if slot != object || !same_nature {
                node.shares().iter().try_for_each(|share| self.add(graph, share.principal, place, budget))?;
            }
            // The holders above that one are given its whole subtree.
            if slot != object && is_reshaped(&node.id) {
                break;
            }
        }
        Ok(())
    }

    /// D4: a document in an approval shows the name of whichever project holds it.
    fn add_approvals_below(
        &mut self,
        graph: &'g Graph,
        object: ObjectSlot,
        searched: &mut HashSet<ObjectSlot>,
        budget: &mut Budget,
    ) -> Result<(), Cut> {
        let mut pending = vec![object];
        while let Some(slot) = pending.pop() {
            budget.spend(1)?;
            if searched.insert(slot) {
                pending.extend(graph.children(Some(slot)).iter());
                for approval in graph.approvals_on(slot).iter() {
                    self.add_approval(graph, &graph.approvals()[approval], budget)?;
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        graph: &'g Graph,
        principal: PrincipalSlot,
        place: Place,
        budget: &mut Budget,
    ) -> Result<(), Cut> {
        let places = self.by_principal.entry(&*graph.principals()[principal].id).or_default();
        if places.last() != Some(&place) {
            places.push(place);
        }
        budget.spend(STEPS_PER_PLACE)
    }
}

/// D4: an approval's document, and the container that holds it.
pub(super) fn approval_places(states: States<'_>, graph: &Graph, approval: &ApprovalRow) -> Vec<Place> {
    let objects =
        approval.document.into_iter().chain(approval.document.and_then(|slot| graph.container(slot)));
    objects.map(|slot| Place::Only(states.pair_of(graph, slot))).collect()
}

// What decisions read of each sort of thing, with ids in place of slots.

fn nature(graph: &Graph, object: Option<ObjectSlot>) -> Option<impl PartialEq + use<>> {
    let node = &graph.objects()[object?];
    Some((node.kind, node.storage))
}

fn shape(graph: &Graph, object: Option<ObjectSlot>) -> Option<impl PartialEq> {
    let Node { parent, inheritance_off, system_wide, .. } = graph.objects()[object?];
    Some((
        nature(graph, object),
        parent.map(|parent| &*graph.objects()[parent].id),
        inheritance_off,
        system_wide,
    ))
}

fn principal_facts<'g>(graph: &'g Graph, id: &str) -> Option<impl PartialEq + use<'g>> {
    let slot = graph.principals().find(id)?;
    let principal = &graph.principals()[slot];
    let deactivated = matches!(principal.role, Role::User { deactivated: true, .. });
    Some((level_of(graph, slot), deactivated, sorted_ids(graph, &principal.member_of)))
}

fn level_facts(graph: &Graph, id: &str) -> Option<impl PartialEq + use<>> {
    let level = &graph.levels()[graph.levels().find(id)?];
    Some((level.license, level.admin, level.settings, level.never_inherit_documents))
}

fn approval_facts<'g>(graph: &'g Graph, id: &str) -> Option<impl PartialEq + use<'g>> {
    let approval = &graph.approvals()[graph.approvals().find(id)?];
    let document = &*graph.objects()[approval.document?].id;
    Some((document, sorted_ids(graph, &approval.approvers), sorted_ids(graph, &approval.reviewers)))
}

fn level_of(graph: &Graph, principal: PrincipalSlot) -> Option<&str> {
    match graph.principals()[principal].role {
        Role::User { level, .. } => Some(&graph.levels()[level].id),
        Role::Group(_) => None,
    }
}

pub(super) fn sorted_ids<'g>(graph: &'g Graph, principals: &[PrincipalSlot]) -> Vec<&'g str> {
    let mut ids: Vec<&str> = principals.iter().map(|&slot| &*graph.principals()[slot].id).collect();
    ids.sort_unstable();
    ids
}
