//! Calls to a tenant, and to the unified approvals service.

mod approvals;
mod paging;
mod row;
mod subscriptions;

use std::sync::Once;

use anyhow::{Context, Result, bail};
use jiff::{Timestamp, fmt::rfc2822::DateTimeParser};
use reqwest::{Method, RequestBuilder};
use serde::Deserialize;
use serde_json::Value;
use tracing::warn;

pub use approvals::UnifiedApprovals;
pub(super) use paging::Search;
pub(super) use row::Row;

use super::schema::{Metadata, Type};
use crate::adobe::{Credentials, HttpError, Response, Secret, Service, SignIn};

pub struct Tenant {
    service: Service,
    sign_in: SignIn,
    api_version: String,
    page_size: usize,
}

#[derive(Deserialize)]
struct Envelope<T> {
    data: T,
}

/// The `data` of an answer.
fn data<'a, T: Deserialize<'a>>(answer: &'a Response) -> Result<T> {
    // Serde's own message may quote the body, and a session's body holds its token.
    match serde_json::from_slice::<Envelope<T>>(&answer.body) {
        Ok(envelope) => Ok(envelope.data),
        Err(error) => bail!("the answer is not what Workfront's API sends (at column {})", error.column()),
    }
}

impl Tenant {
    pub fn new(service: Service, credentials: Credentials, api_version: &str, page_size: usize) -> Self {
        let sign_in = SignIn::new(service.clone(), credentials);
        Self { service, sign_in, api_version: api_version.to_owned(), page_size }
    }

    /// Refuses an account that sees only part of the tenant. Returns the time by the tenant's clock.
    pub(super) async fn check_account(&self) -> Result<Timestamp> {
        static UNTOLD: Once = Once::new();
        let (is_admin, date) = match self.get("session", &[]).await {
            Ok(answer) => {
                let session: Value = data(&answer).context("cannot read the session")?;
                (session.get("isAdmin").and_then(Value::as_bool), answer.headers.get("date").cloned())
            }
            Err(error) if matches!(HttpError::status_of(&error), Some(400 | 404 | 410)) => (None, None),
            Err(error) => return Err(error),
        };
        match is_admin {
            Some(true) => {}
            Some(false) => bail!(
                "the account is not a System Administrator, so it would see only part of the tenant: use one that is"
            ),
            None => UNTOLD.call_once(|| warn!("cannot tell whether the account is a System Administrator")),
        }
        let date = date.and_then(|date| DateTimeParser::new().parse_timestamp(date.as_bytes()).ok());
        Ok(date.unwrap_or_else(Timestamp::now))
    }

    pub(super) async fn metadata(&self, code: &str) -> Result<Metadata> {
        let answer = self.get(&format!("{}/metadata", code.to_lowercase()), &[]).await?;
        data(&answer).with_context(|| format!("cannot read the metadata of {code}"))
    }

    pub(super) async fn count(&self, of: Type) -> Result<usize> {
        #[derive(Deserialize)]
        struct Count {
            count: usize,
        }
        let answer = self.get(&format!("{}/count", of.code().to_lowercase()), &[]).await?;
        Ok(data::<Count>(&answer).with_context(|| format!("cannot count {of}"))?.count)
    }

    /// Whether a search takes a field that the metadata does not list.
    pub(super) async fn can_read(&self, of: Type, field: &str) -> Result<bool> {
        let path = format!("{}/search", of.code().to_lowercase());
        match self.get(&path, &[("fields", field), ("$$LIMIT", "1")]).await {
            Ok(_) => Ok(true),
            // Workfront's status for an unknown field is not documented.
            Err(error) if matches!(HttpError::status_of(&error), Some(400 | 403 | 404 | 422 | 500)) => {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    pub(super) fn concurrency(&self) -> usize {
        self.service.concurrency()
    }

    async fn get(&self, path: &str, query: &[(&str, &str)]) -> Result<Response> {
        let path = format!("/attask/api/v{}/{path}", self.api_version);
        self.call(Method::GET, &path, &[], |request| request.query(query)).await
    }

    async fn call(
        &self,
        method: Method,
        path: &str,
        secrets: &[&Secret],
        complete: impl Fn(RequestBuilder) -> RequestBuilder,
    ) -> Result<Response> {
        let build = |token: &Secret| {
            complete(self.service.request(method.clone(), path).header("sessionID", token.expose()))
        };
        self.sign_in.send(&self.service, secrets, build).await
    }
}
