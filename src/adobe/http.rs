//! HTTP to one of Adobe's services: where credentials may go, how many requests at once, and retries.

use std::{fmt, sync::Arc, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use reqwest::{Client, Method, RequestBuilder, StatusCode, header::HeaderMap, redirect};
use serde_json::Value;
use tokio::{sync::Semaphore, time::sleep};
use tracing::{debug, warn};
use url::{Host, Url};

use super::Secret;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(180);
const FIRST_WAIT: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(300);
const MAX_RESPONSE_BYTES: usize = 256 << 20;

/// Reads an address that credentials will go to. No error repeats it, since it may hold a password.
pub fn secure_url(flag: &str, text: &str) -> Result<Url> {
    let text = text.trim();
    let url = if text.contains("://") { Url::parse(text) } else { Url::parse(&format!("https://{text}")) };
    let url = url.with_context(|| format!("{flag} is not a URL"))?;
    ensure!(
        url.scheme() == "https" || (url.scheme() == "http" && is_loopback(&url)),
        "{flag} must start with https://, since credentials go to it"
    );
    ensure!(
        url.username().is_empty() && url.password().is_none() && url.query().is_none(),
        "{flag} must have no user, password or query"
    );
    Ok(url)
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

/// The concurrency limit and retry count. Clones share the limit.
#[derive(Clone)]
pub struct Throttle {
    permits: Arc<Semaphore>,
    concurrency: usize,
    retries: u32,
    first_wait: Duration,
}

impl Throttle {
    pub fn new(concurrency: usize, retries: u32) -> Self {
        Self { permits: Arc::new(Semaphore::new(concurrency)), concurrency, retries, first_wait: FIRST_WAIT }
    }

    /// Sets the first backoff. Jitter takes off up to half of it.
    pub fn with_first_wait(self, first_wait: Duration) -> Self {
        Self { first_wait, ..self }
    }
}

#[derive(Clone)]
pub struct Service {
    client: Client,
    base: Url,
    throttle: Throttle,
}

pub struct Response {
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

/// A response with a status other than success.
#[derive(Debug)]
pub struct HttpError {
    status: StatusCode,
    message: String,
    retry_after: Option<Duration>,
}

impl HttpError {
    /// The status behind an error, if it is one of these.
    pub fn status_of(error: &anyhow::Error) -> Option<u16> {
        error.downcast_ref::<Self>().map(|refusal| refusal.status.as_u16())
    }

    fn new(status: StatusCode, answer: &Response, secrets: &[&Secret]) -> Self {
        let body: Value = serde_json::from_slice(&answer.body).unwrap_or_default();
        let places = ["/error/message", "/error_description", "/message", "/errors/0/detail", "/error"];
        let said = places.iter().find_map(|place| body.pointer(place)?.as_str()).unwrap_or_default();
        let mut message = secrets.iter().fold(said.to_owned(), |text, secret| secret.remove_from(&text));
        message.truncate(message.floor_char_boundary(300));
        let retry_after =
            answer.headers.get("retry-after").and_then(|value| value.to_str().ok()?.parse().ok());
        Self { status, message, retry_after: retry_after.map(Duration::from_secs) }
    }
}

impl fmt::Display for HttpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "HTTP {}", self.status)?;
        if self.status.is_redirection() {
            f.write_str(": credentials follow no redirect, so give the final address")?;
        }
        if self.message.is_empty() { Ok(()) } else { write!(f, ": {:?}", self.message) }
    }
}

impl std::error::Error for HttpError {}

impl Service {
    /// `base` comes from [`secure_url`].
    pub fn new(base: Url, throttle: Throttle) -> Result<Self> {
        let mut client = Client::builder()
            .user_agent(concat!("sidegate/", env!("CARGO_PKG_VERSION")))
            .redirect(redirect::Policy::none())
            .tls_built_in_root_certs(base.scheme() == "https")
            .connect_timeout(CONNECT_TIMEOUT)
            .timeout(REQUEST_TIMEOUT);
        if is_loopback(&base) {
            client = client.no_proxy();
        }
        Ok(Self { client: client.build()?, base, throttle })
    }

    pub fn concurrency(&self) -> usize {
        self.throttle.concurrency
    }

    /// `path` goes after the base's own. Add a query with [`RequestBuilder::query`].
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let mut url = self.base.clone();
        url.set_path(&format!("{}{path}", self.base.path().trim_end_matches('/')));
        self.client.request(method, url)
    }

    /// Retries after 429, 5xx and network errors. No error holds any of `secrets`.
    pub async fn send(&self, request: RequestBuilder, secrets: &[&Secret]) -> Result<Response> {
        let request = request.build().map_err(reqwest::Error::without_url)?;
        let call = format!("{} {}{}", request.method(), self.base.authority(), request.url().path());
        let mut permit = self.throttle.permits.acquire().await?;
        let mut attempt = 0;
        loop {
            debug!(call, attempt, "request");
            let copy = request.try_clone().context("the request cannot be repeated")?;
            let (error, asked_wait) = match self.exchange(copy).await {
                Ok((status, answer)) if status.is_success() => return Ok(answer),
                Ok((status, answer)) => {
                    let refusal = HttpError::new(status, &answer, secrets);
                    if !status.is_server_error() && status != StatusCode::TOO_MANY_REQUESTS {
                        return Err(anyhow::Error::new(refusal).context(call));
                    }
                    let asked_wait = refusal.retry_after;
                    (refusal.into(), asked_wait)
                }
                Err(error) => (error, None),
            };
            if attempt == self.throttle.retries {
                return Err(error.context(call));
            }
            let backoff = self.throttle.first_wait.saturating_mul(1 << attempt.min(10)).min(LONGEST_WAIT);
            let wait = backoff.mul_f64(0.5 + fastrand::f64() / 2.0);
            let wait = wait.max(asked_wait.unwrap_or_default().min(LONGEST_RETRY_AFTER));
            warn!(call, error = format!("{error:#}"), wait_ms = wait.as_millis() as u64, "backing off");
            // Keeping the permit after a 429 lowers the concurrency. After any other failure it is given up,
            // so that one broken endpoint holds up no other.
            if HttpError::status_of(&error) == Some(429) {
                sleep(wait).await;
            } else {
                drop(permit);
                sleep(wait).await;
                permit = self.throttle.permits.acquire().await?;
            }
            attempt += 1;
        }
    }

    async fn exchange(&self, request: reqwest::Request) -> Result<(StatusCode, Response)> {
        let mut response = self.client.execute(request).await.map_err(reqwest::Error::without_url)?;
        let expected = response.content_length().unwrap_or_default().min(MAX_RESPONSE_BYTES as u64);
        let mut body = Vec::with_capacity(expected as usize);
        while let Some(chunk) = response.chunk().await.map_err(reqwest::Error::without_url)? {
            if body.len() + chunk.len() > MAX_RESPONSE_BYTES {
                bail!("the answer is over {} MiB", MAX_RESPONSE_BYTES >> 20);
            }
            body.extend_from_slice(&chunk);
        }
        Ok((response.status(), Response { headers: std::mem::take(response.headers_mut()), body }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_go_only_over_tls_or_to_loopback() {
        for good in
            ["https://a.example", "a.example", "http://127.0.0.1:1", "http://[::1]", "http://localhost"]
        {
            assert!(secure_url("--url", good).is_ok(), "{good}");
        }
        let bad = [
            "http://a.example",
            "http://localhost.example",
            "http://127.0.0.1@a.example",
            "ftp://a.example",
            "https://me:hush@a.example",
            "https://a.example/?apiKey=hush",
            "https://hush:port",
        ];
        for url in bad {
            assert!(!format!("{:#}", secure_url("--url", url).unwrap_err()).contains("hush"), "{url}");
        }
    }
}
