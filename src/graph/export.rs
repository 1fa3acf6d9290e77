//! The state as updates. Equal states give equal updates, whatever slots their histories gave out.

use std::{iter, sync::Arc};

use super::{ApprovalSlot, Graph, LevelSlot, ObjectSlot, PrincipalSlot, Role, Share};
use crate::model::{AccessLevel, Approval, Grant, Group, InheritedShare, Object, Update, User};

impl Graph {
    /// Updates that rebuild this state, all but its sequences, when applied in order to an empty one.
    pub fn export(self: Arc<Self>) -> impl Iterator<Item = Update> + Send + 'static {
        let full_syncs = self.full_syncs.as_ref().clone().into_iter();
        // S7: the mode comes last, since it may refuse access levels that were put before it was set.
        let mode = Update::SetEnvironment(self.mode);
        (self.export_levels().into_iter())
            .chain(Arc::clone(&self).export_principals())
            .chain(Arc::clone(&self).export_objects())
            .chain(self.export_object_aliases())
            .chain(full_syncs.map(|(feed, unix_seconds)| Update::RecordFullSync { feed, unix_seconds }))
            .chain([mode])
    }

    pub fn object(&self, slot: ObjectSlot) -> Object {
        let node = &self.objects[slot];
        Object {
            id: String::from(&*node.id),
            kind: node.kind,
            name: String::from(&*self.objects.details(slot).name),
            parent: node.parent.map(|parent| String::from(&*self.objects[parent].id)),
            storage: Some(node.storage),
            inheritance_off: node.inheritance_off,
            system_wide: node.system_wide,
            system_generated: node.system_generated,
        }
    }

    /// An object's own shares, in order of principal.
    pub fn grants(&self, object: ObjectSlot) -> Vec<Grant> {
        let mut grants: Vec<Grant> =
            self.objects[object].shares().iter().map(|share| self.grant(share)).collect();
        grants.sort_unstable_by(|a, b| a.principal.cmp(&b.principal));
        grants
    }

    /// R8: an object's inherited list, if it has one, in order of principal.
    pub fn inherited_shares(&self, object: ObjectSlot) -> Option<Vec<InheritedShare>> {
        self.objects[object].lists_inherited.then(|| {
            let mut shares: Vec<InheritedShare> = (self.inherited(object).iter())
                .map(|entry| InheritedShare {
                    grant: self.grant(&entry.share),
                    from: entry.from.as_deref().map(String::from),
                })
                .collect();
            shares.sort_by(|a, b| a.grant.principal.cmp(&b.grant.principal));
            shares
        })
    }

    fn grant(&self, share: &Share) -> Grant {
        Grant { principal: self.principal_id(share.principal), level: share.level, withheld: share.withheld }
    }

    /// A document's approvals, in order of id.
    pub fn approvals_of(&self, document: ObjectSlot) -> Vec<Approval> {
        let approval = |slot: ApprovalSlot| {
            let row = &self.approvals[slot];
            Approval {
                id: String::from(&*row.id),
                document: String::from(&*self.objects[document].id),
                approvers: self.sorted_ids(&row.approvers),
                reviewers: self.sorted_ids(&row.reviewers),
            }
        };
        let mut approvals: Vec<Approval> = self.approvals_on(document).map(approval).collect();
        approvals.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        approvals
    }

    fn export_levels(&self) -> Vec<Update> {
        let mut slots: Vec<_> = self.levels.slots().filter(|&slot| !self.levels[slot].built_in).collect();
        slots.sort_unstable_by_key(|&slot| &*self.levels[slot].id);
        slots.into_iter().map(|slot| Update::PutAccessLevel(self.access_level(slot))).collect()
    }

    pub fn access_level(&self, slot: LevelSlot) -> AccessLevel {
        let row = &self.levels[slot];
        AccessLevel {
            id: String::from(&*row.id),
            name: String::from(&*row.name),
            license: row.license,
            admin: row.admin,
            settings: row.settings,
            never_inherit_documents: row.never_inherit_documents,
            withheld: row.withheld,
        }
    }

    /// The put that would make this user or group as it is.
    pub fn principal_update(&self, slot: PrincipalSlot) -> Update {
        self.put_principal(slot, true)
    }

    fn export_principals(self: Arc<Self>) -> impl Iterator<Item = Update> {
        let (mut users, mut groups): (Vec<_>, Vec<_>) =
            self.principals.slots().partition(|&slot| self.principals[slot].is_user());
        groups.sort_by_cached_key(|&group| (self.group_lineage(group).count(), &*self.principals[group].id));
        users.sort_unstable_by_key(|&user| &*self.principals[user].id);
        // S9: an id may become another user's alias but not the reverse, so such ids go in before any alias.
        let also_an_alias = |user: &PrincipalSlot| {
            self.alias_owner(&self.principals[*user].id).is_some_and(|owner| owner != *user)
        };
        let early: Vec<_> = users.iter().copied().filter(also_an_alias).collect();
        let without_aliases = groups.into_iter().chain(early).map(|slot| (slot, false));
        let order = without_aliases.chain(users.into_iter().map(|slot| (slot, true)));
        order.map(move |(slot, with_aliases)| self.put_principal(slot, with_aliases))
    }

    fn put_principal(&self, slot: PrincipalSlot, with_aliases: bool) -> Update {
        let (principal, details) = (&self.principals[slot], self.principals.details(slot));
        let (id, name) = (self.principal_id(slot), String::from(&*details.name));
        let mut groups = self.sorted_ids(&principal.member_of);
        match principal.role {
            Role::Group(kind) => Update::PutGroup(Group { id, name, kind, parent: groups.pop() }),
            Role::User { level, deactivated } => {
                let aliases = if with_aliases { details.aliases.to_vec() } else { Vec::new() };
                let access_level = String::from(&*self.levels[level].id);
                Update::PutUser(User { id, name, aliases, access_level, groups, deactivated })
            }
        }
    }

    fn export_objects(self: Arc<Self>) -> impl Iterator<Item = Update> {
        let mut pending: Vec<ObjectSlot> = self.top_level.iter().collect();
        pending.reverse();
        let mut attachments: Vec<Update> = Vec::new();
        iter::from_fn(move || {
            if let Some(update) = attachments.pop() {
                return Some(update);
            }
            let slot = self.next_in_preorder(&mut pending)?;
            let (node, object) = (&self.objects[slot], self.object(slot));
            if node.in_approval {
                attachments.extend(self.approvals_of(slot).into_iter().rev().map(Update::PutApproval));
            }
            if let shares @ Some(_) = self.inherited_shares(slot) {
                attachments.push(Update::SetInherited { object: object.id.clone(), shares });
            }
            if !node.shares.is_empty() {
                attachments.push(Update::SetShares { object: object.id.clone(), grants: self.grants(slot) });
            }
            Some(Update::PutObject(object))
        })
    }

    /// S10: these follow all the objects, since a new id may not be an alias in another case.
    fn export_object_aliases(self: Arc<Self>) -> impl Iterator<Item = Update> {
        let mut pending: Vec<ObjectSlot> =
            self.top_level.iter().filter(|_| !self.object_aliases.is_empty()).collect();
        iter::from_fn(move || {
            let slot = iter::from_fn(|| self.next_in_preorder(&mut pending))
                .find(|&slot| self.object_aliases(slot).next().is_some())?;
            let aliases = self.object_aliases(slot).map(String::from).collect();
            Some(Update::SetAliases { object: String::from(&*self.objects[slot].id), aliases })
        })
    }

    fn principal_id(&self, slot: PrincipalSlot) -> String {
        String::from(&*self.principals[slot].id)
    }

    fn sorted_ids(&self, principals: &[PrincipalSlot]) -> Vec<String> {
        let mut ids: Vec<String> = principals.iter().map(|&slot| self.principal_id(slot)).collect();
        ids.sort_unstable();
        ids
    }
}
