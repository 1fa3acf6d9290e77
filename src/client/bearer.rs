//! The token that a client sends.

use std::{
    env,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Context;
use http::HeaderValue;

use crate::net::secret_file;

pub(super) const TOKEN_VARIABLE: &str = "SIDEGATE_TOKEN";
const REREAD_AFTER: Duration = Duration::from_secs(1);

/// A token file is read again, so a long-lived client follows a rotation.
#[derive(Clone, Debug)]
pub(super) struct Bearer(Arc<Mutex<Token>>);

#[derive(Debug)]
struct Token {
    /// Marked sensitive, which keeps it out of `Debug`.
    header: HeaderValue,
    file: Option<PathBuf>,
    read_at: Instant,
}

impl Bearer {
    /// The first token of the file, or else that of the variable, or else none.
    pub fn find(file: Option<&Path>) -> anyhow::Result<Option<Self>> {
        let tokens = match (file, env::var_os(TOKEN_VARIABLE).filter(|text| !text.is_empty())) {
            (Some(file), _) => secret_file::load(file, secret_file::tokens)?,
            (None, Some(text)) => secret_file::tokens(&text.to_string_lossy())
                .with_context(|| format!("cannot use {TOKEN_VARIABLE}"))?,
            (None, None) => return Ok(None),
        };
        // A pipe can be read only once.
        let file = file.filter(|file| file.is_file()).map(Path::to_owned);
        let token = Token { header: header(&tokens)?, file, read_at: Instant::now() };
        Ok(Some(Self(Arc::new(Mutex::new(token)))))
    }

    /// The value of `authorization`.
    pub fn header(&self) -> HeaderValue {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).current()
    }
}

impl Token {
    fn current(&mut self) -> HeaderValue {
        if let Some(file) = &self.file
            && self.read_at.elapsed() > REREAD_AFTER
        {
            self.read_at = Instant::now();
            // A file caught in the middle of a rewrite leaves the last token in use.
            if let Ok(fresh) = secret_file::load(file, secret_file::tokens).and_then(|tokens| header(&tokens))
            {
                self.header = fresh;
            }
        }
        self.header.clone()
    }
}

fn header(tokens: &[String]) -> anyhow::Result<HeaderValue> {
    let mut header: HeaderValue =
        format!("Bearer {}", tokens.first().context("there is no token")?).parse()?;
    header.set_sensitive(true);
    Ok(header)
}
