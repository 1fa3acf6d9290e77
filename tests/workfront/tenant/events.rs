//! Event subscriptions, and the delivery of events.

use std::time::Duration;

use axum::{
    Json,
    extract::{Path, Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Shared, Tenant, refusal};

const OFFERED: [&str; 10] =
    ["PORT", "PRGM", "PROJ", "TMPL", "TASK", "OPTASK", "DOCU", "DOCV", "USER", "CMPY"];

#[derive(Clone, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Subscription {
    #[serde(skip)]
    pub id: String,
    pub obj_code: String,
    pub event_type: String,
    pub url: String,
    pub auth_token: String,
}

pub async fn create(State(shared): State<Shared>, Json(new): Json<Subscription>) -> Response {
    let subscriptions = &mut shared.lock().unwrap().subscriptions;
    let known = ["CREATE", "UPDATE", "DELETE"].contains(&new.event_type.as_str());
    if !known || !OFFERED.contains(&new.obj_code.as_str()) || new.auth_token.len() >= 255 {
        return refusal(400, "invalid subscription");
    }
    if subscriptions.iter().any(|old| *old == Subscription { id: old.id.clone(), ..new.clone() }) {
        return refusal(409, "duplicate subscription");
    }
    let id = format!("{:032x}", fastrand::u128(..));
    subscriptions.push(Subscription { id: id.clone(), ..new });
    (StatusCode::CREATED, Json(json!({"id": id, "version": "v2"}))).into_response()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    page: Option<usize>,
    limit: Option<usize>,
}

pub async fn list(State(shared): State<Shared>, Query(paging): Query<Paging>) -> Response {
    let (page, limit) = (paging.page.unwrap_or(1), paging.limit.unwrap_or(100));
    if page == 0 || limit > 1_000 {
        return refusal(400, "invalid paging");
    }
    let all = &shared.lock().unwrap().subscriptions;
    let listed = all.iter().skip((page - 1) * limit).take(limit).map(|one| {
        json!({"id": one.id, "objCode": one.obj_code, "eventType": one.event_type, "url": one.url, "authToken": "****"})
    });
    let meta = json!({"page": page, "limit": limit, "page_count": all.len().div_ceil(limit), "total_count": all.len()});
    Json(json!({"subscriptions": listed.collect::<Value>(), "meta": meta})).into_response()
}

pub async fn remove(State(shared): State<Shared>, Path(id): Path<String>) -> StatusCode {
    shared.lock().unwrap().subscriptions.retain(|subscription| subscription.id != id);
    StatusCode::OK
}

impl Tenant {
    /// An event as Workfront sends it. `state` needs `ID` and `objCode`.
    pub fn event(event_type: &str, state: Value, base64: bool) -> Value {
        let (new, old) = match event_type {
            "CREATE" => (state, json!({})),
            "DELETE" => (json!({}), state),
            _ => (state.clone(), state),
        };
        let sent =
            |state: Value| if base64 { json!(BASE64_STANDARD.encode(state.to_string())) } else { state };
        json!({
            "eventType": event_type, "subscriptionId": "one", "eventVersion": "v2", "subscriptionVersion": "v2",
            "eventTime": {"epochSecond": 1_700_000_000, "nano": 0}, "newState": sent(new), "oldState": sent(old),
        })
    }

    /// Posts to a receiver, and gives the status. It panics if the answer takes over Workfront's 5 seconds.
    pub fn deliver(&self, url: &str, token: &str, event: &Value) -> u16 {
        self.block_on(async {
            let client =
                reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap();
            let request = client.post(url).bearer_auth(token).json(event).timeout(Duration::from_secs(5));
            request.send().await.unwrap().status().as_u16()
        })
    }
}
