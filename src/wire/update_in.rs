//! Updates from protobuf.

use super::{
    Word,
    fields::{at_most, id, ids, name, optional_id},
    pb::{self, update::Change},
};
use crate::model::{
    Access, AccessLevel, Action, ActionSet, Approval, Error, Grant, Group, InheritedShare, Object, Sequence,
    Sequences, Settings, Storage, Transaction, Update, User, limits,
};

/// Converts a run of updates. An error's index counts from `first_index`.
pub fn updates(updates: Vec<pb::Update>, first_index: u64) -> Result<Vec<Update>, Error> {
    let mut converted = Vec::with_capacity(updates.len());
    for (update, index) in updates.into_iter().zip(first_index..) {
        converted.push(Update::try_from(update).map_err(|error| error.at(index))?);
    }
    Ok(converted)
}

/// Converts a request's transaction, which is required.
pub fn transaction(given: Option<pb::Transaction>) -> Result<Transaction, Error> {
    given.ok_or_else(|| Error::invalid("the transaction is missing"))?.try_into()
}

/// Checks the sequences of a Replace.
pub fn sequences(sequences: Sequences) -> Result<Sequences, Error> {
    at_most("sources", sequences.len(), limits::SOURCES)?;
    sequences.keys().try_for_each(|source| id("source", source).map(drop))?;
    Ok(sequences)
}

impl TryFrom<pb::Transaction> for Transaction {
    type Error = Error;

    fn try_from(given: pb::Transaction) -> Result<Self, Error> {
        at_most("updates in a transaction", given.updates.len(), limits::UPDATES_PER_TRANSACTION)?;
        let sequence = match (optional_id("source", given.source)?, given.sequence) {
            (None, 0) => None,
            (Some(source), number @ 1..) => Some(Sequence { source, number }),
            _ => return Err(Error::invalid("give both a source and a sequence (from 1), or neither")),
        };
        Ok(Self { updates: updates(given.updates, 0)?, sequence, expected_revision: given.expected_revision })
    }
}

impl TryFrom<pb::Update> for Update {
    type Error = Error;

    fn try_from(update: pb::Update) -> Result<Self, Error> {
        let change = update.change.ok_or_else(|| {
            Error::invalid("the update has no change that this server knows: set one, or upgrade the server")
        })?;
        Ok(match change {
            Change::SetEnvironment(given) => Self::SetEnvironment(Word::required(given.storage_mode)?),
            Change::PutAccessLevel(given) => Self::PutAccessLevel(access_level(given)?),
            Change::PutGroup(given) => Self::PutGroup(group(given)?),
            Change::PutUser(given) => Self::PutUser(user(given)?),
            Change::PutObject(given) => Self::PutObject(object(given)?),
            Change::MoveObject(given) => {
                let (id, parent) = about("id", given.id, || optional_id("parent", given.parent))?;
                Self::MoveObject { id, parent }
            }
            Change::RenameObject(given) => {
                let (id, name) = about("id", given.id, || name(given.name))?;
                Self::RenameObject { id, name }
            }
            Change::Share(pb::Share { object, principal, level, withheld }) => {
                let (object, grant) =
                    about("object", object, || grant(pb::Grant { principal, level, withheld }))?;
                Self::Share { object, grant }
            }
            Change::Unshare(given) => {
                let (object, principal) = about("object", given.object, || id("principal", given.principal))?;
                Self::Unshare { object, principal, descendants: given.descendants }
            }
            Change::SetShares(given) => {
                let (object, grants) = about("object", given.object, || {
                    at_most("shares on an object", given.grants.len(), limits::SHARES_PER_OBJECT)?;
                    given.grants.into_iter().map(grant).collect()
                })?;
                Self::SetShares { object, grants }
            }
            Change::PutApproval(given) => Self::PutApproval(approval(given)?),
            Change::DeleteAccessLevel(given) => Self::DeleteAccessLevel(id("id", given.id)?),
            Change::DeleteGroup(given) => Self::DeleteGroup(id("id", given.id)?),
            Change::DeleteUser(given) => Self::DeleteUser(id("id", given.id)?),
            Change::DeleteObject(given) => Self::DeleteObject(id("id", given.id)?),
            Change::DeleteApproval(given) => Self::DeleteApproval(id("id", given.id)?),
            Change::RecordFullSync(given) => {
                Self::RecordFullSync { feed: id("feed", given.feed)?, unix_seconds: given.unix_seconds }
            }
            Change::SetAliases(given) => {
                let (object, aliases) = about("object", given.object, || {
                    at_most("aliases of an object", given.aliases.len(), limits::ALIASES_PER_OBJECT)?;
                    ids("alias", given.aliases)
                })?;
                Self::SetAliases { object, aliases }
            }
            Change::SetInherited(given) => {
                let (object, shares) =
                    about("object", given.object, || inherited(given.shares, given.clear))?;
                Self::SetInherited { object, shares }
            }
        })
    }
}

/// Checks the id that an update is about, then the rest of it, so that the rest's errors name the id.
fn about<T>(
    what: &str,
    subject: String,
    rest: impl FnOnce() -> Result<T, Error>,
) -> Result<(String, T), Error> {
    let subject = id(what, subject)?;
    let rest = rest().map_err(|error| error.about(&subject))?;
    Ok((subject, rest))
}

fn access_level(given: pb::AccessLevel) -> Result<AccessLevel, Error> {
    let (id, (name, license, settings, withheld)) = about("id", given.id, || {
        let settings = Settings {
            portfolios: Access::optional(given.portfolios)?,
            programs: Access::optional(given.programs)?,
            projects: Access::optional(given.projects)?,
            templates: Access::optional(given.templates)?,
            tasks: Access::optional(given.tasks)?,
            issues: Access::optional(given.issues)?,
            documents: Access::optional(given.documents)?,
        };
        let withheld = (given.withheld.into_iter())
            .map(|entry| Ok((Word::required(entry.kind)?, actions(entry.actions)?)))
            .collect::<Result<_, Error>>()?;
        Ok((name(given.name)?, Word::required(given.license)?, settings, withheld))
    })?;
    let never_inherit_documents = given.never_inherit_documents;
    Ok(AccessLevel { id, name, license, admin: given.admin, settings, never_inherit_documents, withheld })
}

fn group(given: pb::Group) -> Result<Group, Error> {
    let (id, (name, kind, parent)) = about("id", given.id, || {
        Ok((name(given.name)?, Word::required(given.kind)?, optional_id("parent", given.parent)?))
    })?;
    Ok(Group { id, name, kind, parent })
}

fn user(given: pb::User) -> Result<User, Error> {
    let (id, (name, aliases, access_level, groups)) = about("id", given.id, || {
        at_most("aliases of a user", given.aliases.len(), limits::ALIASES_PER_USER)?;
        at_most("groups of a user", given.groups.len(), limits::GROUPS_PER_USER)?;
        let access_level = id("access level", given.access_level)?;
        Ok((name(given.name)?, ids("alias", given.aliases)?, access_level, ids("group", given.groups)?))
    })?;
    Ok(User { id, name, aliases, access_level, groups, deactivated: given.deactivated })
}

fn object(given: pb::Object) -> Result<Object, Error> {
    let (id, (kind, name, parent, storage)) = about("id", given.id, || {
        let parent = optional_id("parent", given.parent)?;
        Ok((Word::required(given.kind)?, name(given.name)?, parent, Storage::optional(given.storage)?))
    })?;
    let pb::Object { inheritance_off, system_wide, system_generated, .. } = given;
    Ok(Object { id, kind, name, parent, storage, inheritance_off, system_wide, system_generated })
}

fn grant(given: pb::Grant) -> Result<Grant, Error> {
    Ok(Grant {
        principal: id("principal", given.principal)?,
        level: Word::required(given.level)?,
        withheld: actions(given.withheld)?,
    })
}

fn actions(numbers: Vec<i32>) -> Result<ActionSet, Error> {
    numbers.into_iter().map(Action::required).collect()
}

fn inherited(shares: Vec<pb::InheritedShare>, clear: bool) -> Result<Option<Vec<InheritedShare>>, Error> {
    at_most("inherited shares of an object", shares.len(), limits::INHERITED_PER_OBJECT)?;
    if clear && !shares.is_empty() {
        return Err(Error::invalid("`clear` drops the list: give it or `shares`, not both"));
    }
    let entry = |pb::InheritedShare { principal, level, withheld, from }| {
        let grant = grant(pb::Grant { principal, level, withheld })?;
        Ok(InheritedShare { grant, from: optional_id("`from`", from)? })
    };
    (!clear).then(|| shares.into_iter().map(entry).collect()).transpose()
}

fn approval(given: pb::Approval) -> Result<Approval, Error> {
    let (id, (document, approvers, reviewers)) = about("id", given.id, || {
        let participants = given.approvers.len() + given.reviewers.len();
        at_most("participants in an approval", participants, limits::PARTICIPANTS_PER_APPROVAL)?;
        Ok((
            id("document", given.document)?,
            ids("approver", given.approvers)?,
            ids("reviewer", given.reviewers)?,
        ))
    })?;
    Ok(Approval { id, document, approvers, reviewers })
}
