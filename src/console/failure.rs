//! The page that says what went wrong, and what to do about it.

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use http::StatusCode;
use tonic::{Code, Status};

use super::labels::capital;
use crate::model::Error;

#[derive(Template)]
#[template(path = "failure.html", config = "src/console/askama.toml")]
pub struct Failure {
    status: StatusCode,
    pub title: &'static str,
    pub cause: String,
    pub advice: &'static str,
}

impl Failure {
    pub fn no_such_page() -> Self {
        Status::not_found("the console has no such page").into()
    }

    pub fn internal(cause: impl ToString) -> Self {
        Status::internal(cause.to_string()).into()
    }
}

impl From<Status> for Failure {
    fn from(refusal: Status) -> Self {
        let (status, title, advice) = match refusal.code() {
            Code::NotFound => {
                (StatusCode::NOT_FOUND, "Not found", "It may have been deleted. Search for it by name.")
            }
            Code::InvalidArgument | Code::FailedPrecondition | Code::OutOfRange => {
                (StatusCode::BAD_REQUEST, "That cannot be asked", "Go back and change it, or start again.")
            }
            Code::Unauthenticated | Code::PermissionDenied => (
                StatusCode::BAD_GATEWAY,
                "The server refused the console",
                "Start the console with --token-file and a token that the server accepts.",
            ),
            Code::Unavailable | Code::DeadlineExceeded | Code::Cancelled => (
                StatusCode::SERVICE_UNAVAILABLE,
                "The server is not answering",
                "Check that it runs, and any port-forward to it. Then reload this page.",
            ),
            Code::ResourceExhausted => {
                (StatusCode::SERVICE_UNAVAILABLE, "The server is busy", "Reload this page in a moment.")
            }
            Code::Unimplemented => (
                StatusCode::BAD_GATEWAY,
                "The server lacks this call",
                "Upgrade the server to the console's version.",
            ),
            _ => {
                (StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong", "Reload this page to try again.")
            }
        };
        Self { status, title, cause: capital(refusal.message()), advice }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Status::from(error).into()
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        match self.render() {
            Ok(page) => (self.status, Html(page)).into_response(),
            Err(_) => (self.status, self.cause).into_response(),
        }
    }
}

pub fn render(page: &impl Template) -> Result<Html<String>, Failure> {
    page.render().map(Html).map_err(Failure::internal)
}
