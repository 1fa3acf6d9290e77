//! From groups and approvals to the users behind them.

use foldhash::HashSet;

use crate::{
    graph::{ApprovalRow, Graph, ObjectSlot, Participant, PrincipalSlot, Role},
    policy::Subject,
};

/// R1: the users among these principals, and the members of the groups and their subgroups. Each comes once.
pub(super) fn users_of(
    graph: &Graph,
    principals: impl IntoIterator<Item = PrincipalSlot>,
) -> Vec<PrincipalSlot> {
    let mut seen = HashSet::default();
    let mut pending: Vec<_> = principals.into_iter().filter(|&slot| seen.insert(slot)).collect();
    let mut users = Vec::new();
    while let Some(slot) = pending.pop() {
        if graph.principals()[slot].is_user() {
            users.push(slot);
        } else {
            let group = graph.principals().details(slot);
            pending
                .extend(group.members.iter().chain(group.subgroups.iter()).filter(|&slot| seen.insert(slot)));
        }
    }
    users
}

pub(super) fn all_users(graph: &Graph) -> impl Iterator<Item = PrincipalSlot> {
    graph.principals().slots().filter(|&slot| graph.principals()[slot].is_user())
}

pub(super) fn administrators(graph: &Graph) -> impl Iterator<Item = PrincipalSlot> {
    graph.principals().slots().filter(
        |&slot| matches!(graph.principals()[slot].role, Role::User { level, .. } if graph.levels()[level].admin),
    )
}

pub(super) fn participants(approval: &ApprovalRow) -> impl Iterator<Item = PrincipalSlot> {
    approval.approvers.iter().chain(approval.reviewers.iter()).copied()
}

/// Those named in the approvals of a document or of a project's documents, each once.
pub(super) fn participants_on(graph: &Graph, object: ObjectSlot) -> impl Iterator<Item = PrincipalSlot> {
    let mut previous = None;
    graph
        .participants(object)
        .map(|part| part.principal)
        .filter(move |&named| previous.replace(named) != Some(named))
}

/// For the user and each group of theirs that is so named, its strongest part.
pub(super) fn parts_of(subject: &Subject<'_>, object: ObjectSlot) -> impl Iterator<Item = Participant> {
    let part_of =
        move |&own| subject.graph.participant_from(object, own).filter(|part| part.principal == own);
    subject.principals().iter().filter_map(part_of)
}
