//! Reading whole lists from Frame.io's V4 API.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde::{Deserialize, de::DeserializeOwned};

use super::rate_limit::RateLimit;
use crate::adobe::{Service, SignIn};

const MAX_PAGE_SIZE: &str = "100";

pub struct Api {
    service: Service,
    sign_in: SignIn,
    rate_limits: HashMap<&'static str, RateLimit>,
}

#[derive(Deserialize)]
struct Page<T> {
    data: Vec<T>,
    links: Links,
}

#[derive(Deserialize)]
struct Links {
    next: Option<String>,
}

impl Api {
    pub fn new(service: Service, sign_in: SignIn) -> Self {
        Self { service, sign_in, rate_limits: HashMap::new() }
    }

    /// Every page of a list. `ids` fill the route's `{}`, in order.
    pub(super) async fn list<T: DeserializeOwned>(
        &mut self,
        route: &'static str,
        ids: &[&str],
    ) -> Result<Vec<T>> {
        let mut path = route.to_owned();
        for id in ids {
            let is_uuid = !id.is_empty() && id.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
            ensure!(is_uuid, "Frame.io gave the id {id:?}, which is not a UUID");
            path = path.replacen("{}", id, 1);
        }
        let rate_limit = self.rate_limits.entry(route).or_default();
        let (mut items, mut cursors, mut after) = (Vec::new(), HashSet::new(), None::<String>);
        loop {
            rate_limit.wait().await;
            let query = [("page_size", Some(MAX_PAGE_SIZE)), ("after", after.as_deref())];
            let request = || self.service.request(Method::GET, &path).query(&query);
            let response =
                self.sign_in.send(&self.service, &[], |token| request().bearer_auth(token.expose())).await?;
            rate_limit.record(&response.headers);
            let page: Page<T> = serde_json::from_slice(&response.body)
                .with_context(|| format!("cannot understand Frame.io's answer to {path}"))?;
            items.extend(page.data);
            let Some(next) = page.links.next.filter(|next| !next.is_empty()) else { return Ok(items) };
            let cursor = cursor(&next).filter(|cursor| cursors.insert(cursor.clone()));
            after = Some(cursor.with_context(|| format!("Frame.io's pages of {path} have no new cursor"))?);
        }
    }
}

/// Only the cursor is taken from a link: it drops the page size, and the token must go to no other host.
fn cursor(link: &str) -> Option<String> {
    let (_, query) = link.split_once('?')?;
    url::form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == "after").map(|(_, to)| to.into())
}
