//! What Workfront lists of who has access to an object.

use std::{
    borrow::Borrow,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError},
};

use foldhash::HashSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::Decoder;
use crate::{
    model::{Action, ActionSet, Kind, Level, Storage, limits},
    workfront::{
        api::Row,
        ids::Key,
        mapping::codes::{self, look_up},
        schema::Type,
        warnings::{Cause, Warning},
    },
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rule {
    pub principal: Key,
    /// The ancestor that an inherited rule names.
    pub source: Option<Key>,
    pub level: Level,
    pub withheld: ActionSet,
    pub principal_type: Type,
}

impl Rule {
    /// View, with all withheld that can be.
    pub fn least(principal_type: Type, principal: Key) -> Self {
        let withheld = codes::FORBIDDEN_ACTIONS.iter().map(|&(_, action)| action).collect();
        Self { principal, source: None, level: Level::View, withheld, principal_type }
    }

    /// Whether it gives its principal all that `other` does.
    pub fn covers(&self, other: &Self) -> bool {
        self.level >= other.level && self.withheld | other.withheld == other.withheld
    }

    /// D3: on content, contribute counts as manage, and Workfront may list it as either.
    pub fn on(self, kind: Kind) -> Self {
        let is_raised = kind.is_content() && self.level == Level::Contribute;
        Self { level: if is_raised { Level::Manage } else { self.level }, ..self }
    }
}

/// Sorts rules, and adds up those of one principal and source. Two remain only if neither covers the other.
pub fn merge(mut rules: Vec<Rule>) -> Vec<Rule> {
    rules.sort_unstable_by_key(|rule| (rule.principal, rule.source, std::cmp::Reverse(rule.level)));
    let same_origin = |a: &Rule, b: &Rule| (a.principal, a.source) == (b.principal, b.source);
    rules.dedup_by(|later, kept| {
        let adds_up = same_origin(later, kept) && later.level == kept.level;
        if adds_up {
            kept.withheld = kept.withheld.iter().filter(|&action| later.withheld.contains(action)).collect();
        }
        adds_up
    });
    // Deleting takes more than view, so a view rule adds nothing by not withholding it.
    let adds_nothing = |weaker: &Rule, kept: &Rule| {
        let delete = [Action::Delete].into_iter().filter(|_| weaker.level == Level::View).collect();
        kept.covers(&Rule { withheld: weaker.withheld | delete, ..*weaker })
    };
    rules.dedup_by(|later, kept| same_origin(later, kept) && adds_nothing(later, kept));
    rules
}

#[derive(PartialEq, Eq, Hash)]
pub enum Listing {
    /// Both as [`merge`] leaves them.
    Rules {
        direct: Arc<[Rule]>,
        inherited: Arc<[Rule]>,
    },
    /// A folder that may be on legacy storage.
    Accessors(Accessors),
    /// It has no rules of its own: a template task, or enterprise content.
    Absent,
    Unreadable,
}

/// A folder's `accessorIDs`, which give no level. Both lists are sorted.
#[derive(PartialEq, Eq, Hash)]
pub struct Accessors {
    pub ids: Box<[Key]>,
    /// Principals that gained a rule above the folder after it was read, so their absence tells nothing.
    pub unread: Box<[Key]>,
}

impl Listing {
    pub fn direct(&self) -> &[Rule] {
        if let Self::Rules { direct, .. } = self { direct } else { &[] }
    }

    pub fn inherited(&self) -> &[Rule] {
        if let Self::Rules { inherited, .. } = self { inherited } else { &[] }
    }

    pub fn accessors(&self) -> Option<&Accessors> {
        if let Self::Accessors(accessors) = self { Some(accessors) } else { None }
    }
}

/// Keeps one copy of each list, since siblings have the same. Equal lists therefore have equal addresses.
#[derive(Default)]
pub struct Pool {
    rules: Mutex<HashSet<Arc<[Rule]>>>,
    listings: Mutex<HashSet<Arc<Listing>>>,
}

impl Pool {
    pub fn rules(&self, rules: Vec<Rule>) -> Arc<[Rule]> {
        intern(&self.rules, merge(rules))
    }

    pub fn listing(&self, listing: Listing) -> Arc<Listing> {
        intern(&self.listings, listing)
    }

    /// Frees the lists that nothing uses any more.
    pub fn sweep(&self) {
        self.listings.lock().unwrap_or_else(PoisonError::into_inner).retain(|one| Arc::strong_count(one) > 1);
        self.rules.lock().unwrap_or_else(PoisonError::into_inner).retain(|one| Arc::strong_count(one) > 1);
    }
}

fn intern<T: ?Sized + Eq + Hash>(
    pool: &Mutex<HashSet<Arc<T>>>,
    value: impl Borrow<T> + Into<Arc<T>>,
) -> Arc<T> {
    let mut pool = pool.lock().unwrap_or_else(PoisonError::into_inner);
    pool.get::<T>(value.borrow()).cloned().unwrap_or_else(|| {
        let shared = value.into();
        pool.insert(Arc::clone(&shared));
        shared
    })
}

/// Ids and codes need no escapes in JSON, so they can be borrowed.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct AccessRule<'a> {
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

impl Decoder {
    pub(super) fn listing(
        &self,
        row: &Row<'_>,
        kind: Kind,
        storage: Option<Storage>,
        warnings: &mut Vec<Warning>,
    ) -> Arc<Listing> {
        let lists_nothing = matches!(row.optional::<&RawValue>("accessRules"), Ok(None));
        self.pool.listing(match kind {
            Kind::TemplateTask => Listing::Absent,
            Kind::Folder | Kind::Document if lists_nothing && storage == Some(Storage::Enterprise) => {
                Listing::Absent
            }
            Kind::Folder if lists_nothing => {
                let ids: Vec<&str> = row.get("accessorIDs").unwrap_or_default();
                let mut ids: Vec<Key> = ids.into_iter().map(|id| self.ids.key(id)).collect();
                ids.sort_unstable();
                ids.dedup();
                Listing::Accessors(Accessors { ids: ids.into(), unread: Box::default() })
            }
            _ => self.rules(row, kind, warnings).unwrap_or_else(|| {
                warnings.push(Cause::Rules.about(""));
                Listing::Unreadable
            }),
        })
    }

    fn rules(&self, row: &Row<'_>, kind: Kind, warnings: &mut Vec<Warning>) -> Option<Listing> {
        let (id, mut direct, mut inherited) = (row.id(), Vec::new(), Vec::new());
        for listed in &row.get::<Vec<AccessRule<'_>>>("accessRules")? {
            let ancestor = listed.ancestor_id.filter(|ancestor| *ancestor != id);
            match (self.rule(listed, warnings), listed.is_inherited, ancestor) {
                (Err(warning), ..) => warnings.push(warning),
                (Ok(rule), Some(true), _) => {
                    inherited.push(Rule { source: ancestor.map(|id| self.ids.key(id)), ..rule });
                }
                (Ok(rule), Some(false), None) => {
                    let is_lowered = rule.level == Level::Contribute && !kind.takes_contributions();
                    direct.push(Rule { level: if is_lowered { Level::View } else { rule.level }, ..rule });
                }
                _ => warnings.push(Cause::Directness.about(listed.accessor_id.unwrap_or_default())),
            }
        }
        let (direct, inherited) = (self.pool.rules(direct), self.pool.rules(inherited));
        (direct.len() <= limits::SHARES_PER_OBJECT).then_some(Listing::Rules { direct, inherited })
    }

    fn rule(&self, listed: &AccessRule<'_>, warnings: &mut Vec<Warning>) -> Result<Rule, Warning> {
        let code = listed.accessor_obj_code.unwrap_or_default();
        let principal_type = Type::from_code(code).filter(|of| of.is_principal()).ok_or_else(|| {
            if self.mapping.is_business_profile(code) { Cause::BusinessProfile } else { Cause::AccessorKind }
                .about(code)
        })?;
        let principal = self.ids.key(listed.accessor_id.ok_or_else(|| Cause::Accessor.about(""))?);
        let core_action = listed.core_action.unwrap_or_default();
        let (level, also_withheld) =
            look_up(codes::CORE_ACTIONS, core_action).ok_or_else(|| Cause::CoreAction.about(core_action))?;
        let (level, withheld) = match self.mapping.withheld(listed.forbidden_actions.as_deref()) {
            Ok(withheld) => (level, withheld.iter().chain(also_withheld).collect()),
            Err(unknown) => {
                if let Some(core) = unknown.iter().find(|code| look_up(codes::CORE_ACTIONS, code).is_some()) {
                    return Err(Cause::CoreAction.about(&format!("{core} is forbidden")));
                }
                warnings.extend(unknown.iter().map(|code| Cause::ForbiddenAction.about(code)));
                return Ok(Rule::least(principal_type, principal));
            }
        };
        Ok(Rule { principal, source: None, level, withheld, principal_type })
    }
}
