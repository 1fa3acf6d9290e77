//! An object's access rules. Only the direct ones become shares: a copy of an inherited one would reach
//! where the original does not, such as a subtask's folder (R3).

use std::sync::{Arc, Mutex, PoisonError};

use serde::Deserialize;

use super::Row;
use crate::{
    model::{Action, ActionSet, Grant, Kind, Level, limits},
    workfront::{
        doubts::{Cause, Doubt},
        mapping::{self, look_up},
        schema::Type,
    },
};

/// Ids and codes need no escapes in JSON, so they can be borrowed.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Rule<'a> {
    #[serde(rename = "accessorID")]
    accessor_id: Option<&'a str>,
    accessor_obj_code: Option<&'a str>,
    core_action: Option<&'a str>,
    #[serde(borrow)]
    forbidden_actions: Option<Vec<&'a str>>,
    is_inherited: Option<bool>,
    #[serde(rename = "ancestorID")]
    ancestor_id: Option<&'a str>,
}

/// A rule that Workfront lists as inherited.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Inherited {
    pub principal: String,
    pub core_action: String,
    pub ancestor: String,
}

/// Keeps one copy of each list of inherited rules, since siblings have the same.
#[derive(Default)]
pub struct InheritedSets(Mutex<foldhash::HashSet<Arc<[Inherited]>>>);

impl InheritedSets {
    fn share(&self, mut rules: Vec<Inherited>) -> Arc<[Inherited]> {
        rules.sort_unstable();
        let mut sets = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let set = sets.get(rules.as_slice()).cloned().unwrap_or_else(|| rules.into());
        sets.insert(Arc::clone(&set));
        set
    }
}

#[derive(Default)]
pub(super) struct Rules {
    /// In order of principal.
    pub direct: Vec<(Type, Grant)>,
    pub any_inherited: bool,
    pub inherited: Option<Arc<[Inherited]>>,
}

pub(super) fn read(
    row: &Row<'_>,
    kind: Kind,
    sets: Option<&InheritedSets>,
    doubts: &mut Vec<Doubt>,
) -> Rules {
    let Some(listed) = row.get::<Vec<Rule<'_>>>("accessRules") else {
        doubts.extend(row.has("accessRules").then(|| Cause::Rules.about("")));
        return Rules::default();
    };
    let (id, mut direct) = (row.id(), Vec::new());
    for rule in listed.iter().filter(|rule| rule.is_inherited != Some(true)) {
        match share(rule, &id, kind, doubts) {
            Ok(share) => direct.push(share),
            Err(doubt) => doubts.push(doubt),
        }
    }
    direct.sort_by(|(_, a), (_, b)| a.principal.cmp(&b.principal));
    // The model has one share for each principal, so two rules give only what both give.
    direct.dedup_by(|(_, later), (_, kept)| {
        let same = later.principal == kept.principal;
        if same {
            kept.level = kept.level.min(later.level);
            kept.withheld = kept.withheld.iter().chain(later.withheld.iter()).collect();
        }
        same
    });
    if direct.len() > limits::SHARES_PER_OBJECT {
        doubts.push(Cause::Rules.about(""));
        direct.clear();
    }
    let inherited = || listed.iter().filter(|rule| rule.is_inherited == Some(true));
    let kept = |rule: &Rule<'_>| Inherited {
        principal: rule.accessor_id.unwrap_or_default().to_owned(),
        core_action: rule.core_action.unwrap_or_default().to_owned(),
        ancestor: rule.ancestor_id.unwrap_or_default().to_owned(),
    };
    Rules {
        direct,
        any_inherited: inherited().next().is_some(),
        inherited: sets.map(|sets| sets.share(inherited().map(kept).collect())),
    }
}

fn share(rule: &Rule<'_>, object: &str, kind: Kind, doubts: &mut Vec<Doubt>) -> Result<(Type, Grant), Doubt> {
    if rule.is_inherited.is_none() || rule.ancestor_id.is_some_and(|ancestor| ancestor != object) {
        return Err(Cause::Directness.about(rule.accessor_id.unwrap_or_default()));
    }
    let code = rule.accessor_obj_code.unwrap_or_default();
    let accessor = Type::from_code(code).filter(|of| of.is_principal()).zip(rule.accessor_id);
    let (of, principal) = accessor.ok_or_else(|| Cause::Accessor.about(code))?;
    let gives = look_up(mapping::SHARE_ACTIONS, rule.core_action)
        .ok_or_else(|| Cause::CoreAction.about(rule.core_action.unwrap_or_default()))?;
    let (level, also_withheld) = match kind.takes_contributions() {
        true => (gives.on_work, None),
        false => (gives.elsewhere, gives.withheld_elsewhere),
    };
    let (level, withheld) = match forbidden(rule.forbidden_actions.as_deref()) {
        Ok(withheld) => (level, withheld.iter().chain(also_withheld).collect()),
        Err(unknown) if look_up(mapping::SHARE_ACTIONS, Some(unknown)).is_some() => {
            return Err(Cause::CoreAction.about(&format!("{unknown} is forbidden")));
        }
        Err(unknown) => {
            doubts.push(Cause::ForbiddenAction.about(unknown));
            let all = mapping::FORBIDDEN_ACTIONS.iter().filter_map(|&(_, action)| action);
            (Level::View, all.collect())
        }
    };
    Ok((of, Grant { principal: principal.to_owned(), level, withheld }))
}

/// The actions that a `forbiddenActions` withholds, or the first code that is unknown.
pub(super) fn forbidden<'a>(codes: Option<&[&'a str]>) -> Result<ActionSet, &'a str> {
    let action = |&code: &&'a str| -> Option<Result<Action, &'a str>> {
        look_up(mapping::FORBIDDEN_ACTIONS, Some(code)).ok_or(code).transpose()
    };
    codes.ok_or("no list")?.iter().filter_map(action).collect()
}
