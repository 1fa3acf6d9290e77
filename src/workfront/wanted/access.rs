//! An object's shares, and how it inherits: as the model would where that gives Workfront's list, and else by
//! a list of its own (R8).

use std::{rc::Rc, sync::Arc};

use super::{
    Notes, Resolver,
    placed::{Access, Inherits, Placed, Reach},
};
use crate::{
    model::{ActionSet, Kind, Level, Storage, limits},
    workfront::{
        ids::Key,
        records::{Item, Listing, Rule},
        schema::Type,
        warnings::Cause,
    },
};

impl Resolver<'_> {
    pub(super) fn access(
        &mut self,
        key: Key,
        item: &Item,
        storage: Storage,
        parent: Option<&Placed>,
        notes: &mut Notes,
    ) -> Rc<Access> {
        // Documents side by side mostly share one list, and nothing inherits from them.
        let Some(parent) = parent.filter(|parent| item.kind == Kind::Document && parent.storage == storage)
        else {
            return self.work_out_access(key, item, storage, parent, notes).into();
        };
        let alike = (parent.key, Arc::as_ptr(&item.listing).addr(), item.owner);
        if let Some((access, shared_notes)) = self.document_access.get(&alike) {
            notes.extend(shared_notes);
            return Rc::clone(access);
        }
        let mut shared_notes = Notes::default();
        let access = Rc::new(self.work_out_access(key, item, storage, Some(parent), &mut shared_notes));
        notes.extend(&shared_notes);
        self.document_access.insert(alike, (Rc::clone(&access), shared_notes));
        access
    }

    fn work_out_access(
        &self,
        key: Key,
        item: &Item,
        storage: Storage,
        parent: Option<&Placed>,
        notes: &mut Notes,
    ) -> Access {
        let is_enterprise_content = item.kind.is_content() && storage == Storage::Enterprise;
        let anchor = parent.and_then(|parent| parent.lineage().find(|above| !above.kind.is_content()));
        let passes_r3 = |reach: &&Reach| {
            !is_enterprise_content
                || reach.work_item.is_none_or(|only| Some(only) == anchor.map(|anchor| anchor.key))
        };
        let from_parent: Vec<Reach> =
            parent.iter().flat_map(|parent| &parent.access.reach).filter(passes_r3).copied().collect();
        let rules = |is_implied: bool| {
            let reaching = from_parent.iter().filter(|reach| reach.is_implied == is_implied);
            sorted(reaching.map(|reach| reach.rule.on(item.kind)).collect())
        };
        let expected = rules(false);

        let (direct, mut inherited) = match (&*item.listing, parent) {
            (Listing::Unreadable, _) => (Vec::new(), Vec::new()),
            (Listing::Accessors(accessors), Some(parent)) if !is_enterprise_content => {
                self.folder_rules(key, accessors, parent, &expected, notes)
            }
            // Enterprise content cannot be cut off, so an empty list only means that Workfront lists nothing.
            (Listing::Rules { direct, inherited }, _) if !(is_enterprise_content && inherited.is_empty()) => {
                let r3_anchor = anchor.filter(|_| is_enterprise_content);
                (
                    self.known(direct, notes),
                    self.inherited(item.kind, inherited, parent, r3_anchor, &expected, notes),
                )
            }
            (listing, _) => (self.known(listing.direct(), notes), expected.clone()),
        };

        // The model has one share for each principal, and none on enterprise content. The rest are listed.
        let mut shares: Vec<Rule> = Vec::new();
        for rule in direct {
            if !is_enterprise_content
                && shares.last().is_none_or(|strongest| strongest.principal != rule.principal)
            {
                shares.push(rule);
            } else if !(item.kind == Kind::Task && storage == Storage::Enterprise) {
                // On such a task, a listed rule would reach its subtasks' files, against R3.
                inherited.push(rule.on(item.kind));
            }
        }
        let owner = self.owner(item, notes).filter(|_| !is_enterprise_content);
        if let Some(owner) = owner {
            shares.retain(|share| share.principal != owner.principal);
            shares.insert(shares.partition_point(|share| share.principal < owner.principal), owner);
        }

        let mut inherited = sorted(inherited);
        let inherits = if inherited == expected {
            Inherits::FromParent
        } else if inherited.is_empty() && !is_enterprise_content {
            Inherits::Nothing
        } else {
            inherited.extend(rules(true));
            if inherited.len() > limits::INHERITED_PER_OBJECT {
                notes.warn(Cause::Rules, "more inherited rules than a list can hold");
                inherited.clear();
            }
            Inherits::Listed(inherited)
        };
        let mut reach = match &inherits {
            Inherits::FromParent => from_parent,
            Inherits::Nothing => Vec::new(),
            Inherits::Listed(listed) => {
                let implied = rules(true);
                let reach = |rule: &Rule| Reach {
                    rule: *rule,
                    work_item: r3_limit(item.kind, rule, parent),
                    is_implied: implied.contains(rule),
                };
                listed.iter().map(reach).collect()
            }
        };
        reach.extend(shares.iter().map(|share| Reach {
            rule: Rule { source: Some(key), ..*share },
            work_item: item.kind.is_work_item().then_some(key),
            is_implied: Some(*share) == owner,
        }));
        Access { shares, inherits, reach }
    }

    /// The rules that Workfront lists as inherited, each with the ancestor that accounts for it, if one does.
    fn inherited(
        &self,
        kind: Kind,
        listed: &[Rule],
        parent: Option<&Placed>,
        r3_anchor: Option<&Placed>,
        expected: &[Rule],
        notes: &mut Notes,
    ) -> Vec<Rule> {
        let mut rules = Vec::new();
        for listed in self.known(listed, notes) {
            let rule = Rule { source: account_for(kind, &listed, parent), ..listed.on(kind) };
            // R3: it is dropped if it came from a higher task, or may have.
            let origin = rule.source.or(listed.source);
            let is_passed_over =
                r3_anchor.is_some_and(|anchor| match origin.and_then(|origin| self.mirror.type_of(origin)) {
                    Some(of) => of.is_work_item() && origin != Some(anchor.key),
                    None => anchor.parent.as_ref().is_some_and(|above| above.kind.is_work_item()),
                });
            if is_passed_over {
                continue;
            }
            // The parent lacks it. One of the two, or its source, may have changed since it was read.
            if expected.binary_search(&rule).is_err() {
                let above = listed.source.into_iter().chain(parent.map(|parent| parent.key));
                notes
                    .conflicts
                    .extend(above.map(|key| (self.mirror.type_of(key).unwrap_or(Type::Folder), key)));
            }
            rules.push(rule);
        }
        rules
    }

    /// Those whose principal the server will have.
    pub(super) fn known(&self, rules: &[Rule], notes: &mut Notes) -> Vec<Rule> {
        let mut is_known = |rule: &&Rule| {
            let exists = self.exists((rule.principal_type, rule.principal), notes);
            if !exists {
                notes.warn(Cause::Accessor, &self.mirror.ids.text(rule.principal));
                notes.missed.push(rule.principal);
            }
            exists
        };
        rules.iter().filter(&mut is_known).copied().collect()
    }

    fn owner(&self, item: &Item, notes: &mut Notes) -> Option<Rule> {
        let principal = item.owner?;
        if !self.mapping.owner_manages {
            notes.warn(Cause::Owner, "");
            return None;
        }
        let rule = Rule {
            principal,
            source: None,
            level: Level::Manage,
            withheld: ActionSet::default(),
            principal_type: Type::User,
        };
        self.known(&[rule], notes).pop()
    }
}

/// The ancestor whose own share gives what an inherited rule does. A rule may name the wrong one, or none.
pub(super) fn account_for(kind: Kind, rule: &Rule, parent: Option<&Placed>) -> Option<Key> {
    let (named, rule) = (rule.source, rule.on(kind));
    let share_on = |above: &Placed| {
        let shares = &above.access.shares;
        let share =
            shares.get(shares.binary_search_by_key(&rule.principal, |share| share.principal).ok()?)?;
        Some(share.on(kind)).filter(|share| share.covers(&rule))
    };
    let has_equal = |above: &&Placed| share_on(above).is_some_and(|share| rule.covers(&share));
    let named = parent?.lineage().find(|above| Some(above.key) == named);
    let equal = named.filter(has_equal).or_else(|| parent?.lineage().find(has_equal));
    equal.or(named.filter(|named| share_on(named).is_some())).map(|above| above.key)
}

/// R3 and R8: the one work item whose enterprise content a listed rule reaches, if it is limited to one.
fn r3_limit(kind: Kind, rule: &Rule, parent: Option<&Placed>) -> Option<Key> {
    let origin = match rule.source {
        Some(source) => parent?.lineage().find(|above| above.key == source),
        None => parent.filter(|_| kind.is_work_item()),
    };
    origin.filter(|origin| origin.kind.is_work_item()).map(|origin| origin.key)
}

fn sorted(mut rules: Vec<Rule>) -> Vec<Rule> {
    rules.sort_unstable();
    rules.dedup();
    rules
}
