//! Refusals as gRPC statuses and as `Error` messages.

use std::collections::HashMap;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::pb;
use crate::model::{Error, ErrorKind};

/// The reason of every error that names an update, whatever its kind.
const UPDATE_REFUSED: &str = "UPDATE_REFUSED";

/// Programs act on these, so a released pair never changes.
fn code_and_reason(kind: ErrorKind) -> (Code, &'static str) {
    match kind {
        ErrorKind::InvalidArgument => (Code::InvalidArgument, "INVALID_REQUEST"),
        ErrorKind::TooManyEntries => (Code::InvalidArgument, "TOO_MANY_ENTRIES"),
        ErrorKind::BadPageToken => (Code::InvalidArgument, "BAD_PAGE_TOKEN"),
        ErrorKind::NotFound => (Code::NotFound, "NOT_FOUND"),
        ErrorKind::AlreadyExists => (Code::AlreadyExists, "ALREADY_EXISTS"),
        ErrorKind::FailedPrecondition => (Code::FailedPrecondition, "RULE_BROKEN"),
        ErrorKind::Aborted => (Code::Aborted, "REVISION_CHANGED"),
        ErrorKind::SequenceGap => (Code::Aborted, "SEQUENCE_GAP"),
        ErrorKind::NotCommitted => (Code::Aborted, "NOT_COMMITTED"),
        ErrorKind::OutOfRange => (Code::OutOfRange, "HISTORY_GONE"),
        ErrorKind::MessageTooLarge => (Code::ResourceExhausted, "MESSAGE_TOO_LARGE"),
        ErrorKind::Overloaded => (Code::ResourceExhausted, "OVERLOADED"),
        ErrorKind::ResourceExhausted => (Code::ResourceExhausted, "STORAGE_FULL"),
        ErrorKind::RevisionNotReached => (Code::DeadlineExceeded, "REVISION_NOT_REACHED"),
        ErrorKind::ClientTooSlow => (Code::DeadlineExceeded, "CLIENT_TOO_SLOW"),
        ErrorKind::DeadlineExceeded => (Code::DeadlineExceeded, "DEADLINE_PASSED"),
        ErrorKind::Loading => (Code::Unavailable, "LOADING"),
        ErrorKind::Stale => (Code::Unavailable, "STALE"),
        ErrorKind::Stopping => (Code::Unavailable, "STOPPING"),
        ErrorKind::Halted => (Code::Unavailable, "HALTED"),
        ErrorKind::NothingWritten => (Code::Unavailable, "NOTHING_WRITTEN"),
        ErrorKind::OutcomeUnknown => (Code::Unavailable, "OUTCOME_UNKNOWN"),
        ErrorKind::NoToken => (Code::Unauthenticated, "NO_TOKEN"),
        ErrorKind::UnknownToken => (Code::Unauthenticated, "UNKNOWN_TOKEN"),
        ErrorKind::ReadOnlyToken => (Code::PermissionDenied, "READ_ONLY_TOKEN"),
        ErrorKind::UnknownMethod => (Code::Unimplemented, "UNKNOWN_METHOD"),
        ErrorKind::UnknownCompression => (Code::Unimplemented, "UNKNOWN_COMPRESSION"),
        ErrorKind::Cancelled => (Code::Cancelled, "CANCELLED"),
        ErrorKind::Internal => (Code::Internal, "INTERNAL"),
    }
}

impl From<ErrorKind> for Code {
    fn from(kind: ErrorKind) -> Self {
        code_and_reason(kind).0
    }
}

impl From<Error> for pb::Error {
    fn from(error: Error) -> Self {
        let (code, reason) = code_and_reason(error.kind());
        Self {
            code: code.into(),
            reason: if error.update_index().is_some() { UPDATE_REFUSED } else { reason }.to_owned(),
            message: error.to_string(),
            update_index: error.update_index(),
            rule: error.rule().map(|rule| rule.to_string()).unwrap_or_default(),
            id: error.id().unwrap_or_default().to_owned(),
        }
    }
}

/// The reason, and an update's index, rule and id, go in a `google.rpc.ErrorInfo`.
impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = error.kind().into();
        let pb::Error { message, reason, update_index, rule, id, .. } = error.into();
        let index = update_index.map(|index| index.to_string()).unwrap_or_default();
        let metadata: HashMap<String, String> = [("update_index", index), ("rule", rule), ("id", id)]
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(key, value)| (key.to_owned(), value))
            .collect();
        Self::with_error_details(code, message, ErrorDetails::with_error_info(reason, "sidegate", metadata))
    }
}

/// Reads a status back into the form that a stream gives its errors in.
pub fn refusal_of(status: &Status) -> pb::Error {
    let (reason, mut metadata) =
        status.get_details_error_info().map(|info| (info.reason, info.metadata)).unwrap_or_default();
    pb::Error {
        code: status.code().into(),
        reason,
        message: status.message().to_owned(),
        update_index: metadata.get("update_index").and_then(|index| index.parse().ok()),
        rule: metadata.remove("rule").unwrap_or_default(),
        id: metadata.remove("id").unwrap_or_default(),
    }
}
