//! Taking a revoked rule out of the lists below it, without waiting for them to be read again.
//!
//! Left there, it would look like a rule that Workfront lists for its own reasons, and would be kept.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Mirror;
use crate::workfront::{
    ids::Key,
    records::{Accessors, Item, Listing, Pool, Record, Rule},
};

/// How what an object passes down has changed.
pub(super) struct Change {
    was: Passed,
    is: Passed,
    /// The principals that have less than they had.
    losers: HashSet<Key>,
    /// The principals that had nothing.
    newcomers: Vec<Key>,
    pub gives_more: bool,
}

/// Each principal's rules, with their sources. A legacy folder's accessors have none.
type Passed = HashMap<Key, Vec<Rule>>;

fn passed(key: Key, item: Option<&Item>) -> Passed {
    let mut passed = Passed::default();
    let Some(Item { listing, .. }) = item else { return passed };
    let direct = listing.direct().iter().map(|&rule| Rule { source: Some(key), ..rule });
    for rule in direct.chain(listing.inherited().iter().copied()) {
        passed.entry(rule.principal).or_default().push(rule);
    }
    passed
        .extend(listing.accessors().iter().flat_map(|accessors| &accessors.ids).map(|&id| (id, Vec::new())));
    passed
}

impl Change {
    pub(super) fn between(key: Key, was: Option<&Item>, is: Option<&Item>, has_moved: bool) -> Self {
        // A legacy folder does not say where its accessors come from, so after a move none can be trusted.
        let loses_all = has_moved && was.is_some_and(|was| was.listing.accessors().is_some());
        let (was, is) = (passed(key, was), passed(key, is));
        let has_lost = |principal: &Key, rules: &[Rule]| {
            let kept = |now: &Vec<Rule>| {
                rules.iter().all(|rule| now.iter().any(|now| now.source == rule.source && now.covers(rule)))
            };
            loses_all || !is.get(principal).is_some_and(kept)
        };
        let losers =
            was.iter().filter(|(principal, rules)| has_lost(principal, rules)).map(|(&key, _)| key).collect();
        let newcomers: Vec<Key> =
            is.keys().copied().filter(|principal| !was.contains_key(principal)).collect();
        let is_new = |rule: &Rule| !was.get(&rule.principal).is_some_and(|rules| rules.contains(rule));
        let gives_more = !newcomers.is_empty() || is.values().flatten().any(is_new);
        Self { was, is, losers, newcomers, gives_more }
    }

    /// The list without what was lost, and whether that was a guess. `None` if the list stays as it is.
    fn apply(&self, listing: &Listing, below: &HashSet<Key>, pool: &Pool) -> Option<(Arc<Listing>, bool)> {
        match listing {
            Listing::Rules { .. } if self.losers.is_empty() => None,
            Listing::Rules { direct, inherited } => {
                let (mut kept, mut is_guess) = (Vec::new(), false);
                for &rule in inherited.iter() {
                    let is_from_below = || rule.source.is_some_and(|source| below.contains(&source));
                    if !self.losers.contains(&rule.principal) || is_from_below() {
                        kept.push(rule);
                        continue;
                    }
                    let same_source = |passed: &Passed| -> Vec<Rule> {
                        let rules = passed.get(&rule.principal).into_iter().flatten();
                        rules.filter(|other| other.source == rule.source).copied().collect()
                    };
                    let (was, is) = (same_source(&self.was), same_source(&self.is));
                    is_guess |= was.is_empty();
                    if was == is && !is.is_empty() {
                        kept.push(rule);
                    } else {
                        let lower = |now: Rule| Rule {
                            level: now.level.min(rule.level),
                            withheld: now.withheld | rule.withheld,
                            ..rule
                        };
                        kept.extend(is.into_iter().map(lower));
                    }
                }
                let edited =
                    || Listing::Rules { direct: Arc::clone(direct), inherited: pool.rules(kept.clone()) };
                (*kept != **inherited).then(|| (pool.listing(edited()), is_guess))
            }
            Listing::Accessors(Accessors { ids, unread }) => {
                let stays = |id: &Key| !self.losers.contains(id) || self.is.contains_key(id);
                let kept: Box<[Key]> = ids.iter().copied().filter(stays).collect();
                let mut unread: Vec<Key> = unread.iter().chain(&self.newcomers).copied().collect();
                unread.retain(|id| kept.binary_search(id).is_err());
                unread.sort_unstable();
                unread.dedup();
                let edited = Listing::Accessors(Accessors { ids: kept, unread: unread.into() });
                (edited != *listing).then(|| (pool.listing(edited), true))
            }
            Listing::Absent | Listing::Unreadable => None,
        }
    }
}

impl Mirror {
    pub(super) fn revoke(&mut self, descendants: &[Key], change: &Change, pool: &Pool) {
        if change.losers.is_empty() && change.newcomers.is_empty() {
            return;
        }
        let below: HashSet<Key> = descendants.iter().copied().collect();
        // By address, since siblings share a list. The pool keeps each alive meanwhile.
        let mut edits = HashMap::default();
        for &key in descendants {
            let Some(item) = self.item(key) else { continue };
            // A folder read at the same time may lack a newcomer because it is cut off.
            if change.losers.is_empty() && self.slots.get(key).is_some_and(|slot| slot.touched == self.now) {
                continue;
            }
            let edit = edits
                .entry(Arc::as_ptr(&item.listing))
                .or_insert_with(|| change.apply(&item.listing, &below, pool));
            let Some((listing, is_guess)) = edit.clone() else { continue };
            // A document's list may not tell a folder's rule from the one that was revoked.
            let is_in_legacy_folder = item
                .within
                .iter()
                .any(|&folder| self.item(folder).is_some_and(|folder| folder.listing.accessors().is_some()));
            let is_folder = listing.accessors().is_some();
            let slot = self.slots.entry(key);
            if let Some(Record::Item(item)) = slot.entry.as_mut().map(|entry| &mut entry.record) {
                (item.listing, slot.touched) = (listing, self.now);
            }
            *self.digests.entry(key) = 0;
            if is_guess && !is_folder {
                self.mark(key);
            }
            if is_guess || is_in_legacy_folder {
                self.enqueue(key);
            }
        }
    }
}
