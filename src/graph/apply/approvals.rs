//! Approvals, and the links to them from documents and participants.

use std::sync::Arc;

use super::{conflict, missing};
use crate::{
    graph::{ApprovalRow, ApprovalSlot, Graph, PrincipalSlot},
    model::{Approval, Error, Kind, Quoted, Rule},
};

impl Graph {
    pub(super) fn put_approval(&mut self, approval: &Approval) -> Result<(), Error> {
        let id = approval.id.as_str();
        let document = self
            .object_by_id(&approval.document)?
            .ok_or_else(|| missing(id, "document", &approval.document))?;
        let kind = self.objects[document].kind;
        if kind != Kind::Document {
            let cause = format!(
                "the kind of {} is {kind}: only a document has approvals",
                Quoted(&approval.document)
            );
            return Err(conflict(Rule::S1, id, cause));
        }
        let approvers = self.participants(id, &approval.approvers)?;
        let reviewers = self.participants(id, &approval.reviewers)?;

        self.delete_approval(id);
        let row = ApprovalRow { id: id.into(), document: Some(document), approvers, reviewers };
        let slot = self.approvals.insert(row.clone());
        for &participant in row.approvers.iter().chain(&*row.reviewers) {
            self.principals.details_mut(participant).approvals.insert(slot);
        }
        self.document_approvals[document.index()].insert(slot);
        self.objects[document].in_approval = true;
        Ok(())
    }

    pub(super) fn delete_approval(&mut self, id: &str) {
        if let Some(slot) = self.approvals.find(id) {
            self.remove_approval(slot);
        }
    }

    pub(super) fn remove_approval(&mut self, slot: ApprovalSlot) {
        let (row, ()) = self.approvals.remove(slot);
        for &participant in row.approvers.iter().chain(&*row.reviewers) {
            self.principals.details_mut(participant).approvals.remove(slot);
        }
        if let Some(document) = row.document {
            let approvals = &mut self.document_approvals[document.index()];
            approvals.remove(slot);
            self.objects[document].in_approval = !approvals.is_empty();
        }
    }

    pub(super) fn leave_approval(&mut self, slot: ApprovalSlot, participant: PrincipalSlot) {
        let ApprovalRow { approvers, reviewers, .. } = &mut self.approvals[slot];
        for list in [approvers, reviewers] {
            *list = list.iter().copied().filter(|&other| other != participant).collect();
        }
    }

    fn participants(&self, approval: &str, ids: &[String]) -> Result<Arc<[PrincipalSlot]>, Error> {
        let mut slots =
            ids.iter().map(|id| self.existing_principal(approval, id)).collect::<Result<Vec<_>, _>>()?;
        slots.sort_unstable();
        slots.dedup();
        Ok(slots.into())
    }
}
