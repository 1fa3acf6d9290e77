//! The value of `--nats`. Credentials are taken out of the URLs here, so that nothing later can print them.

use std::{fmt, str::FromStr};

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;
use url::Url;

use super::login::Login;

const SCHEMES: [&str; 2] = ["nats://", "tls://"];

/// Displays as its addresses alone.
pub struct Servers {
    pub(super) addresses: Vec<ServerAddr>,
    pub login: Option<Login>,
}

/// Never quotes the input: in a malformed URL, any part may be a password.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadServers {
    #[error(
        "URL {0} is not nats://HOST:PORT or tls://HOST:PORT (percent-encode any of @ , / ? # % in credentials)"
    )]
    Malformed(usize),
    #[error("the URLs have different credentials: give the same in each, or in one only")]
    MixedLogins,
}

impl FromStr for Servers {
    type Err = BadServers;

    fn from_str(list: &str) -> Result<Self, BadServers> {
        let mut servers = Self { addresses: Vec::new(), login: None };
        for (index, url) in split(list).iter().enumerate() {
            let (address, login) = parse(url.trim()).ok_or(BadServers::Malformed(index + 1))?;
            if !servers.addresses.contains(&address) {
                servers.addresses.push(address);
            }
            if servers.login.is_none() {
                servers.login = login;
            } else if login.is_some() && login != servers.login {
                return Err(BadServers::MixedLogins);
            }
        }
        Ok(servers)
    }
}

impl fmt::Display for Servers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.addresses.iter().map(ServerAddr::as_url_str).collect::<Vec<_>>().join(","))
    }
}

/// Where there are credentials, only a comma before a scheme ends a URL: half a token must not become a host.
fn split(list: &str) -> Vec<String> {
    let mut urls: Vec<String> = Vec::new();
    for piece in list.split(',') {
        let has_scheme = SCHEMES.iter().any(|scheme| piece.trim_start().starts_with(scheme));
        match urls.last_mut() {
            Some(url) if list.contains('@') && !has_scheme => url.extend([",", piece]),
            _ => urls.push(piece.to_owned()),
        }
    }
    urls
}

fn parse(text: &str) -> Option<(ServerAddr, Option<Login>)> {
    let text = if text.contains("://") { text.to_owned() } else { format!("nats://{text}") };
    let mut url = Url::parse(&text).ok()?;
    let well_formed = matches!(url.scheme(), "nats" | "tls")
        && url.host_str().is_some_and(|host| !host.is_empty())
        && matches!(url.path(), "" | "/")
        && url.query().or(url.fragment()).is_none()
        && text.split_once('@').is_none_or(|(_, rest)| !rest.contains(','));
    let decode = |part: &str| Some(percent_decode_str(part).decode_utf8().ok()?.into_owned());
    let login = match (url.username(), url.password()) {
        _ if !well_formed => return None,
        ("", None) => None,
        (token, None) => Some(Login::Token(decode(token)?)),
        (user, Some(password)) => Some(Login::Password { user: decode(user)?, password: decode(password)? }),
    };
    url.set_password(None).and(url.set_username("")).ok()?;
    Some((ServerAddr::from_url(url).ok()?, login))
}
