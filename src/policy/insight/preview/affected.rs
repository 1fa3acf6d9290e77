//! Whose answers may differ between two states, and where. Too many is only slow; too few is a wrong Preview.

use foldhash::{HashMap, HashSet};

use super::states::{Budget, Pair, Region, States, Stopped};
use crate::{
    graph::{ApprovalRow, Graph, Inherited, Node, ObjectSlot, PrincipalSlot, Role},
    policy::insight::audience::{administrators, all_users, participants, users_of},
};

/// Keeping a region costs about this many steps of a walk.
const STEPS_PER_REGION: usize = 8;

pub(super) struct Affected<'g> {
    states: States<'g>,
    /// By the id of a user or group: what changed for whoever is, or is in, that principal.
    pub by_principal: HashMap<&'g str, Vec<Region>>,
    pub for_everyone: Vec<Region>,
    pub for_administrators: Vec<Region>,
    /// Users and groups that were added or deleted, or are in other groups or at another access level.
    changed_principals: Vec<&'g str>,
}

impl<'g> Affected<'g> {
    /// Also says whether the search was finished.
    pub fn between(states: States<'g>, mut budget: Budget<'_>) -> (Self, bool) {
        let mut changed_principals =
            states.differing_ids(|a, b| a.principals().written_since(b.principals()));
        changed_principals
            .retain(|id| principal_facts(states.before, id) != principal_facts(states.after, id));
        let mut affected = Self {
            states,
            by_principal: HashMap::default(),
            for_everyone: Vec::new(),
            for_administrators: Vec::new(),
            changed_principals,
        };
        let searched = affected.add_approvals(&mut budget).and_then(|()| affected.add_objects(&mut budget));
        (affected, searched.is_ok())
    }

    /// The ids of the users to compare, in order.
    pub fn users(&self) -> Vec<&'g str> {
        let States { before, after } = self.states;
        let mut changed_levels = self.states.differing_ids(|a, b| a.levels().written_since(b.levels()));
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

    fn add_approvals(&mut self, budget: &mut Budget<'_>) -> Result<(), Stopped> {
        let States { before, after } = self.states;
        for id in self.states.differing_ids(|a, b| a.approvals().written_since(b.approvals())) {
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
        budget: &mut Budget<'_>,
    ) -> Result<(), Stopped> {
        for region in approval_regions(self.states, graph, approval) {
            participants(approval).try_for_each(|principal| self.add(graph, principal, region, budget))?;
        }
        Ok(())
    }

    fn add_objects(&mut self, budget: &mut Budget<'_>) -> Result<(), Stopped> {
        let states = self.states;
        let mut reshaped = Vec::new();
        for id in states.differing_ids(|a, b| a.objects().written_since(b.objects())) {
            let pair = states.pair(id);
            self.add_shares(pair, budget)?;
            self.add_listed(pair, budget)?;
            if shape(states.before, pair.before) != shape(states.after, pair.after) {
                budget.spend(STEPS_PER_REGION)?;
                reshaped.push((id, pair));
            }
        }
        let is_reshaped = |id: &str| reshaped.binary_search_by_key(&id, |&(id, _)| id).is_ok();
        let mut searched = [HashSet::default(), HashSet::default()];
        for &(_, pair) in &reshaped {
            let same_sort =
                kind_and_storage(states.before, pair.before) == kind_and_storage(states.after, pair.after);
            if !same_sort {
                self.for_administrators.push(Region::Only(pair));
            }
            for ((graph, slot), searched) in
                states.both().into_iter().zip([pair.before, pair.after]).zip(&mut searched)
            {
                let Some(slot) = slot else { continue };
                self.add_holders_above(graph, slot, same_sort, &is_reshaped, budget)?;
                // A container that only moved still holds the same documents.
                if !(same_sort && graph.objects()[slot].kind.is_container()) {
                    self.add_named_below(graph, slot, searched, budget)?;
                }
            }
        }
        Ok(())
    }

    /// The holders of the object's shares that were added, removed or changed.
    fn add_shares(&mut self, pair: Pair, budget: &mut Budget<'_>) -> Result<(), Stopped> {
        let States { before, after } = self.states;
        let sides = [(before, pair.before, after, pair.after), (after, pair.after, before, pair.before)];
        for (graph, slot, other, other_slot) in sides {
            for share in slot.map_or(&[][..], |slot| graph.objects()[slot].shares()) {
                budget.spend(1)?;
                let counterpart = (other.principals().find(&graph.principals()[share.principal].id))
                    .and_then(|holder| other.objects()[other_slot?].share_of(holder));
                if counterpart
                    .is_none_or(|other| (other.level, other.withheld) != (share.level, share.withheld))
                {
                    self.add(graph, share.principal, Region::Subtree(pair), budget)?;
                }
            }
        }
        Ok(())
    }

    /// R8: the holders of the entries in the object's inherited list that were added, removed or changed.
    fn add_listed(&mut self, pair: Pair, budget: &mut Budget<'_>) -> Result<(), Stopped> {
        let entries_in = |graph: &'g Graph, slot: Option<ObjectSlot>| -> HashSet<_> {
            let entries = slot.into_iter().flat_map(|slot| graph.inherited(slot));
            let facts = |Inherited { share, from }: &'g Inherited| {
                (&*graph.principals()[share.principal].id, share.level, share.withheld, from.as_deref())
            };
            entries.map(facts).collect()
        };
        let (before, after) =
            (entries_in(self.states.before, pair.before), entries_in(self.states.after, pair.after));
        budget.spend(before.len() + after.len())?;
        let mut holders = before.symmetric_difference(&after).map(|&(holder, ..)| holder);
        holders.try_for_each(|holder| self.add_by_id(holder, Region::Subtree(pair), budget))
    }

    /// Whoever a reshaped object may inherit for. Its own shares reach as before, if it is the same sort of thing.
    fn add_holders_above(
        &mut self,
        graph: &'g Graph,
        object: ObjectSlot,
        same_sort: bool,
        is_reshaped: &impl Fn(&str) -> bool,
        budget: &mut Budget<'_>,
    ) -> Result<(), Stopped> {
        let region = Region::Subtree(self.states.pair_of(graph, object));
        for (slot, node) in graph.lineage(object) {
            budget.spend(1)?;
            if node.system_wide && self.for_everyone.last() != Some(&region) {
                self.for_everyone.push(region);
            }
            if slot != object || !same_sort {
                node.shares()
                    .iter()
                    .try_for_each(|share| self.add(graph, share.principal, region, budget))?;
            }
            for entry in graph.inherited(slot) {
                self.add(graph, entry.share.principal, region, budget)?;
            }
            // The holders above that one are given its whole subtree.
            if slot != object && is_reshaped(&node.id) {
                break;
            }
        }
        Ok(())
    }

    /// D4: a document in an approval shows the name of whichever project holds it.
    /// L3: content with an inherited list may have another anchor, whoever holds what is above.
    fn add_named_below(
        &mut self,
        graph: &'g Graph,
        object: ObjectSlot,
        searched: &mut HashSet<ObjectSlot>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Stopped> {
        let mut pending = vec![object];
        while let Some(slot) = pending.pop() {
            budget.spend(1)?;
            if searched.insert(slot) {
                pending.extend(graph.children(Some(slot)).iter());
                for approval in graph.approvals_on(slot) {
                    self.add_approval(graph, &graph.approvals()[approval], budget)?;
                }
                if graph.objects()[slot].is_enterprise_content() {
                    for entry in graph.inherited(slot) {
                        let region = Region::Subtree(self.states.pair_of(graph, slot));
                        self.add(graph, entry.share.principal, region, budget)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        graph: &'g Graph,
        principal: PrincipalSlot,
        region: Region,
        budget: &mut Budget<'_>,
    ) -> Result<(), Stopped> {
        self.add_by_id(&graph.principals()[principal].id, region, budget)
    }

    fn add_by_id(
        &mut self,
        principal: &'g str,
        region: Region,
        budget: &mut Budget<'_>,
    ) -> Result<(), Stopped> {
        let regions = self.by_principal.entry(principal).or_default();
        if regions.last() != Some(&region) {
            regions.push(region);
        }
        budget.spend(STEPS_PER_REGION)
    }
}

/// D4: an approval's document, and the container that holds it.
pub(super) fn approval_regions(states: States<'_>, graph: &Graph, approval: &ApprovalRow) -> Vec<Region> {
    let objects =
        approval.document.into_iter().chain(approval.document.and_then(|slot| graph.container(slot)));
    objects.map(|slot| Region::Only(states.pair_of(graph, slot))).collect()
}

// What decisions read of each sort of thing, with ids in place of slots.

fn kind_and_storage(graph: &Graph, object: Option<ObjectSlot>) -> Option<impl PartialEq + use<>> {
    let node = &graph.objects()[object?];
    Some((node.kind, node.storage))
}

fn shape(graph: &Graph, object: Option<ObjectSlot>) -> Option<impl PartialEq> {
    let Node { parent, inheritance_off, system_wide, lists_inherited, .. } = graph.objects()[object?];
    Some((
        kind_and_storage(graph, object),
        parent.map(|parent| (&*graph.objects()[parent].id, graph.objects()[parent].kind)),
        inheritance_off,
        lists_inherited,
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
    Some((level.license, level.admin, level.settings, level.never_inherit_documents, level.withheld))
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
