//! The token that a client sends.

use std::{
    env,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Context;
use tonic::{Request, Status, metadata::AsciiMetadataValue, service::Interceptor};

use crate::net::secret_file;

const VARIABLE: &str = "SIDEGATE_TOKEN";
const REREAD_AFTER: Duration = Duration::from_secs(1);

/// Adds the token to each call. A token file is read again, so a long-lived client follows a rotation.
#[derive(Clone, Debug)]
pub struct Bearer(Option<Arc<Mutex<Token>>>);

#[derive(Debug)]
struct Token {
    /// Marked sensitive, which keeps it out of `Debug`.
    header: AsciiMetadataValue,
    file: Option<PathBuf>,
    read_at: Instant,
}

impl Bearer {
    /// The first token of the file, or else that of the variable, or else none.
    pub(super) fn new(file: Option<&Path>) -> anyhow::Result<Self> {
        let tokens = match (file, env::var_os(VARIABLE).filter(|text| !text.is_empty())) {
            (Some(file), _) => secret_file::load(file, secret_file::tokens)?,
            (None, Some(text)) => secret_file::tokens(&text.to_string_lossy())
                .with_context(|| format!("cannot use {VARIABLE}"))?,
            (None, None) => return Ok(Self(None)),
        };
        // A pipe can be read only once.
        let file = file.filter(|file| file.is_file()).map(Path::to_owned);
        Ok(Self(Some(Arc::new(Mutex::new(Token {
            header: header(&tokens)?,
            file,
            read_at: Instant::now(),
        })))))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            let header = token.lock().unwrap_or_else(PoisonError::into_inner).current();
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

impl Token {
    fn current(&mut self) -> AsciiMetadataValue {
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

fn header(tokens: &[String]) -> anyhow::Result<AsciiMetadataValue> {
    let mut header: AsciiMetadataValue =
        format!("Bearer {}", tokens.first().context("there is no token")?).parse()?;
    header.set_sensitive(true);
    Ok(header)
}
