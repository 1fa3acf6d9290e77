//! The metadata from which a client learns the endpoints.

use std::str::FromStr;

use axum::extract::Request;
use http::{header::HOST, uri::Authority};
use serde_json::{Map, Value};
use url::Url;

use crate::model::Error;

const WELL_KNOWN: &str = "/.well-known/authzen-configuration";

/// The identifier of the decision point, which the endpoints' paths are added to.
#[derive(Clone)]
pub struct PublicUrl(Url);

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "https" | "http")
                && !url.authority().contains('@')
                && url.query().is_none()
                && url.fragment().is_none()
        };
        let url = Url::parse(text).ok().filter(is_plain);
        url.map(Self).ok_or("it must be an https or http URL, with no user, query or fragment")
    }
}

/// The specification puts the identifier's own path after the well-known one.
pub(super) fn paths(public_url: Option<&PublicUrl>) -> impl Iterator<Item = String> {
    let own = public_url.map(|url| url.0.path().trim_end_matches('/')).filter(|path| !path.is_empty());
    [""].into_iter().chain(own).map(|path| format!("{WELL_KNOWN}{path}"))
}

pub(super) fn document(
    request: &Request,
    public_url: Option<&PublicUrl>,
    tls: bool,
    endpoints: &[(&str, &str)],
) -> Result<String, Error> {
    let base = match public_url {
        Some(url) => url.0.as_str().trim_end_matches('/').to_owned(),
        None => format!("{}://{}", if tls { "https" } else { "http" }, host(request)?),
    };
    let fields = [("policy_decision_point", "")].iter().chain(endpoints);
    let fields: Map<_, _> =
        fields.map(|(name, path)| ((*name).to_owned(), format!("{base}{path}").into())).collect();
    Ok(Value::from(fields).to_string())
}

/// The identifier must be the URL that the caller used.
fn host(request: &Request) -> Result<Authority, Error> {
    let header = || Authority::try_from(request.headers().get(HOST)?.as_bytes()).ok();
    request
        .uri()
        .authority()
        .cloned()
        .or_else(header)
        .ok_or_else(|| Error::invalid("the Host header is missing"))
}
