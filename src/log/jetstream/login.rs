//! Signing in to NATS. Files are read at each connection, so that credentials can change under a running sidecar.

use std::path::PathBuf;

use anyhow::{Context, bail};
use async_nats::Auth;
use nkeys::KeyPair;

use crate::net::secret_file;

/// Has no `Debug`, since it holds secrets.
#[derive(Clone, PartialEq, Eq)]
pub enum Login {
    Password {
        user: String,
        password: String,
    },
    Token(String),
    /// A file with one line: `USER:PASSWORD` or `TOKEN`.
    File(PathBuf),
    /// A NATS `.creds` file.
    CredsFile(PathBuf),
}

impl Login {
    /// Fails if its file cannot be used. No error repeats the content.
    pub fn check(&self) -> anyhow::Result<()> {
        self.sign_in(&[]).map(drop)
    }

    /// The credentials for a connection on which the server sent `nonce`.
    pub(super) fn sign_in(&self, nonce: &[u8]) -> anyhow::Result<Auth> {
        let mut auth = Auth::new();
        match self {
            Self::Password { user, password } => {
                (auth.username, auth.password) = (Some(user.clone()), Some(password.clone()));
            }
            Self::Token(token) => auth.token = Some(token.clone()),
            Self::File(path) => return secret_file::load(path, parse_line)?.sign_in(nonce),
            Self::CredsFile(path) => {
                let (jwt, key) = secret_file::load(path, parse_creds)?;
                (auth.jwt, auth.signature) = (Some(jwt), Some(key.sign(nonce)?));
            }
        }
        Ok(auth)
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.lines()
        .map(|line| line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}'))
        .filter(|line| !line.is_empty())
        .collect()
}

fn parse_line(text: &str) -> anyhow::Result<Login> {
    let [line] = lines(text)[..] else { bail!("it must hold one line: USER:PASSWORD or TOKEN") };
    Ok(match line.split_once(':') {
        Some((user, password)) => Login::Password { user: user.into(), password: password.into() },
        None => Login::Token(line.into()),
    })
}

/// The JWT and then the seed each stand alone between two lines of dashes.
fn parse_creds(text: &str) -> anyhow::Result<(String, KeyPair)> {
    let (lines, is_rule) = (lines(text), |line: &str| line.starts_with("---"));
    let mut values = lines.windows(3).filter_map(|window| match *window {
        [above, value, below]
            if is_rule(above) && is_rule(below) && !is_rule(value) && !value.contains(' ') =>
        {
            Some(value)
        }
        _ => None,
    });
    let (jwt, key) = (values.next(), values.next().and_then(|seed| KeyPair::from_seed(seed).ok()));
    jwt.map(String::from).zip(key).context("it does not hold a user's JWT and its NKey seed")
}
