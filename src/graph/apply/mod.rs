//! Applying updates. Each S rule is a function, or a commented step, that bears its id.
//!
//! A refusal may leave the graph half changed: apply to a clone, and drop it.

mod aliases;
mod approvals;
mod environment;
mod inherited;
mod memberships;
mod objects;
mod principals;
mod shares;
mod tree;

use std::sync::Arc;

use super::{Graph, rows::SourceRow};
use crate::model::{
    Applied, CreatedFolder, Error, ErrorKind, Format, Quoted, Rule, Sequence, Sequences, Transaction, Update,
    limits,
};

/// How many updates early an id's place in the index is fetched.
const LOOK_AHEAD: usize = 4;

impl Graph {
    /// Makes the next revision, unless the transaction is a duplicate.
    pub fn transact(&mut self, transaction: &Transaction) -> Result<Applied, Error> {
        self.transact_by(transaction, Format::NEWEST)
    }

    /// [`Self::transact`] for a stored transaction, by the rules of the version that it was written in.
    pub fn replay(&mut self, transaction: &Transaction, format: Format) -> Result<Applied, Error> {
        self.needs(format);
        self.transact_by(transaction, format)
    }

    /// Applies updates and leaves the revision as it is. An error's index counts from `first_index`.
    pub fn apply_all(&mut self, updates: &[Update], first_index: u64) -> Result<Vec<CreatedFolder>, Error> {
        self.apply_all_by(updates, first_index, Format::NEWEST)
    }

    /// [`Self::apply_all`] for stored updates, by the rules of the version that they were written in.
    pub fn replay_all(
        &mut self,
        updates: &[Update],
        first_index: u64,
        format: Format,
    ) -> Result<Vec<CreatedFolder>, Error> {
        self.needs(format);
        self.apply_all_by(updates, first_index, format)
    }

    /// Applies one update, and returns the folder that S4 made for it.
    pub fn apply(&mut self, update: &Update) -> Result<Option<CreatedFolder>, Error> {
        let created = self.apply_by(update, Format::NEWEST)?;
        self.settle_memberships();
        Ok(created)
    }

    /// Notes that something was done which earlier versions would refuse or misread.
    fn needs(&mut self, format: Format) {
        self.format = self.format.max(format);
    }

    fn transact_by(&mut self, transaction: &Transaction, rules: Format) -> Result<Applied, Error> {
        // A retry of what was applied is a duplicate even though its expected revision has passed.
        if let Some(sequence) = &transaction.sequence
            && self.is_duplicate(sequence)?
        {
            return Ok(Applied { revision: self.revision, duplicate: true, created_folders: Vec::new() });
        }
        self.expect_revision(transaction.expected_revision)?;
        let created_folders = self.apply_all_by(&transaction.updates, 0, rules)?;
        if let Some(Sequence { source, number }) = &transaction.sequence {
            self.raise_sequence(source, *number)?;
        }
        self.revision += 1;
        Ok(Applied { revision: self.revision, duplicate: false, created_folders })
    }

    fn apply_all_by(
        &mut self,
        updates: &[Update],
        first_index: u64,
        rules: Format,
    ) -> Result<Vec<CreatedFolder>, Error> {
        let mut created = Vec::new();
        let mut upcoming = updates.iter().skip(LOOK_AHEAD);
        for (update, index) in updates.iter().zip(first_index..) {
            upcoming.next().inspect(|later| self.prefetch_ids(later));
            created.extend(self.apply_by(update, rules).map_err(|error| error.at(index))?);
        }
        self.settle_memberships();
        Ok(created)
    }

    fn apply_by(&mut self, update: &Update, rules: Format) -> Result<Option<CreatedFolder>, Error> {
        match update {
            Update::PutObject(object) => return self.put_object(object),
            Update::MoveObject { id, parent } => return self.move_object(id, parent.as_deref()),
            Update::RenameObject { id, name } => self.rename_object(id, name)?,
            Update::DeleteObject(id) => self.delete_object(id)?,
            Update::SetEnvironment(mode) => self.set_mode(*mode)?,
            Update::PutAccessLevel(level) => self.put_level(level)?,
            Update::DeleteAccessLevel(id) => self.delete_level(id)?,
            Update::PutGroup(group) => self.put_group(group)?,
            Update::PutUser(user) => self.put_user(user)?,
            Update::DeleteGroup(id) => self.delete_principal(id, principals::Sort::Group, rules)?,
            Update::DeleteUser(id) => self.delete_principal(id, principals::Sort::User, rules)?,
            Update::Share { object, grant } => self.share(object, grant)?,
            Update::Unshare { object, principal, descendants } => {
                self.unshare(object, principal, *descendants)?
            }
            Update::SetShares { object, grants } => self.set_shares(object, grants)?,
            Update::PutApproval(approval) => self.put_approval(approval)?,
            Update::DeleteApproval(id) => self.delete_approval(id),
            Update::RecordFullSync { feed, unix_seconds } => self.record_full_sync(feed, *unix_seconds)?,
            Update::SetAliases { object, aliases } => self.set_object_aliases(object, aliases)?,
            Update::SetInherited { object, shares } => self.set_inherited(object, shares.as_deref())?,
        }
        Ok(None)
    }

    pub fn expect_revision(&self, expected: Option<u64>) -> Result<(), Error> {
        match expected {
            Some(expected) if expected != self.revision => Err(Error::new(
                ErrorKind::Aborted,
                format!("the revision is {}, not {expected}: read the state again and retry", self.revision),
            )),
            _ => Ok(()),
        }
    }

    /// Numbers a state that was built with [`Self::apply_all`].
    pub fn set_revision(&mut self, revision: u64) {
        self.revision = revision;
    }

    /// No sequence ever goes down, so an old backup cannot open the way to a replay.
    pub fn raise_sequences(&mut self, sequences: &Sequences) -> Result<(), Error> {
        sequences.iter().try_for_each(|(source, &number)| self.raise_sequence(source, number))
    }

    /// Only for the updates that a large state is made of.
    fn prefetch_ids(&self, update: &Update) {
        match update {
            Update::PutObject(object) => _ = self.objects.begin_find(&object.id),
            Update::Share { grant, .. } => _ = self.principals.begin_find(&grant.principal),
            Update::SetShares { grants, .. } => {
                grants.iter().for_each(|grant| _ = self.principals.begin_find(&grant.principal));
            }
            _ => {}
        }
    }

    fn last_sequence(&self, source: &str) -> u64 {
        self.sources.find(source).map_or(0, |slot| self.sources[slot].sequence)
    }

    fn is_duplicate(&self, Sequence { source, number }: &Sequence) -> Result<bool, Error> {
        let last = self.last_sequence(source);
        if number.saturating_sub(last) > 1 {
            let cause = format!(
                "source {} sent sequence {number}, which leaves a gap: send {} first",
                Quoted(source),
                last + 1
            );
            return Err(Error::new(ErrorKind::SequenceGap, cause));
        }
        Ok(*number <= last)
    }

    fn raise_sequence(&mut self, source: &str, number: u64) -> Result<(), Error> {
        if number > self.last_sequence(source) {
            match self.sources.find(source) {
                Some(slot) => self.sources[slot].sequence = number,
                None => _ = self.sources.insert(SourceRow { id: source.into(), sequence: number }),
            }
        }
        within_limit(source, "sources", self.sources.count(), limits::SOURCES)
    }

    fn record_full_sync(&mut self, feed: &str, unix_seconds: u64) -> Result<(), Error> {
        let full_syncs = Arc::make_mut(&mut self.full_syncs);
        match unix_seconds {
            0 => full_syncs.remove(feed),
            _ => full_syncs.insert(feed.to_owned(), unix_seconds),
        };
        within_limit(feed, "feeds", full_syncs.len(), limits::FEEDS)
    }
}

/// S1: whatever an update about `id` refers to must exist.
fn missing(id: &str, what: &str, absent: &str) -> Error {
    Error::breaks(
        ErrorKind::NotFound,
        Rule::S1,
        id,
        format!("there is no {what} {}: put it first", Quoted(absent)),
    )
}

/// The update could be right, but not in this state.
fn conflict(rule: Rule, id: &str, cause: impl Into<String>) -> Error {
    Error::breaks(ErrorKind::FailedPrecondition, rule, id, cause)
}

/// The update is wrong in any state.
fn malformed(rule: Rule, id: &str, cause: impl Into<String>) -> Error {
    Error::breaks(ErrorKind::InvalidArgument, rule, id, cause)
}

fn within_limit(id: &str, what: &str, count: usize, limit: usize) -> Result<(), Error> {
    if count > limit { Err(over_limit(id, what, limit)) } else { Ok(()) }
}

fn over_limit(id: &str, what: &str, limit: usize) -> Error {
    Error::new(ErrorKind::FailedPrecondition, format!("this would pass the limit of {limit} {what}"))
        .about(id)
}
