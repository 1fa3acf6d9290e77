//! Getting access tokens, and renewing them.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use jiff::Timestamp;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use tokio::sync::Mutex;

use super::{
    Secret, Service,
    http::{HttpError, Response},
};
use crate::net::secret_file;

const JWT_SECONDS: i64 = 300;
/// For a token whose issuer names no lifetime.
const ASSUMED_LIFETIME: Duration = Duration::from_secs(600);
const FILE_LIFETIME: Duration = Duration::from_secs(60);
/// A request may wait out a fresh token in the queue, so one renewal is not always enough.
const MAX_RENEWALS: usize = 2;

/// Files are read at each renewal, so that a rotated secret needs no restart.
pub enum Credentials {
    Token(Secret),
    TokenFile(PathBuf),
    Jwt { client_id: String, customer_id: String, user_id: String, secret_file: PathBuf, key_file: PathBuf },
    Ims { client_id: String, secret_file: PathBuf, scope: String },
}

pub struct SignIn {
    issuer: Service,
    credentials: Credentials,
    /// The token, and when to renew it.
    current: Mutex<Option<(Secret, Instant)>>,
}

impl SignIn {
    pub fn new(issuer: Service, credentials: Credentials) -> Self {
        Self { issuer, credentials, current: Mutex::new(None) }
    }

    /// Sends the request that `build` makes with a token, and again with a new one if that has expired.
    pub async fn send(
        &self,
        service: &Service,
        secrets: &[&Secret],
        build: impl Fn(&Secret) -> RequestBuilder,
    ) -> Result<Response> {
        let (mut token, mut renewals) = (self.token(None).await?, 0);
        loop {
            match service.send(build(&token), &[secrets, &[&token]].concat()).await {
                Err(error) if HttpError::status_of(&error) == Some(401) => {
                    let renewed = self.token(Some(&token)).await?;
                    if renewed == token || renewals == MAX_RENEWALS {
                        return Err(error.context("the token was not accepted: it is wrong or has expired"));
                    }
                    (token, renewals) = (renewed, renewals + 1);
                }
                outcome => return outcome,
            }
        }
    }

    /// The cached token, or a new one if that is due for renewal or is `refused`.
    pub async fn token(&self, refused: Option<&Secret>) -> Result<Secret> {
        let mut current = self.current.lock().await;
        if let Some((token, renew_at)) = &*current
            && Some(token) != refused
            && Instant::now() < *renew_at
        {
            return Ok(token.clone());
        }
        // The cause is flattened, so that no caller takes the issuer's status for that of its own request.
        let (token, lifetime) = self.renew().await.map_err(|error| anyhow!("cannot sign in: {error:#}"))?;
        *current = Some((token.clone(), Instant::now() + lifetime.mul_f64(0.8)));
        Ok(token)
    }

    async fn renew(&self) -> Result<(Secret, Duration)> {
        match &self.credentials {
            Credentials::Token(token) => Ok((token.clone(), ASSUMED_LIFETIME)),
            Credentials::TokenFile(path) => Ok((Secret::read(path)?, FILE_LIFETIME)),
            Credentials::Jwt { client_id, customer_id, user_id, secret_file, key_file } => {
                let (secret, jwt) = (Secret::read(secret_file)?, signed_jwt(customer_id, user_id, key_file)?);
                let form = [("client_id", &**client_id), ("client_secret", &secret.0), ("jwt_token", &jwt.0)];
                self.exchange("/integrations/oauth2/api/v1/jwt/exchange", &form, &[&secret, &jwt]).await
            }
            Credentials::Ims { client_id, secret_file, scope } => {
                let secret = Secret::read(secret_file)?;
                let form = [
                    ("grant_type", "client_credentials"),
                    ("client_id", client_id),
                    ("client_secret", &secret.0),
                    ("scope", scope),
                ];
                self.exchange("/ims/token/v3", &form, &[&secret]).await
            }
        }
    }

    async fn exchange(
        &self,
        path: &str,
        form: &[(&str, &str)],
        secrets: &[&Secret],
    ) -> Result<(Secret, Duration)> {
        let answer = self.issuer.send(self.issuer.request(Method::POST, path).form(form), secrets).await?;
        let granted: Value = serde_json::from_slice(&answer.body).context("the answer is not JSON")?;
        let token = granted.get("access_token").and_then(Value::as_str).unwrap_or_default();
        // Adobe's own sample has `expires_in: 0`, which states no lifetime.
        let seconds = granted.get("expires_in").and_then(Value::as_u64).filter(|&seconds| seconds > 0);
        let lifetime = seconds.map_or(ASSUMED_LIFETIME, |seconds| Duration::from_secs(seconds.min(86_400)));
        Ok((Secret::new("the answer's access_token", token)?, lifetime))
    }
}

fn signed_jwt(customer_id: &str, user_id: &str, key_file: &Path) -> Result<Secret> {
    let claims =
        json!({"iss": customer_id, "sub": user_id, "exp": Timestamp::now().as_second() + JWT_SECONDS});
    EncodingKey::from_rsa_pem(secret_file::read(key_file)?.as_bytes())
        .and_then(|key| jsonwebtoken::encode(&Header::new(Algorithm::RS256), &claims, &key))
        .map(Secret)
        .map_err(|_| {
            anyhow!(
                "{} is not an unencrypted RSA private key of 2048 bits or more, in PEM",
                key_file.display()
            )
        })
}
