//! Who is in which group, and each user's closure of groups (R1).

use std::{iter, mem};

use foldhash::HashSet;
use smallvec::SmallVec;

use crate::graph::{Graph, Marks, PrincipalSlot, SlotSet};

pub(super) type Groups = SmallVec<[PrincipalSlot; 16]>;

impl Graph {
    /// The group, then each group above it.
    pub fn group_lineage(&self, group: PrincipalSlot) -> impl Iterator<Item = PrincipalSlot> {
        iter::successors(Some(group), |&group| self.principals[group].member_of.first().copied())
    }

    /// How many levels the group and its subgroups span.
    pub(super) fn group_levels(&self, group: PrincipalSlot) -> usize {
        let subgroups = self.principals.details(group).subgroups.iter();
        1 + subgroups.map(|below| self.group_levels(below)).max().unwrap_or(0)
    }

    /// Sets a user's groups, or a group's parent.
    pub(super) fn set_memberships(&mut self, member: PrincipalSlot, mut groups: Groups) {
        groups.sort_unstable();
        groups.dedup();
        let earlier = mem::replace(&mut self.principals[member].member_of, groups.as_slice().into());
        for &left in earlier.iter().filter(|group| groups.binary_search(group).is_err()) {
            self.member_set(left, member).remove(member);
        }
        for &joined in groups.iter().filter(|group| earlier.binary_search(group).is_err()) {
            self.member_set(joined, member).insert(member);
        }
        if self.principals[member].is_user() || *earlier != *groups {
            self.regrouped.insert(member);
        }
    }

    /// Takes a group that is being deleted from its members and subgroups.
    pub(super) fn disband(&mut self, group: PrincipalSlot) {
        let details = self.principals.details(group).clone();
        for member in details.members.iter().chain(details.subgroups.iter()) {
            let mut groups = Groups::from_slice(&self.principals[member].member_of);
            groups.retain(|other| *other != group);
            self.principals[member].member_of = groups.as_slice().into();
            self.regrouped.insert(member);
        }
    }

    /// Brings `acts_as` up to date, once for each user however many of their groups changed.
    pub(super) fn settle_memberships(&mut self) {
        if self.regrouped.is_empty() {
            return;
        }
        let mut pending: Vec<PrincipalSlot> = mem::take(&mut self.regrouped).iter().collect();
        let mut seen: HashSet<PrincipalSlot> = pending.iter().copied().collect();
        while let Some(slot) = pending.pop() {
            if self.principals[slot].is_user() {
                self.close_over_groups(slot);
            } else {
                let group = self.principals.details(slot);
                pending.extend(
                    group.members.iter().chain(group.subgroups.iter()).filter(|&below| seen.insert(below)),
                );
            }
        }
    }

    fn close_over_groups(&mut self, user: PrincipalSlot) {
        let own = &self.principals[user].member_of;
        let mut all = Groups::from_slice(own);
        let mut above = HashSet::default();
        for &group in own {
            let is_new = |parent: &PrincipalSlot| own.binary_search(parent).is_err() && above.insert(*parent);
            all.extend(self.group_lineage(group).skip(1).take_while(is_new));
        }
        all.push(user);
        all.sort();
        let row = &mut self.principals[user];
        (row.acts_as, row.marks) = (all.as_slice().into(), Marks::of(all));
    }

    /// The set in which a group keeps members of this one's sort.
    fn member_set(&mut self, group: PrincipalSlot, member: PrincipalSlot) -> &mut SlotSet<PrincipalSlot> {
        let is_user = self.principals[member].is_user();
        let details = self.principals.details_mut(group);
        if is_user { &mut details.members } else { &mut details.subgroups }
    }
}
