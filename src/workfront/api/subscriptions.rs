//! Registering event subscriptions.

use anyhow::{Context, Result};
use reqwest::Method;
use serde::Deserialize;
use serde_json::json;
use tracing::info;
use url::Url;

use super::{HttpError, Secret, Tenant};
use crate::workfront::schema::{Type, is_id};

const PATH: &str = "/attask/eventsubscription/api/v1/subscriptions";
const PAGE_SIZE: usize = 1_000;
const MAX_PAGES: usize = 100;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Subscription {
    id: String,
    obj_code: Option<String>,
    event_type: Option<String>,
    url: Option<String>,
}

impl Tenant {
    /// Leaves one subscription to `url`, with this token, for each event that matters. Others' are untouched.
    pub async fn subscribe(&self, url: &Url, token: &Secret) -> Result<()> {
        let earlier = self.subscriptions_to(url, token).await?;
        let mut created = 0;
        for code in Type::PULLED.into_iter().filter(|of| of.has_events()).map(Type::code) {
            for event in ["CREATE", "UPDATE", "DELETE"] {
                // A token cannot be read back, so only Workfront can tell whether this one is a duplicate.
                let body = json!({"objCode": code, "eventType": event, "url": url.as_str(), "authToken": token.expose()});
                match self.call(Method::POST, PATH, &[token], |request| request.json(&body)).await {
                    Err(error) if HttpError::status_of(&error) == Some(409) => continue,
                    outcome => outcome.with_context(|| format!("cannot subscribe to {event} of {code}"))?,
                };
                created += 1;
                let same = |old: &&Subscription| {
                    old.obj_code.as_deref() == Some(code) && old.event_type.as_deref() == Some(event)
                };
                for old in earlier.iter().filter(same) {
                    let path = format!("{PATH}/{}", old.id);
                    self.call(Method::DELETE, &path, &[token], |request| request).await?;
                }
            }
        }
        info!(created, "subscribed");
        Ok(())
    }

    async fn subscriptions_to(&self, url: &Url, token: &Secret) -> Result<Vec<Subscription>> {
        #[derive(Deserialize)]
        struct Listed {
            subscriptions: Vec<Subscription>,
        }
        let mut ours = Vec::new();
        for page in 1..=MAX_PAGES {
            let query = [("page", page), ("limit", PAGE_SIZE)];
            let answer = self.call(Method::GET, PATH, &[token], |request| request.query(&query)).await?;
            let listed = serde_json::from_slice::<Listed>(&answer.body).ok();
            let listed = listed.context("cannot read the list of event subscriptions")?.subscriptions;
            let is_last = listed.len() < PAGE_SIZE;
            ours.extend(
                listed.into_iter().filter(|one| one.url.as_deref() == Some(url.as_str()) && is_id(&one.id)),
            );
            if is_last {
                break;
            }
        }
        Ok(ours)
    }
}
