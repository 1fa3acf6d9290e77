//! Refusals as gRPC statuses and as `Error` messages.

use std::collections::HashMap;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::pb;
use crate::model::{Error, ErrorKind};

impl From<ErrorKind> for Code {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::InvalidArgument => Self::InvalidArgument,
            ErrorKind::NotFound => Self::NotFound,
            ErrorKind::AlreadyExists => Self::AlreadyExists,
            ErrorKind::FailedPrecondition => Self::FailedPrecondition,
            ErrorKind::Aborted => Self::Aborted,
            ErrorKind::OutOfRange => Self::OutOfRange,
            ErrorKind::ResourceExhausted => Self::ResourceExhausted,
            ErrorKind::DeadlineExceeded => Self::DeadlineExceeded,
            ErrorKind::Unavailable => Self::Unavailable,
        }
    }
}

impl From<Error> for pb::Error {
    fn from(error: Error) -> Self {
        Self {
            code: Code::from(error.kind()).into(),
            message: error.to_string(),
            update_index: error.update_index(),
            rule: error.rule().map(|rule| rule.to_string()).unwrap_or_default(),
            id: error.id().unwrap_or_default().to_owned(),
        }
    }
}

/// A refused update also carries its index, rule and id as a `google.rpc.ErrorInfo`.
impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = error.kind().into();
        let pb::Error { message, update_index, rule, id, .. } = error.into();
        let Some(index) = update_index else {
            return Self::new(code, message);
        };
        let metadata: HashMap<String, String> =
            [("update_index", index.to_string()), ("rule", rule), ("id", id)]
                .into_iter()
                .filter(|(_, value)| !value.is_empty())
                .map(|(key, value)| (key.to_owned(), value))
                .collect();
        Self::with_error_details(
            code,
            message,
            ErrorDetails::with_error_info("UPDATE_REFUSED", "sidegate", metadata),
        )
    }
}

/// Reads a status back into the form that a stream gives its errors in.
pub fn refusal_of(status: &Status) -> pb::Error {
    let mut metadata = status.get_details_error_info().map(|info| info.metadata).unwrap_or_default();
    pb::Error {
        code: status.code().into(),
        message: status.message().to_owned(),
        update_index: metadata.get("update_index").and_then(|index| index.parse().ok()),
        rule: metadata.remove("rule").unwrap_or_default(),
        id: metadata.remove("id").unwrap_or_default(),
    }
}
