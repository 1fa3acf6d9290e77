//! The restrictions that one state has and the next does not.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::{
    findings::{action_names, label, object_label, principal_label},
    ids::{self, Namespace},
};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot, Role, Share},
    model::{Access, AccessLevel, ActionSet, Kind, License, Settings, Storage, StorageMode, Update},
};

/// Each lifted restriction, with the index of the last update that bears on it. What an update lifts and a
/// later one restores is never in force, and is left out.
pub fn between(before: &Graph, after: &Graph, updates: &[Update]) -> Vec<(usize, String)> {
    let (states, mut lifts, mut told) = (States { before, after }, Vec::new(), HashSet::default());
    for (index, update) in updates.iter().enumerate().rev() {
        let found = states.lifted_by(update).unwrap_or_default().into_iter().rev();
        lifts.extend(found.filter(|text| told.insert(text.clone())).map(|text| (index, text)));
    }
    lifts.reverse();
    lifts
}

#[derive(Clone, Copy)]
struct States<'g> {
    before: &'g Graph,
    after: &'g Graph,
}

impl States<'_> {
    /// `None` for a thing that only one of the states has.
    fn lifted_by(self, update: &Update) -> Option<Vec<String>> {
        let Self { before, after } = self;
        match ids::target(update) {
            Some((Namespace::Objects, id)) => {
                let object = [before.objects().find(id)?, after.objects().find(id)?];
                Some(match update {
                    Update::PutObject(_) | Update::MoveObject { .. } => self.on_object(object),
                    Update::SetInherited { .. } => self.on_inherited_list(object),
                    Update::Share { grant, .. } => Vec::from_iter(self.on_share(object, &grant.principal)),
                    Update::SetShares { grants, .. } => {
                        grants.iter().filter_map(|grant| self.on_share(object, &grant.principal)).collect()
                    }
                    _ => Vec::new(),
                })
            }
            Some((Namespace::Principals, id)) => {
                self.on_user([before.principals().find(id)?, after.principals().find(id)?])
            }
            Some((Namespace::Levels, id)) => {
                let (old, new) = (
                    before.access_level(before.levels().find(id)?),
                    after.access_level(after.levels().find(id)?),
                );
                let gains = gains(&old, &new)?;
                Some(vec![format!("The access level {} gains {gains}.", label(&new.name, id))])
            }
            Some((Namespace::Approvals, _)) => None,
            None => {
                let is_enterprise_only = |graph: &Graph| graph.storage_mode() == StorageMode::EnterpriseOnly;
                let text = "In an enterprise-only environment, access levels no longer limit documents.";
                (is_enterprise_only(after) && !is_enterprise_only(before) && before.counts().users > 0)
                    .then(|| vec![text.to_owned()])
            }
        }
    }

    fn on_object(self, [earlier, later]: [ObjectSlot; 2]) -> Vec<String> {
        let Self { before, after } = self;
        let (old, new) = (&before.objects()[earlier], &after.objects()[later]);
        let (name, mut lifts) = (|| object_label(after, later), Vec::new());
        if old.inheritance_off && !new.inheritance_off {
            lifts.push(format!("{} had inheritance off, and inherits the shares above it again.", name()));
        }
        if new.system_wide && !old.system_wide {
            lifts.push(format!("{} becomes visible system-wide.", name()));
        }
        if new.kind.is_container() && (old.storage, new.storage) == (Storage::Legacy, Storage::Enterprise) {
            lifts.push(format!(
                "{} goes to enterprise storage, where Frame.io ignores access levels.",
                name()
            ));
        }
        // A Replace drops a list by having no update about it.
        if !new.lists_inherited {
            lifts.extend(self.on_inherited_list([earlier, later]));
        }
        let has_moved =
            old.parent.map(|at| &*before.objects()[at].id) != new.parent.map(|at| &*after.objects()[at].id);
        if has_moved
            && !new.inheritance_off
            && let Some((barrier, node)) =
                before.lineage(earlier).skip(1).find(|(_, node)| node.inheritance_off || node.lists_inherited)
            && !after.lineage(later).any(|(_, above)| *above.id == *node.id)
        {
            let barrier = object_label(before, barrier);
            lifts.push(format!("{} moves out of {barrier}, which keeps out shares from above.", name()));
        }
        lifts
    }

    fn on_inherited_list(self, [earlier, later]: [ObjectSlot; 2]) -> Vec<String> {
        let Self { before, after } = self;
        if !before.objects()[earlier].lists_inherited || after.objects()[later].inheritance_off {
            return Vec::new();
        }
        let name = object_label(after, later);
        let Some(entries) = after.inherited_shares(later) else {
            return vec![format!("{name} inherited only a list of shares, and inherits all above it again.")];
        };
        // An action is withheld from a principal only if each of its entries withholds it.
        let mut withheld = BTreeMap::<String, ActionSet>::new();
        for entry in before.inherited_shares(earlier).into_iter().flatten() {
            let all = withheld.entry(entry.grant.principal).or_insert(entry.grant.withheld);
            *all = without(*all, without(*all, entry.grant.withheld));
        }
        let lifts = entries.iter().filter_map(|entry| {
            let freed = without(*withheld.get(&entry.grant.principal)?, entry.grant.withheld);
            let holder = principal_label(after, after.principals().find(&entry.grant.principal)?);
            let actions = (!freed.is_empty()).then(|| action_names(freed))?;
            Some(format!("{name} no longer withholds {actions} from {holder} in what it inherits."))
        });
        lifts.collect()
    }

    fn on_share(self, [earlier, later]: [ObjectSlot; 2], principal: &str) -> Option<String> {
        let share = |graph: &Graph, object: ObjectSlot| -> Option<Share> {
            let (shares, holder) = (graph.objects()[object].shares(), graph.principals().find(principal)?);
            shares.get(shares.binary_search_by_key(&holder, |share| share.principal).ok()?).copied()
        };
        let (old, new) = (share(self.before, earlier)?, share(self.after, later)?);
        let freed = without(old.withheld, new.withheld);
        (!freed.is_empty()).then(|| {
            let (object, holder) =
                (object_label(self.after, later), principal_label(self.after, new.principal));
            format!("{object} no longer withholds {} from {holder}.", action_names(freed))
        })
    }

    fn on_user(self, [earlier, later]: [PrincipalSlot; 2]) -> Option<Vec<String>> {
        let Self { before, after } = self;
        let (Role::User { level: old, deactivated }, Role::User { level: new, deactivated: false }) =
            (before.principals()[earlier].role, after.principals()[later].role)
        else {
            return None;
        };
        let name = || principal_label(after, later);
        let mut lifts =
            Vec::from_iter(deactivated.then(|| format!("{} was deactivated, and is active again.", name())));
        if *before.levels()[old].id != *after.levels()[new].id {
            let (old, new) = (before.access_level(old), after.access_level(new));
            let (from, to) = (label(&old.name, &old.id), label(&new.name, &new.id));
            lifts.extend(gains(&old, &new).map(|gains| {
                format!("{} goes from the access level {from} to {to}, and gains {gains}.", name())
            }));
        }
        Some(lifts)
    }
}

/// What `new` permits that `old` does not.
fn gains(old: &AccessLevel, new: &AccessLevel) -> Option<String> {
    let access = |level: &AccessLevel, kind: Kind| match level.admin {
        true => Access::Edit,
        false => level.settings.of(kind).min(Settings::cap(level.license).of(kind)),
    };
    // Each licence permits all that those before it do.
    let rank = |license: License| {
        let rising =
            [License::External, License::Contributor, License::Light, License::Work, License::Standard];
        rising.iter().position(|&other| other == license)
    };
    let mut gains = Vec::from_iter((new.admin && !old.admin).then(|| "an administrator's rights".to_owned()));
    gains.extend((rank(new.license) > rank(old.license)).then(|| format!("a {} licence", new.license)));
    for &kind in Kind::ALL.iter().filter(|kind| kind.family()[0] == **kind) {
        if access(new, kind) > access(old, kind) && !new.admin {
            gains.push(format!("{} on {kind}s", access(new, kind)));
        }
        let freed = without(old.withheld.on(kind), new.withheld.on(kind));
        if !freed.is_empty() && access(new, kind) > Access::None {
            gains.push(format!("{} on {kind}s", action_names(freed)));
        }
    }
    gains.extend(
        (old.never_inherit_documents && !new.never_inherit_documents)
            .then(|| "inherited documents".to_owned()),
    );
    (!gains.is_empty()).then(|| gains.join(", "))
}

fn without(actions: ActionSet, others: ActionSet) -> ActionSet {
    actions.iter().filter(|&action| !others.contains(action)).collect()
}
