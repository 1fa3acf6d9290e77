//! A legacy folder lists no rules, so they are worked out from its documents' lists and its `accessorIDs`.

use foldhash::HashSet;

use super::{Notes, Resolver, access::account_for, placed::Placed};
use crate::{
    model::Kind,
    workfront::{
        ids::Key,
        records::{Accessors, Rule, merge},
        schema::Type,
        warnings::Cause,
    },
};

/// The distinct lists of what a folder's documents inherit.
#[derive(Default)]
struct Evidence<'a> {
    /// Of the documents directly in it.
    near: Vec<&'a [Rule]>,
    /// Of those in its subfolders that name it, which proves that they inherit from it.
    far: Vec<&'a [Rule]>,
    subfolders: HashSet<Key>,
}

impl<'a> Resolver<'a> {
    /// Its own rules and its inherited ones. `expected` is what its parent passes down.
    pub(super) fn folder_rules(
        &self,
        folder: Key,
        accessors: &Accessors,
        parent: &Placed,
        expected: &[Rule],
        notes: &mut Notes,
    ) -> (Vec<Rule>, Vec<Rule>) {
        let is_accessor = |principal: Key| accessors.ids.binary_search(&principal).is_ok();
        let Evidence { near, far, subfolders } = self.evidence(folder);
        let (mut own, mut inherited) = (Vec::new(), Vec::new());
        for listed in near.iter().chain(&far).flat_map(|list| self.known(list, &mut Notes::default())) {
            let rule = Rule { source: None, ..listed.on(Kind::Folder) };
            // An ancestor's share explains a rule only if the parent passes as much down.
            let passes = |passed: &Rule| passed.principal == rule.principal && passed.covers(&rule);
            let source =
                account_for(Kind::Folder, &listed, Some(parent)).filter(|_| expected.iter().any(passes));
            if listed.source == Some(folder) {
                own.push(rule);
            } else if listed.source.is_some_and(|source| subfolders.contains(&source)) {
                continue;
            } else if source.is_some() {
                inherited.push(Rule { source, ..rule });
            } else if expected.contains(&rule) {
                inherited.push(rule);
            } else if is_accessor(rule.principal)
                && !near.is_empty()
                && near.iter().all(|list| list.contains(&listed))
            {
                // No ancestor accounts for it and every document has it, so it is the folder's, by another name.
                own.push(rule);
            }
        }

        // With no document to tell, a folder inherits if it has every accessor of its parent's.
        let has_all = || {
            expected
                .iter()
                .all(|rule| is_accessor(rule.principal) || accessors.unread.contains(&rule.principal))
        };
        let mut shown: HashSet<Key> = own.iter().chain(&inherited).map(|rule| rule.principal).collect();
        if !inherited.is_empty() || (near.is_empty() && far.is_empty() && has_all()) {
            inherited.extend(
                expected
                    .iter()
                    .filter(|rule| is_accessor(rule.principal) && !shown.contains(&rule.principal)),
            );
            shown.extend(inherited.iter().map(|rule| rule.principal));
        }

        for &principal in accessors.ids.iter().filter(|id| !shown.contains(id)) {
            notes.conflicts.extend(self.mirror.type_of(parent.key).map(|of| (of, parent.key)));
            match self.mirror.type_of(principal).filter(|&of| self.mirror.is_principal((of, principal))) {
                Some(of) => {
                    notes.warn(Cause::FolderLevel, "");
                    own.push(Rule::least(of, principal));
                }
                None => {
                    notes.warn(Cause::Accessor, &self.mirror.ids.text(principal));
                    notes.missed.push(principal);
                    let types = Type::PULLED.into_iter().filter(|of| of.is_principal());
                    notes.conflicts.extend(types.map(|of| (of, principal)));
                }
            }
        }
        (merge(own), inherited)
    }

    fn evidence(&self, folder: Key) -> Evidence<'a> {
        let (mut evidence, mut seen, mut pending) = (Evidence::default(), HashSet::default(), vec![folder]);
        while let Some(current) = pending.pop() {
            let documents =
                self.children(current, Kind::Document).into_iter().filter_map(|key| self.mirror.item(key));
            // A document in several folders does not show which one a rule came through.
            for list in documents
                .filter(|document| document.within.len() == 1)
                .map(|document| document.listing.inherited())
            {
                if list.is_empty() || !seen.insert(list.as_ptr()) {
                    continue;
                }
                if current == folder {
                    evidence.near.push(list);
                } else if list.iter().any(|rule| rule.source == Some(folder)) {
                    evidence.far.push(list);
                }
            }
            let subfolders = self.children(current, Kind::Folder).into_iter();
            pending.extend(subfolders.filter(|&subfolder| evidence.subfolders.insert(subfolder)));
        }
        evidence
    }
}
