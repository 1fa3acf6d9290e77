//! D4: what reviewers and approvers of a document get.

use super::{Subject, logic::Logic};
use crate::{
    graph::{Marks, Node, ObjectSlot},
    model::{Access, Action, Kind, Reason},
};

/// The answer by D4, or `None` if the user has no part in an approval that bears on this.
#[inline]
pub(super) fn by_approval(
    subject: &Subject<'_>,
    (object, node): (ObjectSlot, &Node),
    action: Action,
    logic: Logic,
) -> Option<Reason> {
    let named = match (node.kind, action) {
        (Kind::Document, Action::ViewName | Action::ViewThumbnail | Action::Approve) => {
            node.in_approval && takes_part(subject, object, action == Action::Approve)
        }
        (Kind::Project, Action::ViewName) => {
            subject.graph.may_lead_to(object, Marks::APPROVAL) && takes_part(subject, object, false)
        }
        _ => false,
    };
    // A project is on the storage of the documents that it holds, so one logic holds for both.
    named.then(|| match logic {
        Logic::Workfront if subject.access(Kind::Document) == Access::None => Reason::AccessLevel,
        Logic::Workfront if subject.withholds(node.kind, action) => Reason::AccessLevel,
        _ => Reason::Approval,
    })
}

/// The user's principals and the object's participants are both in order, so each list skips ahead to the
/// other, and the shorter one bounds the work.
fn takes_part(subject: &Subject<'_>, object: ObjectSlot, as_approver: bool) -> bool {
    let mut own = subject.principals();
    while let Some(found) = own.first().and_then(|&first| subject.graph.participant_from(object, first)) {
        let rest = own.partition_point(|&principal| principal <= found.principal);
        let (passed, rest) = own.split_at(rest);
        if passed.last() == Some(&found.principal) && !(as_approver && found.only_reviews) {
            return true;
        }
        own = rest;
    }
    false
}
