//! Document approvals, legacy and unified. Whoever has no decision left to make counts as a reviewer.

use serde_json::Value;

use super::{Decoder, Entry, Record};
use crate::workfront::{
    api::Row,
    ids::Key,
    mapping::codes::{self, look_up},
    warnings::{Cause, Warning},
};

/// Starts the id of a unified approval. The rest is its document's id, since a version has only one.
pub const UNIFIED_PREFIX: &str = "unified:";

#[derive(PartialEq, Eq)]
pub struct DocumentApproval {
    pub document: Key,
    /// A unified approval counts only while this is the document's current version.
    pub version: Option<String>,
    pub approvers: Vec<String>,
    pub reviewers: Vec<String>,
}

impl Decoder {
    pub(super) fn legacy_approval(&self, row: &Row<'_>) -> Result<Record, Warning> {
        let status: String = row.get("status").unwrap_or_default();
        let is_pending =
            self.mapping.is_pending(&status).ok_or_else(|| Cause::ApprovalStatus.about(&status))?;
        let document = row.get("documentID").ok_or_else(|| Cause::Approval.about("no documentID"))?;
        let named = vec![row.get("approverID").ok_or_else(|| Cause::Participant.about("no approverID"))?];
        let (approvers, reviewers) = if is_pending { (named, Vec::new()) } else { (Vec::new(), named) };
        let document = self.ids.key(document);
        Ok(Record::Approval(DocumentApproval { document, version: None, approvers, reviewers }.into()))
    }

    /// `None` for a version that has no approval, or one that was withdrawn.
    pub fn unified_approval(&self, document: Key, found: &Value) -> Option<(Key, Entry)> {
        let stages = found.get("stages")?.as_array()?;
        let status = text(found, "/status").unwrap_or_default();
        let version = text(found, "/assetId").map(str::to_owned);
        let mut approval =
            DocumentApproval { document, version, approvers: Vec::new(), reviewers: Vec::new() };
        let mut warnings = Vec::new();
        let record = match look_up(codes::UNIFIED_APPROVAL_STATUSES, status) {
            Some(false) => return None,
            Some(true) => {
                stages.iter().for_each(|stage| approval.add_stage(stage, &mut warnings));
                Ok(Record::Approval(approval.into()))
            }
            None => Err(Cause::ApprovalStatus.about(status)),
        };
        let key = self.ids.key(&format!("{UNIFIED_PREFIX}{}", self.ids.text(document)));
        Some((key, Entry::new(record, warnings)))
    }
}

impl DocumentApproval {
    fn add_stage(&mut self, stage: &Value, warnings: &mut Vec<Warning>) {
        let is = |flag| stage.get(flag).and_then(Value::as_bool) == Some(true);
        if !is("isStarted") && !is("isActive") {
            return;
        }
        for participant in stage.get("participants").and_then(Value::as_array).into_iter().flatten() {
            let (sort, role) = (text(participant, "/participantType"), text(participant, "/participantRole"));
            let id =
                text(participant, "/participantMetadata/wfUserId").or(text(participant, "/participantId"));
            match (id.filter(|_| matches!(sort, Some("USER" | "TEAMOB"))), role) {
                (Some(id), Some("approver")) if is("isActive") => self.approvers.push(id.to_owned()),
                (Some(id), Some("approver" | "reviewer")) => self.reviewers.push(id.to_owned()),
                _ => warnings.push(Cause::Participant.about(id.unwrap_or_default())),
            }
        }
    }
}

fn text<'a>(value: &'a Value, pointer: &str) -> Option<&'a str> {
    value.pointer(pointer)?.as_str()
}
