//! D4: what reviewers and approvers of a document get.

use super::{Subject, decide::Logic};
use crate::{
    graph::ObjectSlot,
    model::{Access, Action, Kind, Reason},
};

/// The answer by D4, or `None` if the user has no part in an approval that bears on this.
#[inline]
pub(super) fn by_approval(
    subject: &Subject<'_>,
    object: ObjectSlot,
    action: Action,
    logic: Logic,
) -> Option<Reason> {
    let graph = subject.graph;
    let node = &graph.objects()[object];
    let takes_part = match (node.kind, action) {
        (Kind::Document, Action::ViewName | Action::ViewThumbnail | Action::Approve) if node.in_approval => {
            graph.approvals_on(object).iter().any(|approval| {
                let approval = &graph.approvals()[approval];
                subject.is_among(&approval.approvers)
                    || (action != Action::Approve && subject.is_among(&approval.reviewers))
            })
        }
        (Kind::Project, Action::ViewName) => approval_projects(subject).binary_search(&object).is_ok(),
        _ => false,
    };
    // A project is on the storage of the documents that it holds, so one logic holds for both.
    takes_part.then(|| match logic {
        Logic::Workfront if subject.access(Kind::Document) == Access::None => Reason::AccessLevel,
        Logic::Workfront if subject.withholds(node.kind, action) => Reason::AccessLevel,
        _ => Reason::Approval,
    })
}

/// The documents that the user reviews or approves. One may come more than once.
pub(super) fn approval_documents(subject: &Subject<'_>) -> impl Iterator<Item = ObjectSlot> {
    let graph = subject.graph;
    (subject.principals.iter())
        .flat_map(|&principal| graph.principals().details(principal).approvals.iter())
        .filter_map(|approval| graph.approvals()[approval].document)
}

/// Found from the user's side: an index on the project would make a move cost more the more lies below it.
fn approval_projects<'s>(subject: &'s Subject<'_>) -> &'s [ObjectSlot] {
    subject.approval_projects.get_or_init(|| {
        let mut containers: Vec<ObjectSlot> =
            approval_documents(subject).filter_map(|document| subject.graph.container(document)).collect();
        containers.sort_unstable();
        containers
    })
}
