//! Transactions, and the updates that leave the tree's shape alone.

use std::collections::BTreeSet;

use sidegate::model::{
    Access, AccessLevel, Action, Approval, CreatedFolder, Grant, Group, InheritedShare, Kind, Level,
    StorageMode, Transaction, Update, User, limits,
};

use super::{
    BUILT_IN, CONTENT, CONTRIBUTABLE, Entry, Person, Reference, Review, State,
    breach::{Breach, Breaches},
    objects::only_storage,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Applied(Vec<CreatedFolder>),
    Duplicate,
    /// With everything that is wrong with the first bad update.
    Refused {
        index: Option<u64>,
        breaches: Vec<Breach>,
    },
}

impl Reference {
    pub fn transact(&mut self, transaction: &Transaction) -> Outcome {
        let mut wrong = Breaches::default();
        if let Some(sequence) = &transaction.sequence {
            let last = self.sequences.get(&sequence.source).copied().unwrap_or(0);
            if sequence.number <= last {
                return Outcome::Duplicate;
            }
            wrong.note(sequence.number != last + 1, Breach::SequenceGap);
        }
        wrong.note(transaction.expected_revision.is_some_and(|r| r != self.revision), Breach::OtherRevision);
        if !wrong.none() {
            return Outcome::Refused { index: None, breaches: wrong.0 };
        }

        let mut draft = self.state.clone();
        let mut created = Vec::new();
        for (index, update) in (0..).zip(&transaction.updates) {
            draft.apply(update, &mut wrong, &mut created);
            if !wrong.none() {
                return Outcome::Refused { index: Some(index), breaches: wrong.0 };
            }
        }
        self.state = draft;
        self.revision += 1;
        if let Some(sequence) = &transaction.sequence {
            self.sequences.insert(sequence.source.clone(), sequence.number);
        }
        Outcome::Applied(created)
    }
}

impl State {
    /// Once anything is wrong, the state is only fit to be thrown away.
    fn apply(&mut self, update: &Update, wrong: &mut Breaches, created: &mut Vec<CreatedFolder>) {
        let by_alias = |id: &String| self.object_asked_for(id).is_some_and(|object| object != id);
        wrong.note(objects_named(update).into_iter().any(by_alias), Breach::ObjectNamedByAlias);
        match update {
            Update::SetEnvironment(mode) => {
                let mut storages = self.objects.values().filter_map(|node| node.storage);
                let other = only_storage(*mode).is_some_and(|only| storages.any(|storage| storage != only));
                wrong.note(other, Breach::ModeAgainstStorage);
                self.mode = *mode;
            }
            Update::PutAccessLevel(level) => self.put_level(level, wrong),
            Update::PutGroup(group) => self.put_group(group, wrong),
            Update::PutUser(user) => self.put_user(user, wrong),
            Update::PutObject(object) => self.put_object(object, wrong, created),
            Update::MoveObject { id, parent } => self.move_object(id, parent, wrong, created),
            Update::RenameObject { id, name } => match self.objects.get_mut(id) {
                Some(node) => node.name = name.clone(),
                None => wrong.note(true, Breach::AbsentObject),
            },
            Update::Share { object, grant } => self.share(object, grant, wrong),
            Update::Unshare { object, principal, descendants } => {
                wrong.note(self.is_only_an_alias(principal), Breach::NamedByAlias);
                for id in self.objects.keys().cloned().collect::<Vec<_>>() {
                    if id == *object || (*descendants && self.is_below(&id, object)) {
                        let node = self.objects.get_mut(&id).unwrap();
                        node.shares.remove(principal);
                        let stays = |entry: &Entry| entry.principal != *principal || entry.from.is_some();
                        node.inherited.iter_mut().for_each(|entries| entries.retain(stays));
                    }
                }
            }
            Update::SetShares { object, grants } => {
                let principals: BTreeSet<_> = grants.iter().map(|grant| &grant.principal).collect();
                wrong.note(principals.len() < grants.len(), Breach::TwoGrantsForOne);
                if let Some(node) = self.objects.get_mut(object) {
                    node.shares.clear();
                }
                for grant in grants {
                    self.share(object, grant, wrong);
                }
            }
            Update::PutApproval(approval) => self.put_approval(approval, wrong),
            Update::DeleteAccessLevel(id) => {
                wrong.note(BUILT_IN.contains(&id.as_str()), Breach::BuiltInLevel);
                wrong.note(self.users.values().any(|user| user.access_level == *id), Breach::LevelInUse);
                self.levels.remove(id);
            }
            Update::DeleteGroup(id) => {
                wrong.note(self.users.contains_key(id), Breach::IdOfTheOtherSort);
                self.delete_principal(id, wrong);
            }
            Update::DeleteUser(id) => {
                wrong.note(self.groups.contains_key(id), Breach::IdOfTheOtherSort);
                self.delete_principal(id, wrong);
            }
            Update::DeleteObject(id) => {
                let gone = |other: &&String| *other == id || self.is_below(other, id);
                let gone: BTreeSet<String> = self.objects.keys().filter(gone).cloned().collect();
                self.objects.retain(|id, _| !gone.contains(id));
                for node in self.objects.values_mut() {
                    node.aliases.retain(|alias| !gone.iter().any(|id| id.eq_ignore_ascii_case(alias)));
                }
                self.approvals.retain(|_, review| !gone.contains(&review.document));
            }
            Update::DeleteApproval(id) => _ = self.approvals.remove(id),
            Update::RecordFullSync { feed, unix_seconds: 0 } => _ = self.feeds.remove(feed),
            Update::RecordFullSync { feed, unix_seconds } => {
                _ = self.feeds.insert(feed.clone(), *unix_seconds)
            }
            Update::SetAliases { object, aliases } => {
                for alias in aliases {
                    let holders = [self.object_asked_for(alias), self.object_with_alias(alias)];
                    wrong
                        .note(holders.into_iter().flatten().any(|id| id != object), Breach::ObjectAliasTaken);
                }
                match self.objects.get_mut(object) {
                    Some(node) => node.aliases = aliases.clone(),
                    None => wrong.note(!aliases.is_empty(), Breach::AbsentObject),
                }
            }
            Update::SetInherited { object, shares } => self.set_inherited(object, shares.as_deref(), wrong),
        }
    }

    fn set_inherited(&mut self, object: &str, shares: Option<&[InheritedShare]>, wrong: &mut Breaches) {
        let mut entries = Vec::new();
        for InheritedShare { grant, from } in shares.unwrap_or_default() {
            let withheld = self.withheld_by(grant, wrong);
            entries.push(Entry {
                principal: grant.principal.clone(),
                level: grant.level,
                withheld,
                from: from.clone(),
            });
        }
        entries.sort();
        match self.objects.get_mut(object) {
            Some(node) => node.inherited = shares.map(|_| entries),
            None => wrong.note(shares.is_some(), Breach::AbsentObject),
        }
    }

    fn is_only_an_alias(&self, name: &str) -> bool {
        !self.is_principal(name) && self.alias_owner(name).is_some()
    }

    fn need_principal(&self, id: &str, wrong: &mut Breaches) {
        let alias = self.is_only_an_alias(id);
        wrong.note(alias, Breach::NamedByAlias);
        wrong.note(!alias && !self.is_principal(id), Breach::AbsentPrincipal);
    }

    fn need_group(&self, id: &str, wrong: &mut Breaches) {
        wrong.note(!self.groups.contains_key(id), Breach::AbsentGroup);
        wrong.note(self.is_only_an_alias(id), Breach::NamedByAlias);
        wrong.note(self.users.contains_key(id), Breach::IdOfTheOtherSort);
    }

    fn put_level(&mut self, level: &AccessLevel, wrong: &mut Breaches) {
        wrong.note(BUILT_IN.contains(&level.id.as_str()), Breach::BuiltInLevel);
        let narrows = matches!(level.settings.documents, Some(Access::None | Access::View))
            || level.never_inherit_documents
            || level.withheld.iter().any(|(kind, _)| CONTENT.contains(&kind));
        wrong.note(self.mode == StorageMode::EnterpriseOnly && narrows, Breach::LevelAgainstMode);
        self.levels.insert(level.id.clone(), level.clone());
    }

    fn put_group(&mut self, group: &Group, wrong: &mut Breaches) {
        wrong.note(self.users.contains_key(&group.id), Breach::IdOfTheOtherSort);
        wrong.note(self.is_only_an_alias(&group.id), Breach::IdIsAnAlias);
        if let Some(parent) = &group.parent {
            self.need_group(parent, wrong);
            let cycle = self.groups.contains_key(parent) && self.group_line(parent).contains(&&*group.id);
            wrong.note(cycle, Breach::GroupCycle);
        }
        if wrong.none() {
            self.groups.insert(group.id.clone(), group.clone());
            let too_deep = self.groups.keys().any(|id| self.group_line(id).len() > limits::GROUP_DEPTH);
            wrong.note(too_deep, Breach::GroupsTooDeep);
        }
    }

    fn put_user(&mut self, user: &User, wrong: &mut Breaches) {
        wrong.note(self.groups.contains_key(&user.id), Breach::IdOfTheOtherSort);
        wrong.note(self.is_only_an_alias(&user.id), Breach::IdIsAnAlias);
        for alias in &user.aliases {
            wrong.note(self.alias_owner(alias).is_some_and(|owner| owner != user.id), Breach::AliasTaken);
        }
        let level = user.access_level.as_str();
        wrong.note(!BUILT_IN.contains(&level) && !self.levels.contains_key(level), Breach::AbsentAccessLevel);
        for group in &user.groups {
            self.need_group(group, wrong);
        }
        let person = Person {
            name: user.name.clone(),
            aliases: user.aliases.iter().map(|alias| alias.to_ascii_lowercase()).collect(),
            access_level: user.access_level.clone(),
            groups: user.groups.iter().cloned().collect(),
            deactivated: user.deactivated,
        };
        self.users.insert(user.id.clone(), person);
    }

    fn withheld_by(&self, grant: &Grant, wrong: &mut Breaches) -> Vec<Action> {
        self.need_principal(&grant.principal, wrong);
        let withheld: Vec<Action> = grant.withheld.iter().collect();
        let withholdable = [Action::Download, Action::Share, Action::Delete, Action::AddDocument];
        wrong.note(withheld.iter().any(|action| !withholdable.contains(action)), Breach::NotWithholdable);
        withheld
    }

    fn share(&mut self, object: &str, grant: &Grant, wrong: &mut Breaches) {
        let withheld = self.withheld_by(grant, wrong);
        let Some(kind) = self.objects.get(object).map(|node| node.kind) else {
            return wrong.note(true, Breach::AbsentObject);
        };
        wrong.note(self.is_enterprise_content(object), Breach::ShareOnEnterpriseContent);
        wrong.note(kind == Kind::TemplateTask, Breach::ShareOnTemplateTask);
        let contribute = grant.level == Level::Contribute;
        wrong.note(contribute && !CONTRIBUTABLE.contains(&kind), Breach::ContributeOnOtherKind);
        self.objects.get_mut(object).unwrap().shares.insert(grant.principal.clone(), (grant.level, withheld));
    }

    fn put_approval(&mut self, approval: &Approval, wrong: &mut Breaches) {
        match self.objects.get(&approval.document) {
            Some(node) => wrong.note(node.kind != Kind::Document, Breach::ApprovalOfOtherKind),
            None => wrong.note(true, Breach::AbsentObject),
        }
        for id in approval.approvers.iter().chain(&approval.reviewers) {
            self.need_principal(id, wrong);
        }
        let review = Review {
            document: approval.document.clone(),
            approvers: approval.approvers.iter().cloned().collect(),
            reviewers: approval.reviewers.iter().cloned().collect(),
        };
        self.approvals.insert(approval.id.clone(), review);
    }

    fn delete_principal(&mut self, id: &str, wrong: &mut Breaches) {
        wrong.note(self.is_only_an_alias(id), Breach::NamedByAlias);
        let existed = self.is_principal(id);
        self.users.remove(id);
        self.groups.remove(id);
        for group in self.groups.values_mut() {
            group.parent.take_if(|parent| parent == id);
        }
        for user in self.users.values_mut() {
            user.groups.remove(id);
            user.aliases.retain(|alias| !(existed && alias.eq_ignore_ascii_case(id)));
        }
        for node in self.objects.values_mut() {
            node.shares.remove(id);
            node.inherited.iter_mut().for_each(|entries| entries.retain(|entry| entry.principal != id));
        }
        for review in self.approvals.values_mut() {
            review.approvers.remove(id);
            review.reviewers.remove(id);
        }
    }
}

/// S10: the objects that an update may name only by id.
fn objects_named(update: &Update) -> Vec<&String> {
    match update {
        Update::PutObject(object) => [&object.id].into_iter().chain(&object.parent).collect(),
        Update::MoveObject { id, parent } => [id].into_iter().chain(parent).collect(),
        Update::RenameObject { id, .. } | Update::DeleteObject(id) => vec![id],
        Update::Share { object, .. }
        | Update::Unshare { object, .. }
        | Update::SetShares { object, .. }
        | Update::SetAliases { object, .. }
        | Update::SetInherited { object, .. } => vec![object],
        Update::PutApproval(approval) => vec![&approval.document],
        _ => Vec::new(),
    }
}
