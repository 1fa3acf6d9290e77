//! The JWT exchange, Adobe IMS's client credentials grant, and sessions that expire.

use std::collections::HashMap;

use axum::{
    Form, Json,
    extract::State,
    response::{IntoResponse, Response},
};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Shared, refusal};

pub const CLIENT_ID: &str = "client-1";
pub const CLIENT_SECRET: &str = "hush+client&secret";
pub const CUSTOMER_ID: &str = "customer-1";
pub const USER_ID: &str = "service-user";
pub const READY_TOKEN: &str = "hush-ready-token";
pub const IMS_CLIENT_ID: &str = "ims-client-1";
pub const IMS_CLIENT_SECRET: &str = "hush-ims-secret";
pub const IMS_TOKEN: &str = "hush-ims-token";

pub struct Sessions {
    pub public_key: Option<DecodingKey>,
    /// Each token, with the number of requests that it has left. Counting keeps the clock out of tests.
    pub tokens: HashMap<String, usize>,
    pub requests_per_token: usize,
    pub expires_in: u64,
    pub exchanges: usize,
}

impl Default for Sessions {
    fn default() -> Self {
        let tokens = HashMap::from([(READY_TOKEN.to_owned(), usize::MAX)]);
        Self { public_key: None, tokens, requests_per_token: usize::MAX, expires_in: 0, exchanges: 0 }
    }
}

impl Sessions {
    pub fn admit(&mut self, token: &str) -> bool {
        self.tokens.get_mut(token).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exchange {
    client_id: String,
    client_secret: String,
    jwt_token: String,
}

pub async fn exchange(State(shared): State<Shared>, Form(form): Form<Exchange>) -> Response {
    let sessions = &mut shared.lock().unwrap().sessions;
    let mut rules = Validation::new(Algorithm::RS256);
    rules.set_required_spec_claims(&["exp", "iss", "sub"]);
    rules.set_issuer(&[CUSTOMER_ID]);
    (rules.sub, rules.leeway) = (Some(USER_ID.to_owned()), 0);
    let signed = |key| jsonwebtoken::decode::<Value>(&form.jwt_token, key, &rules).is_ok();
    let known = form.client_id == CLIENT_ID && form.client_secret == CLIENT_SECRET;
    if !known || !sessions.public_key.as_ref().is_some_and(signed) {
        return refusal(401, &format!("invalid client {} or JWT {}", form.client_secret, form.jwt_token));
    }
    sessions.exchanges += 1;
    let token = format!("hush-session-{}", sessions.exchanges);
    sessions.tokens.insert(token.clone(), sessions.requests_per_token);
    Json(json!({"token_type": "sessionID", "access_token": token, "expires_in": sessions.expires_in}))
        .into_response()
}

pub async fn session(State(shared): State<Shared>) -> Json<Value> {
    let is_admin = !shared.lock().unwrap().not_admin;
    Json(json!({"data": {"userID": USER_ID, "customerID": CUSTOMER_ID, "isAdmin": is_admin}}))
}

pub async fn ims(Form(form): Form<HashMap<String, String>>) -> Response {
    let wanted = [
        ("grant_type", "client_credentials"),
        ("client_id", IMS_CLIENT_ID),
        ("client_secret", IMS_CLIENT_SECRET),
    ];
    let right = |&(name, value): &(&str, &str)| form.get(name).is_some_and(|given| given == value);
    if !wanted.iter().all(right) || !form.contains_key("scope") {
        return refusal(400, "invalid_client");
    }
    Json(json!({"access_token": IMS_TOKEN, "token_type": "bearer", "expires_in": 86_399})).into_response()
}
