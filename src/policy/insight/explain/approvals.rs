//! Sentences about approvals.

use super::{Case, Finding};
use crate::{
    graph::{ApprovalSlot, ObjectSlot, PrincipalSlot},
    model::{Access, Action, Kind, Quoted, Reason, Rule},
    policy::{approval::by_approval, insight::audience::parts_of},
};

/// An approval that gives nothing here is only a hint, so the search for one looks at no more than this.
const NEAR_MISS_SEARCH: usize = 256;

/// The user's place in an approval.
pub(super) struct ApprovalRole {
    approval: ApprovalSlot,
    document: ObjectSlot,
    principal: PrincipalSlot,
    approves: bool,
}

impl Case<'_, '_> {
    /// The user's strongest place in an approval of the object, or of a document below it.
    pub(super) fn approval_role(&self) -> Option<ApprovalRole> {
        let graph = self.subject.graph;
        let approvals = graph.approvals();
        let role = |approval: ApprovalSlot, principal: PrincipalSlot| {
            let row = &approvals[approval];
            let approves = row.approvers.binary_search(&principal).is_ok();
            Some(ApprovalRole { approval, document: row.document?, principal, approves })
        };
        let rank = |role: &ApprovalRole| {
            (!role.approves, role.principal != self.user, &*graph.principals()[role.principal].id)
        };
        if matches!(self.node.kind, Kind::Document | Kind::Project) {
            let parts = parts_of(self.subject, self.object);
            return parts.filter_map(|part| role(part.approval, part.principal)).min_by_key(rank);
        }
        let own = self.subject.principals().iter().flat_map(|&own| {
            graph.principals().details(own).approvals.iter().filter_map(move |approval| role(approval, own))
        });
        let is_below =
            |role: &ApprovalRole| graph.lineage(role.document).any(|(above, _)| above == self.object);
        own.take(NEAR_MISS_SEARCH).filter(is_below).min_by_key(rank)
    }

    /// `the team "Legal" is a reviewer of the document "Brief"`.
    pub(super) fn statement_of_role(&self, part: &ApprovalRole) -> String {
        let role = if part.approves { "an approver" } else { "a reviewer" };
        format!("{} is {role} of {}", self.names.principal(part.principal), self.names.object(part.document))
    }

    pub(super) fn approval_findings(&self) -> Vec<Finding> {
        let Some(part) = self.approval_role() else { return Vec::new() };
        let verdict = match self.by_approval() {
            Some(Reason::Approval) => "which needs no share",
            Some(_) if self.subject.access(Kind::Document) == Access::None => {
                "but with none on documents an approval gives nothing here"
            }
            Some(_) => "but an approval does not give what the access level withholds",
            None if self.action == Action::Approve => "but only an approver may approve",
            None => "but that shows only the document's name and thumbnail, and its project's name",
        };
        let approval = Quoted(&self.subject.graph.approvals()[part.approval].id);
        let text = format!("In the approval {approval}, {}, {verdict}.", self.statement_of_role(&part));
        let finding = self.names.finding(Rule::D4, text, Some(part.document), Some(part.principal));
        [finding].into_iter().chain(self.names.membership(self.user, part.principal)).collect()
    }

    fn by_approval(&self) -> Option<Reason> {
        by_approval(self.subject, (self.object, self.node), self.action, self.logic)
    }
}
