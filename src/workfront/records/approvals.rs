//! Document approvals, legacy and unified. Whoever has no decision left to make counts as a reviewer.

use serde_json::Value;

use super::{Record, Row};
use crate::{
    model::Approval,
    workfront::{
        doubts::{Cause, Doubt},
        mapping::{self, look_up},
    },
};

/// Starts the id of a unified approval. The rest is its document's id, since a version has only one.
pub const UNIFIED_PREFIX: &str = "unified:";

pub(super) fn legacy_approval(row: &Row<'_>) -> Result<Record, Doubt> {
    let status: Option<String> = row.get("status");
    let undecided = look_up(mapping::LEGACY_APPROVAL_STATUSES, status.as_deref())
        .ok_or_else(|| Cause::Approval.about(&status.unwrap_or_default()))?;
    let document = row.get("documentID").ok_or_else(|| Cause::Approval.about("no documentID"))?;
    let named = vec![row.get("approverID").ok_or_else(|| Cause::Participant.about("no approverID"))?];
    let (approvers, reviewers) = if undecided { (named, Vec::new()) } else { (Vec::new(), named) };
    Ok(Record::Approval(Approval { id: row.id(), document, approvers, reviewers }.into()))
}

pub fn unified_approval(document: &str, found: &Value, doubts: &mut Vec<Doubt>) -> Option<Approval> {
    let stages = found.get("stages")?.as_array()?;
    let status = text(found, "/status");
    let stands = look_up(mapping::UNIFIED_APPROVAL_STATUSES, status);
    doubts.extend(stands.is_none().then(|| Cause::Approval.about(status.unwrap_or_default())));
    stands.filter(|&stands| stands)?;

    let (mut approvers, mut reviewers) = (Vec::new(), Vec::new());
    for stage in stages {
        let is = |flag| stage.get(flag).and_then(Value::as_bool) == Some(true);
        if !is("isStarted") && !is("isActive") {
            continue;
        }
        for participant in stage.get("participants").and_then(Value::as_array).into_iter().flatten() {
            let (sort, role) = (text(participant, "/participantType"), text(participant, "/participantRole"));
            let id =
                text(participant, "/participantMetadata/wfUserId").or(text(participant, "/participantId"));
            match (id.filter(|_| matches!(sort, Some("USER" | "TEAMOB"))), role) {
                (Some(id), Some("approver")) if is("isActive") => approvers.push(id.to_owned()),
                (Some(id), Some("approver" | "reviewer")) => reviewers.push(id.to_owned()),
                _ => doubts.push(Cause::Participant.about(id.unwrap_or_default())),
            }
        }
    }
    Some(Approval {
        id: format!("{UNIFIED_PREFIX}{document}"),
        document: document.to_owned(),
        approvers,
        reviewers,
    })
}

fn text<'a>(value: &'a Value, pointer: &str) -> Option<&'a str> {
    value.pointer(pointer)?.as_str()
}
