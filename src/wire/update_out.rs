//! Updates to protobuf.

use super::{
    Word,
    pb::{self, update::Change},
};
use crate::model::{
    Access, AccessLevel, Approval, Grant, InheritedShare, Object, Storage, Transaction, Update,
};

impl From<Transaction> for pb::Transaction {
    fn from(transaction: Transaction) -> Self {
        let (source, sequence) = transaction.sequence.map(|at| (at.source, at.number)).unwrap_or_default();
        let updates = transaction.updates.into_iter().map(Into::into).collect();
        Self { updates, source, sequence, expected_revision: transaction.expected_revision }
    }
}

impl From<Update> for pb::Update {
    fn from(update: Update) -> Self {
        let change = match update {
            Update::SetEnvironment(mode) => {
                Change::SetEnvironment(pb::Environment { storage_mode: mode.number() })
            }
            Update::PutAccessLevel(level) => Change::PutAccessLevel(level.into()),
            Update::PutGroup(group) => Change::PutGroup(pb::Group {
                id: group.id,
                name: group.name,
                kind: group.kind.number(),
                parent: group.parent.unwrap_or_default(),
            }),
            Update::PutUser(user) => Change::PutUser(pb::User {
                id: user.id,
                name: user.name,
                aliases: user.aliases,
                access_level: user.access_level,
                groups: user.groups,
                deactivated: user.deactivated,
            }),
            Update::PutObject(object) => Change::PutObject(object.into()),
            Update::MoveObject { id, parent } => {
                Change::MoveObject(pb::MoveObject { id, parent: parent.unwrap_or_default() })
            }
            Update::RenameObject { id, name } => Change::RenameObject(pb::RenameObject { id, name }),
            Update::Share { object, grant } => {
                let pb::Grant { principal, level, withheld } = grant.into();
                Change::Share(pb::Share { object, principal, level, withheld })
            }
            Update::Unshare { object, principal, descendants } => {
                Change::Unshare(pb::Unshare { object, principal, descendants })
            }
            Update::SetShares { object, grants } => Change::SetShares(pb::SetShares {
                object,
                grants: grants.into_iter().map(Into::into).collect(),
            }),
            Update::PutApproval(approval) => Change::PutApproval(approval.into()),
            Update::DeleteAccessLevel(id) => Change::DeleteAccessLevel(pb::Ref { id }),
            Update::DeleteGroup(id) => Change::DeleteGroup(pb::Ref { id }),
            Update::DeleteUser(id) => Change::DeleteUser(pb::Ref { id }),
            Update::DeleteObject(id) => Change::DeleteObject(pb::Ref { id }),
            Update::DeleteApproval(id) => Change::DeleteApproval(pb::Ref { id }),
            Update::RecordFullSync { feed, unix_seconds } => {
                Change::RecordFullSync(pb::FullSync { feed, unix_seconds })
            }
            Update::SetAliases { object, aliases } => Change::SetAliases(pb::SetAliases { object, aliases }),
            Update::SetInherited { object, shares } => Change::SetInherited(pb::SetInherited {
                object,
                clear: shares.is_none(),
                shares: shares.into_iter().flatten().map(Into::into).collect(),
            }),
        };
        Self { change: Some(change) }
    }
}

impl From<AccessLevel> for pb::AccessLevel {
    fn from(level: AccessLevel) -> Self {
        Self {
            id: level.id,
            name: level.name,
            license: level.license.number(),
            admin: level.admin,
            portfolios: Access::number_or_zero(level.settings.portfolios),
            programs: Access::number_or_zero(level.settings.programs),
            projects: Access::number_or_zero(level.settings.projects),
            templates: Access::number_or_zero(level.settings.templates),
            tasks: Access::number_or_zero(level.settings.tasks),
            issues: Access::number_or_zero(level.settings.issues),
            documents: Access::number_or_zero(level.settings.documents),
            never_inherit_documents: level.never_inherit_documents,
            withheld: (level.withheld.iter())
                .map(|(kind, actions)| pb::Withheld {
                    kind: kind.number(),
                    actions: actions.iter().map(Word::number).collect(),
                })
                .collect(),
        }
    }
}

impl From<Object> for pb::Object {
    fn from(object: Object) -> Self {
        Self {
            id: object.id,
            kind: object.kind.number(),
            name: object.name,
            parent: object.parent.unwrap_or_default(),
            storage: Storage::number_or_zero(object.storage),
            inheritance_off: object.inheritance_off,
            system_wide: object.system_wide,
            system_generated: object.system_generated,
        }
    }
}

impl From<Grant> for pb::Grant {
    fn from(grant: Grant) -> Self {
        let withheld = grant.withheld.iter().map(Word::number).collect();
        Self { principal: grant.principal, level: grant.level.number(), withheld }
    }
}

impl From<InheritedShare> for pb::InheritedShare {
    fn from(share: InheritedShare) -> Self {
        let pb::Grant { principal, level, withheld } = share.grant.into();
        Self { principal, level, withheld, from: share.from.unwrap_or_default() }
    }
}

impl From<Approval> for pb::Approval {
    fn from(Approval { id, document, approvers, reviewers }: Approval) -> Self {
        Self { id, document, approvers, reviewers }
    }
}
