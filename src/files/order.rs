//! Makes order not matter among updates that only put and share.
//!
//! An update moves only when an earlier one needs it, and only a thing's first put is ever needed. So puts
//! of one id keep their order, shares keep theirs, and a file whose needs are already met stays as it is.

use std::mem;

use foldhash::{HashMap, HashSet};

use crate::model::{Kind, Object, Update};

/// The indexes of the updates in the order to apply them. `None` if some move, rename or remove.
pub(super) fn needs_first(updates: &[Update]) -> Option<Vec<usize>> {
    let puts = FirstPuts::of(updates)?;
    let (mut order, mut met) = (Vec::with_capacity(updates.len()), vec![false; updates.len()]);
    // A stack and not recursion, since a file may chain any number of parents. A cycle is left for S1.
    let (mut steps, mut needs) = (Vec::new(), Vec::new());
    for index in 0..updates.len() {
        steps.push(Step::Meet(index));
        while let Some(step) = steps.pop() {
            match step {
                Step::Place(index) => order.push(index),
                Step::Meet(index) if mem::replace(met.get_mut(index)?, true) => {}
                Step::Meet(index) => {
                    steps.push(Step::Place(index));
                    puts.needed_by(index, updates.get(index)?, &mut needs);
                    steps.extend(needs.drain(..).rev().map(Step::Meet));
                }
            }
        }
    }
    Some(order)
}

enum Step {
    Meet(usize),
    Place(usize),
}

/// Where each thing is first put.
#[derive(Default)]
struct FirstPuts<'a> {
    environment: Option<usize>,
    levels: HashMap<&'a str, usize>,
    /// Those written before the environment, which might refuse them if it overtook them (S7).
    early_levels: Vec<usize>,
    principals: HashMap<&'a str, usize>,
    /// By their ids in lower case, as an alias would match them.
    folded_principals: HashMap<String, usize>,
    principals_put_again: HashSet<&'a str>,
    objects: HashMap<&'a str, usize>,
    /// By work item.
    system_folders: HashMap<&'a str, Vec<usize>>,
}

impl<'a> FirstPuts<'a> {
    fn of(updates: &'a [Update]) -> Option<Self> {
        let (mut puts, mut changed_later) = (Self::default(), HashSet::default());
        for (index, update) in updates.iter().enumerate() {
            match update {
                Update::SetEnvironment(_) => _ = puts.environment.get_or_insert(index),
                Update::PutAccessLevel(level) => {
                    puts.levels.entry(&level.id).or_insert(index);
                    puts.early_levels.extend(puts.environment.is_none().then_some(index));
                }
                Update::PutGroup(group) => puts.add_principal(&group.id, index),
                Update::PutUser(user) => puts.add_principal(&user.id, index),
                Update::PutObject(object) => {
                    let first = *puts.objects.entry(&object.id).or_insert(index);
                    if first != index {
                        changed_later.extend((updates.get(first) != Some(update)).then_some(first));
                    } else if let Some(item) = object.parent.as_deref().filter(|_| object.system_generated) {
                        puts.system_folders.entry(item).or_default().push(index);
                    }
                }
                Update::Share { .. } | Update::SetShares { .. } => {}
                Update::SetAliases { .. } | Update::SetInherited { .. } => {}
                Update::PutApproval(_) | Update::RecordFullSync { .. } => {}
                _ => return None,
            }
        }
        // A folder that is put again elsewhere would carry off the documents that had landed in it.
        for folders in puts.system_folders.values_mut() {
            folders.retain(|folder| !changed_later.contains(folder));
        }
        // Updates that name the folder which S4 makes count on its being made.
        for update in updates {
            if let Update::PutObject(Object { parent: Some(parent), .. }) = update
                && let Some(item) = parent.strip_suffix(":folder")
                && !puts.objects.contains_key(parent.as_str())
            {
                puts.system_folders.remove(item);
            }
        }
        Some(puts)
    }

    fn add_principal(&mut self, id: &'a str, index: usize) {
        if *self.principals.entry(id).or_insert(index) != index {
            self.principals_put_again.insert(id);
        }
        self.folded_principals.entry(id.to_ascii_lowercase()).or_insert(index);
    }

    fn needed_by(&self, index: usize, update: &Update, needs: &mut Vec<usize>) {
        let principal = |id: &String| self.principals.get(id.as_str());
        let object = |id: &String| self.objects.get(id.as_str());
        match update {
            Update::SetEnvironment(_) => needs.extend(&self.early_levels),
            Update::PutGroup(group) => needs.extend(group.parent.iter().filter_map(principal)),
            Update::PutUser(user) => {
                needs.extend(self.levels.get(user.access_level.as_str()));
                needs.extend(user.groups.iter().filter_map(principal));
                // S9: an id may become an alias, but not the reverse. A later put might free the alias in time.
                if !self.principals_put_again.contains(user.id.as_str()) {
                    let folded = user.aliases.iter().map(|alias| alias.to_ascii_lowercase());
                    needs.extend(folded.filter_map(|alias| self.folded_principals.get(&alias)));
                }
            }
            Update::PutObject(put) => {
                needs.extend(put.parent.iter().filter_map(object));
                // S2: only the environment can say where a new container goes that states no storage.
                if put.kind.is_container() && put.storage.is_none() && object(&put.id) == Some(&index) {
                    needs.extend(self.environment);
                }
                // S4: the real folder, so that none is made.
                if put.kind == Kind::Document
                    && let Some(folders) =
                        put.parent.as_deref().and_then(|item| self.system_folders.get(item))
                {
                    let none_yet = folders.first().is_some_and(|&first| first > index);
                    needs.extend(folders.iter().filter(|&&folder| none_yet || folder < index));
                }
            }
            Update::Share { object: id, grant } => {
                needs.extend(object(id).into_iter().chain(principal(&grant.principal)));
            }
            Update::SetShares { object: id, grants } => {
                needs.extend(object(id));
                needs.extend(grants.iter().filter_map(|grant| principal(&grant.principal)));
            }
            Update::SetAliases { object: id, .. } => needs.extend(object(id)),
            Update::SetInherited { object: id, shares } => {
                needs.extend(object(id));
                for share in shares.iter().flatten() {
                    needs.extend(
                        share.from.iter().filter_map(object).chain(principal(&share.grant.principal)),
                    );
                }
            }
            Update::PutApproval(approval) => {
                needs.extend(object(&approval.document));
                needs.extend(approval.approvers.iter().chain(&approval.reviewers).filter_map(principal));
            }
            _ => {}
        }
    }
}
