//! Sentences about approvals.

use super::{Case, Finding};
use crate::{
    graph::{ApprovalSlot, ObjectSlot, PrincipalSlot},
    model::{Action, Kind, Quoted, Reason, Rule},
    policy::approval::by_approval,
};

/// An approval that gives nothing here is only a hint, so the search for one looks at no more than this.
const NEAR_MISS_SEARCH: usize = 256;

/// The user's place in an approval.
pub(super) struct Part {
    approval: ApprovalSlot,
    document: ObjectSlot,
    principal: PrincipalSlot,
    approves: bool,
}

impl Case<'_, '_> {
    /// The user's strongest place in an approval of the object, or of a document below it.
    pub(super) fn part(&self) -> Option<Part> {
        let graph = self.subject.graph;
        let bears = self.by_approval().is_some();
        let approvals: Vec<ApprovalSlot> = match self.node.kind {
            Kind::Document => graph.approvals_on(self.object).iter().collect(),
            _ => (self.subject.principals.iter())
                .flat_map(|&own| graph.principals().details(own).approvals.iter())
                .take(if bears { usize::MAX } else { NEAR_MISS_SEARCH })
                .collect(),
        };
        let own_among = |named: &[PrincipalSlot]| {
            let own = self.subject.principals.iter().copied().filter(|own| named.binary_search(own).is_ok());
            own.min_by_key(|&own| (own != self.user, &*graph.principals()[own].id))
        };
        let parts = approvals.into_iter().filter_map(|approval| {
            let row = &graph.approvals()[approval];
            let document =
                row.document.filter(|&slot| graph.lineage(slot).any(|(above, _)| above == self.object))?;
            let approver = own_among(&row.approvers);
            let principal = approver.or_else(|| own_among(&row.reviewers))?;
            Some(Part { approval, document, principal, approves: approver.is_some() })
        });
        parts.min_by_key(|part| (!part.approves, &*graph.approvals()[part.approval].id))
    }

    /// `the team "Legal" is a reviewer of the document "Brief"`.
    pub(super) fn statement_of_part(&self, part: &Part) -> String {
        let role = if part.approves { "an approver" } else { "a reviewer" };
        format!("{} is {role} of {}", self.names.principal(part.principal), self.names.object(part.document))
    }

    pub(super) fn approval_findings(&self) -> Vec<Finding> {
        let Some(part) = self.part() else { return Vec::new() };
        let verdict = match self.by_approval() {
            Some(Reason::Approval) => "which needs no share",
            Some(_) => "but with none on documents an approval gives nothing here",
            None if self.action == Action::Approve => "but only an approver may approve",
            None => "but that shows only the document's name and thumbnail, and its project's name",
        };
        let approval = Quoted(&self.subject.graph.approvals()[part.approval].id);
        let text = format!("In the approval {approval}, {}, {verdict}.", self.statement_of_part(&part));
        let finding = self.names.finding(Rule::D4, text, Some(part.document), Some(part.principal));
        [finding].into_iter().chain(self.names.membership(self.user, part.principal)).collect()
    }

    fn by_approval(&self) -> Option<Reason> {
        by_approval(self.subject, self.object, self.action, self.logic)
    }
}
