//! Approvals, and the links to them from documents and participants.

use super::{conflict, missing};
use crate::{
    graph::{
        ApprovalRow, ApprovalSlot, Graph, Marks, ObjectSlot, Participant, PrincipalSlot,
        collections::SharedVec,
    },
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
        let approvers = self.resolve_participants(id, &approval.approvers)?;
        let reviewers = self.resolve_participants(id, &approval.reviewers)?;

        self.delete_approval(id);
        let row = ApprovalRow { id: id.into(), document: Some(document), approvers, reviewers };
        let slot = self.approvals.insert(row.clone());
        let project = self.project_of(document);
        for participant in participants_of(slot, &row) {
            self.principals.details_mut(participant.principal).approvals.insert(slot);
            project.into_iter().chain([document]).for_each(|on| self.participants.insert((on, participant)));
        }
        self.document_approvals.insert((document, slot));
        self.objects[document].in_approval = true;
        self.mark_ancestors(document);
        Ok(())
    }

    pub(super) fn delete_approval(&mut self, id: &str) {
        if let Some(slot) = self.approvals.find(id) {
            self.remove_approval(slot);
        }
    }

    pub(super) fn remove_approval(&mut self, slot: ApprovalSlot) {
        let (row, ()) = self.approvals.remove(slot);
        let Some(document) = row.document else { return };
        let project = self.project_of(document);
        for participant in participants_of(slot, &row) {
            self.principals.details_mut(participant.principal).approvals.remove(slot);
            project.into_iter().chain([document]).for_each(|on| self.participants.remove((on, participant)));
        }
        self.document_approvals.remove((document, slot));
        let in_approval = self.approvals_on(document).next().is_some();
        self.objects[document].in_approval = in_approval;
    }

    pub(super) fn leave_approval(&mut self, approval: ApprovalSlot, principal: PrincipalSlot) {
        let Some(document) = self.approvals[approval].document else { return };
        let project = self.project_of(document);
        let ApprovalRow { approvers, reviewers, .. } = &mut self.approvals[approval];
        for (list, only_reviews) in [(approvers, false), (reviewers, true)] {
            let Ok(at) = list.binary_search(&principal) else { continue };
            list.remove(at);
            let participant = Participant { principal, only_reviews, approval };
            project.into_iter().chain([document]).for_each(|on| self.participants.remove((on, participant)));
        }
    }

    /// Files the participants of the approvals in a subtree under the project that it is moving to.
    pub(super) fn move_participants(&mut self, top: ObjectSlot, parent: Option<ObjectSlot>) {
        if self.objects[top].kind.is_container() || !self.may_lead_to(top, Marks::APPROVAL) {
            return;
        }
        let (from, to) = (self.project_of(top), parent.and_then(|parent| self.project_of(parent)));
        if from == to {
            return;
        }
        let documents =
            self.search_subtree(top, Marks::APPROVAL).filter(|&slot| self.objects[slot].in_approval);
        for participant in documents.flat_map(|document| self.participants(document)).collect::<Vec<_>>() {
            from.into_iter().for_each(|project| self.participants.remove((project, participant)));
            to.into_iter().for_each(|project| self.participants.insert((project, participant)));
        }
    }

    fn project_of(&self, object: ObjectSlot) -> Option<ObjectSlot> {
        self.container(object).filter(|&container| self.objects[container].kind == Kind::Project)
    }

    fn resolve_participants(
        &self,
        approval: &str,
        ids: &[String],
    ) -> Result<SharedVec<PrincipalSlot>, Error> {
        let mut slots =
            ids.iter().map(|id| self.existing_principal(approval, id)).collect::<Result<Vec<_>, _>>()?;
        slots.sort_unstable();
        slots.dedup();
        Ok(SharedVec::from_slice(&slots))
    }
}

fn participants_of(approval: ApprovalSlot, row: &ApprovalRow) -> impl Iterator<Item = Participant> {
    [(&row.approvers, false), (&row.reviewers, true)].into_iter().flat_map(move |(list, only_reviews)| {
        list.iter().map(move |&principal| Participant { principal, only_reviews, approval })
    })
}
