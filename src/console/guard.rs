//! Admits only the browser that opened the printed link.
//!
//! The link's secret is exchanged for a cookie at once, so it does not stay in the address bar. Browsers send a
//! host's cookies to all of its ports, so the cookie is bound to a random path, which other local servers cannot
//! guess.

use std::{net::IpAddr, sync::Arc};

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use http::{HeaderName, HeaderValue, StatusCode, header, uri::Authority};
use subtle::ConstantTimeEq;

use super::query::Query;

const COOKIE: &str = "sidegate-console";
const SECRET_PARAMETER: &str = "secret";

/// On every response. The pages have no script.
const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; \
         frame-ancestors 'none'",
    ),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
];

/// Has no `Debug`, so that it cannot be logged.
pub struct Guard {
    root: String,
    secret: String,
}

impl Guard {
    pub fn new() -> Result<Self, getrandom::Error> {
        Ok(Self { root: format!("/{}/", random_text::<12>()?), secret: random_text::<24>()? })
    }

    /// The path that every page is under, with a slash at each end.
    pub fn root(&self) -> &str {
        &self.root
    }

    /// The path and query of the link.
    pub fn entrance(&self) -> String {
        format!("{}?{SECRET_PARAMETER}={}", self.root, self.secret)
    }

    fn is_secret(&self, text: &str) -> bool {
        text.as_bytes().ct_eq(self.secret.as_bytes()).into()
    }

    fn has_cookie(&self, request: &Request) -> bool {
        (request.headers().get_all(header::COOKIE).iter())
            // Another local program's cookie in the same header need not be ASCII.
            .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'))
            .filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='))
            .any(|(name, value)| name == COOKIE && self.is_secret(value))
    }

    fn sign_in(&self) -> Response {
        // Lax, since Strict would withhold it after a click in a terminal that is itself a web page.
        let cookie = format!("{COOKIE}={}; Path={}; HttpOnly; SameSite=Lax", self.secret, self.root);
        ([(header::SET_COOKIE, cookie)], Redirect::to(&self.root)).into_response()
    }
}

pub async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = if !is_for_loopback(&request) {
        (StatusCode::FORBIDDEN, "The console answers only at localhost or a loopback address.\n")
            .into_response()
    } else if guard.is_secret(Query::of(request.uri()).get(SECRET_PARAMETER)) {
        guard.sign_in()
    } else if guard.has_cookie(&request) {
        next.run(request).await
    } else {
        (
            StatusCode::FORBIDDEN,
            "Open the link that `sidegate console` printed. Each start makes a new one.\n",
        )
            .into_response()
    };
    let headers =
        HEADERS.map(|(name, value)| (HeaderName::from_static(name), HeaderValue::from_static(value)));
    response.headers_mut().extend(headers);
    response
}

/// Stops DNS rebinding. The port is free, since a tunnel may change it.
fn is_for_loopback(request: &Request) -> bool {
    let is_loopback = |authority: &Authority| {
        let host = authority.host();
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        !authority.as_str().contains('@')
            && (host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback()))
    };
    let hosts =
        request.headers().get_all(header::HOST).iter().map(|host| Authority::try_from(host.as_bytes()));
    let mut named = hosts.chain(request.uri().authority().cloned().map(Ok)).peekable();
    named.peek().is_some() && named.all(|authority| authority.as_ref().is_ok_and(is_loopback))
}

fn random_text<const BYTES: usize>() -> Result<String, getrandom::Error> {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes)?;
    Ok(BASE64_URL_SAFE_NO_PAD.encode(bytes))
}
