//! Errors as HTTP responses.

use axum::response::{IntoResponse, Response};
use http::{
    StatusCode,
    header::{RETRY_AFTER, WWW_AUTHENTICATE},
};
use tonic::Code;

use crate::model::{Error, ErrorKind};

pub(super) fn error_response(error: Error) -> Response {
    let (status, header) = match (error.kind(), Code::from(error.kind())) {
        (ErrorKind::MessageTooLarge, _) => (StatusCode::PAYLOAD_TOO_LARGE, None),
        (ErrorKind::ClientTooSlow, _) => (StatusCode::REQUEST_TIMEOUT, None),
        (ErrorKind::Overloaded, _) => (StatusCode::TOO_MANY_REQUESTS, Some([(RETRY_AFTER, "1")])),
        (_, Code::InvalidArgument | Code::Cancelled) => (StatusCode::BAD_REQUEST, None),
        (_, Code::Unauthenticated) => (StatusCode::UNAUTHORIZED, Some([(WWW_AUTHENTICATE, "Bearer")])),
        (_, Code::PermissionDenied) => (StatusCode::FORBIDDEN, None),
        (_, Code::Internal) => (StatusCode::INTERNAL_SERVER_ERROR, None),
        _ => (StatusCode::SERVICE_UNAVAILABLE, None),
    };
    (status, header, error.to_string()).into_response()
}
