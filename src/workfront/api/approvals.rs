//! The unified approvals service, which has its own address and credentials.

use anyhow::{Context, Result};
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Secret, Service, SignIn};

pub struct UnifiedApprovals {
    pub service: Service,
    pub sign_in: SignIn,
    /// What the gateway needs to find the tenant.
    pub headers: Vec<(&'static str, String)>,
}

impl UnifiedApprovals {
    /// The approvals of these document versions. One with none comes back as a stub.
    pub(in crate::workfront) async fn search(&self, versions: &[&str]) -> Result<Vec<Value>> {
        #[derive(Deserialize)]
        struct Found {
            approvals: Vec<Value>,
        }
        let build = |token: &Secret| {
            let request = self.service.request(Method::POST, "/api/v1/approvals/search/DOCV");
            let request =
                self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
            request.bearer_auth(token.expose()).json(&json!({"assetIds": versions}))
        };
        let answer = self.sign_in.send(&self.service, &[], build).await.context("unified approvals")?;
        let found: Found =
            serde_json::from_slice(&answer.body).context("cannot read the unified approvals")?;
        Ok(found.approvals)
    }
}
