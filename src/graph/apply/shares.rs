//! Adding and removing shares.

use smallvec::SmallVec;

use super::{conflict, malformed, within_limit};
use crate::{
    graph::{Graph, Marks, ObjectSlot, PrincipalSlot, Share, collections::SharedVec},
    model::{Action, Error, Grant, Kind, Level, Quoted, Rule, Storage, limits},
};

type Shares = SmallVec<[Share; 16]>;

/// Past this many shares an object's filter of holders is full anyway, so a removal leaves it as it is.
const MOST_REFILTERED: usize = 128;

impl Graph {
    pub(super) fn share(&mut self, id: &str, grant: &Grant) -> Result<(), Error> {
        let object = self.existing_object(id)?;
        let share = self.checked_share(object, grant)?;
        if self.objects[object].share_of(share.principal) == Some(&share) {
            return Ok(());
        }
        let node = &mut self.objects[object];
        match node.shares.binary_search_by_key(&share.principal, |other| other.principal) {
            Ok(at) => {
                node.shares.remove(at);
                node.shares.insert(at, share);
            }
            Err(at) => {
                let count = node.shares.len() + 1;
                within_limit(
                    id,
                    "shares on an object: share with a group",
                    count,
                    limits::SHARES_PER_OBJECT,
                )?;
                node.shares.insert(at, share);
                node.holders = node.holders | Marks::of([share.principal]);
                self.mark_ancestors(object);
                self.principals.details_mut(share.principal).shared_objects.insert(object);
                self.share_count += 1;
            }
        }
        Ok(())
    }

    pub(super) fn set_shares(&mut self, id: &str, grants: &[Grant]) -> Result<(), Error> {
        let Some(object) = self.object_to_set(id, grants.is_empty())? else { return Ok(()) };
        let mut shares: Shares =
            grants.iter().map(|grant| self.checked_share(object, grant)).collect::<Result<_, _>>()?;
        shares.sort_unstable_by_key(|share| share.principal);
        if let Some([twice, _]) = shares.array_windows().find(|[a, b]| a.principal == b.principal) {
            let principal = Quoted(&self.principals[twice.principal].id);
            return Err(
                Error::invalid(format!("{principal} has two grants: give each principal one")).about(id)
            );
        }
        self.store_shares(object, &shares);
        Ok(())
    }

    /// R7: removes that one share, and no other. S8: an absent one is no error.
    pub(super) fn unshare(&mut self, id: &str, principal: &str, descendants: bool) -> Result<(), Error> {
        let (Some(principal), Some(object)) = (self.principal_by_id(principal)?, self.object_by_id(id)?)
        else {
            return Ok(());
        };
        for object in if descendants { self.holdings_within(object, principal) } else { vec![object] } {
            self.remove_share(object, principal);
            if self.objects[object].lists_inherited {
                self.remove_inherited(object, principal, |entry| entry.from.is_none());
            }
        }
        Ok(())
    }

    /// At least the objects in a subtree where the principal has a share or an inherited entry. It searches
    /// the subtree or the principal's holdings, whichever ends first.
    fn holdings_within(&self, top: ObjectSlot, principal: PrincipalSlot) -> Vec<ObjectSlot> {
        let details = self.principals.details(principal);
        let holdings = || details.shared_objects.iter().chain(details.listed_on.iter());
        let mut subtree = self.search_subtree(top, Marks::of([principal]));
        let searched = holdings().zip(&mut subtree).map(|(_, object)| object).collect();
        if subtree.next().is_none() {
            return searched;
        }
        holdings().filter(|&held| self.lineage(held).any(|(above, _)| above == top)).collect()
    }

    pub(super) fn remove_share(&mut self, object: ObjectSlot, principal: PrincipalSlot) {
        let node = &self.objects[object];
        if node.may_be_shared_with(Marks::of([principal]))
            && let Ok(at) = node.shares.binary_search_by_key(&principal, |share| share.principal)
        {
            let node = &mut self.objects[object];
            node.shares.remove(at);
            if node.shares.len() <= MOST_REFILTERED {
                node.holders = Marks::of(node.shares.iter().map(|share| share.principal));
            }
            self.principals.details_mut(principal).shared_objects.remove(object);
            self.share_count -= 1;
        }
    }

    /// Replaces all of an object's shares, which are in order of principal.
    pub(super) fn store_shares(&mut self, object: ObjectSlot, shares: &[Share]) {
        if self.objects[object].shares() == shares {
            return;
        }
        let node = &mut self.objects[object];
        node.holders = Marks::of(shares.iter().map(|share| share.principal));
        let earlier = &*std::mem::replace(&mut node.shares, SharedVec::from_slice(shares));
        self.mark_ancestors(object);
        for principal in only_in_first(earlier, shares) {
            self.principals.details_mut(principal).shared_objects.remove(object);
        }
        for principal in only_in_first(shares, earlier) {
            self.principals.details_mut(principal).shared_objects.insert(object);
        }
        self.share_count = self.share_count + shares.len() - earlier.len();
    }

    /// S6: enterprise content and template tasks have no permissions of their own.
    pub(super) fn may_hold_permissions(
        &self,
        id: &str,
        kind: Kind,
        storage: Storage,
        parent: Option<ObjectSlot>,
    ) -> Result<(), Error> {
        let holds_none =
            |kind: Kind| kind == Kind::TemplateTask || (kind.is_content() && storage == Storage::Enterprise);
        let Some(parent) = parent.filter(|_| holds_none(kind)) else { return Ok(()) };
        let holder = self.lineage(parent).find(|(_, node)| !holds_none(node.kind));
        let holder = Quoted(holder.map_or("", |(_, node)| &node.id));
        let what = if kind.is_content() { "enterprise content" } else { "a template task" };
        Err(conflict(
            Rule::S6,
            id,
            format!("{what} has no permissions of its own: set them on {holder} instead"),
        ))
    }

    fn checked_share(&self, object: ObjectSlot, grant: &Grant) -> Result<Share, Error> {
        let node = &self.objects[object];
        let share = self.resolve_grant(&node.id, grant)?;
        self.may_hold_permissions(&node.id, node.kind, node.storage, node.parent)?;
        if grant.level == Level::Contribute && !node.kind.takes_contributions() {
            return Err(conflict(
                Rule::S6,
                &node.id,
                format!("a {} has no contribute level: use view or manage", node.kind),
            ));
        }
        Ok(share)
    }

    pub(super) fn resolve_grant(&self, object: &str, grant: &Grant) -> Result<Share, Error> {
        // R6: only these four can be withheld.
        let may_be_withheld = |action| {
            matches!(action, Action::Download | Action::Share | Action::Delete | Action::AddDocument)
        };
        if let Some(action) = grant.withheld.iter().find(|&action| !may_be_withheld(action)) {
            let cause =
                format!("{action} cannot be withheld: only download, share, delete and add_document can");
            return Err(malformed(Rule::R6, object, cause));
        }
        let principal = self.existing_principal(object, &grant.principal)?;
        Ok(Share { principal, level: grant.level, withheld: grant.withheld })
    }
}

/// The principals of `first` that `second` lacks. Both are in order.
fn only_in_first(first: &[Share], second: &[Share]) -> impl Iterator<Item = PrincipalSlot> {
    let mut second = second.iter().map(|share| share.principal).peekable();
    first.iter().map(|share| share.principal).filter(move |&principal| {
        while second.next_if(|&other| other < principal).is_some() {}
        second.peek() != Some(&principal)
    })
}
