//! Users and groups (S8, S9).

use std::{fmt, mem};

use super::{conflict, memberships::Groups, missing, within_limit};
use crate::{
    graph::{Graph, Principal, PrincipalSlot, Role},
    model::{Error, ErrorKind, Format, Group, Quoted, Rule, User, limits},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    User,
    Group,
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::User { "user" } else { "group" })
    }
}

impl Graph {
    pub(super) fn put_user(&mut self, user: &User) -> Result<(), Error> {
        let existing = self.principal_of_sort(&user.id, Sort::User)?;
        let level = self
            .levels
            .find(&user.access_level)
            .ok_or_else(|| missing(&user.id, "access level", &user.access_level))?;
        let groups =
            user.groups.iter().map(|group| self.existing_group(&user.id, group)).collect::<Result<_, _>>()?;
        let role = Role::User { level, deactivated: user.deactivated };
        let slot = self.store_principal(existing, &user.id, &user.name, role);
        self.set_memberships(slot, groups);
        self.set_aliases(slot, &user.aliases)
    }

    pub(super) fn put_group(&mut self, group: &Group) -> Result<(), Error> {
        let existing = self.principal_of_sort(&group.id, Sort::Group)?;
        let parent =
            group.parent.as_ref().map(|parent| self.existing_group(&group.id, parent)).transpose()?;
        let had = existing.and_then(|slot| self.principals[slot].member_of.first().copied());
        if let Some(parent) = parent.filter(|_| parent != had) {
            if self.group_lineage(parent).any(|above| Some(above) == existing) {
                return Err(conflict(
                    Rule::S1,
                    &group.id,
                    "a group cannot go below itself: choose a parent outside it",
                ));
            }
            let depth =
                self.group_lineage(parent).count() + existing.map_or(1, |slot| self.group_levels(slot));
            within_limit(
                &group.id,
                "levels of groups: choose a parent nearer the top",
                depth,
                limits::GROUP_DEPTH,
            )?;
        }
        let slot = self.store_principal(existing, &group.id, &group.name, Role::Group(group.kind));
        self.set_memberships(slot, parent.into_iter().collect());
        Ok(())
    }

    /// S8: its shares, memberships and places in approvals go with it, so the id and the slot start afresh.
    pub(super) fn delete_principal(&mut self, id: &str, sort: Sort, rules: Format) -> Result<(), Error> {
        let Some(slot) = self.principal_of_sort(id, sort)? else { return Ok(()) };
        let details = self.principals.details(slot).clone();
        for object in details.shared_objects.iter() {
            self.remove_share(object, slot);
        }
        for object in details.listed_on.iter() {
            self.remove_inherited(object, slot, |_| true);
        }
        for approval in details.approvals.iter() {
            self.leave_approval(approval, slot);
        }
        self.disband(slot);
        self.set_memberships(slot, Groups::new());
        self.set_aliases(slot, &[])?;
        self.set_role(slot, Role::default());
        self.principals.remove(slot);
        // S9: the id hid another user's alias, by which it would now be answered as that user.
        if let Some(owner) = self.alias_owner(id).filter(|_| rules >= Format::V2) {
            let mut aliases = self.principals.details(owner).aliases.to_vec();
            aliases.retain(|alias| !alias.eq_ignore_ascii_case(id));
            self.set_aliases(owner, &aliases)?;
            self.needs(Format::V2);
        }
        Ok(())
    }

    /// S9: updates take ids only. Taking an alias for an absent id would acknowledge a revocation and do nothing.
    pub(super) fn principal_by_id(&self, id: &str) -> Result<Option<PrincipalSlot>, Error> {
        match self.find_principal(id) {
            Some(owner) if *self.principals[owner].id != *id => {
                let cause = format!(
                    "this is an alias, and updates take ids: use {}",
                    Quoted(&self.principals[owner].id)
                );
                Err(conflict(Rule::S9, id, cause))
            }
            found => Ok(found),
        }
    }

    pub(super) fn existing_principal(&self, about: &str, id: &str) -> Result<PrincipalSlot, Error> {
        self.principal_by_id(id)?.ok_or_else(|| missing(about, "user or group", id))
    }

    /// S9: users and groups share one id space.
    fn principal_of_sort(&self, id: &str, sort: Sort) -> Result<Option<PrincipalSlot>, Error> {
        let found = self.principal_by_id(id)?;
        let actual = found.map(|slot| if self.principals[slot].is_user() { Sort::User } else { Sort::Group });
        match actual {
            Some(actual) if actual != sort => {
                Err(conflict(Rule::S9, id, format!("this id belongs to a {actual}: use the id of a {sort}")))
            }
            _ => Ok(found),
        }
    }

    fn existing_group(&self, about: &str, id: &str) -> Result<PrincipalSlot, Error> {
        self.principal_of_sort(id, Sort::Group)?.ok_or_else(|| missing(about, "group", id))
    }

    fn store_principal(
        &mut self,
        existing: Option<PrincipalSlot>,
        id: &str,
        name: &str,
        role: Role,
    ) -> PrincipalSlot {
        let slot = existing
            .unwrap_or_else(|| self.principals.insert(Principal { id: id.into(), ..Principal::default() }));
        self.set_role(slot, role);
        self.principals.details_mut(slot).name = name.into();
        slot
    }

    fn set_role(&mut self, slot: PrincipalSlot, role: Role) {
        if let Role::User { level, .. } = mem::replace(&mut self.principals[slot].role, role) {
            self.levels[level].users -= 1;
            self.user_count -= 1;
        }
        if let Role::User { level, .. } = role {
            self.levels[level].users += 1;
            self.user_count += 1;
        }
    }

    /// S9: another user's alias is refused.
    fn set_aliases(&mut self, user: PrincipalSlot, aliases: &[String]) -> Result<(), Error> {
        for earlier in mem::take(&mut self.principals.details_mut(user).aliases).iter() {
            self.aliases.remove(self.alias_hash(earlier), user);
        }
        for alias in aliases {
            if let Some(owner) = self.alias_owner(alias) {
                let owner = Quoted(&self.principals[owner].id);
                let cause =
                    format!("the alias {} belongs to {owner}: take it from that user first", Quoted(alias));
                return Err(Error::breaks(
                    ErrorKind::AlreadyExists,
                    Rule::S9,
                    &self.principals[user].id,
                    cause,
                ));
            }
            self.aliases.insert(self.alias_hash(alias), user);
        }
        self.principals.details_mut(user).aliases = aliases.into();
        Ok(())
    }
}
