//! The flags that say who may call, and the token files behind them.

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, ensure};
use tracing::{error, info, warn};

use super::{reload::Watched, supervisor::Supervisor, tls::Tls};
use crate::{
    net::secret_file,
    service::{Gate, Right, Tokens},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Security")]
pub struct SecurityArgs {
    /// Bearer tokens that may ask, one a line; read again when it changes
    #[arg(long, value_name = "FILE")]
    read_token_file: Option<PathBuf>,
    /// Bearer tokens that may do everything, one a line; read again when it changes
    #[arg(long, value_name = "FILE")]
    write_token_file: Option<PathBuf>,
    /// Serve TLS with this certificate chain (PEM); read again when it changes
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The key of --tls-cert (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Take only clients with a certificate from one of these authorities (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback even with no token file and no --tls-client-ca
    #[arg(long)]
    allow_unauthenticated: bool,
}

impl SecurityArgs {
    /// Refuses an address at which strangers could read and change the state.
    pub fn permit(&self, address: SocketAddr) -> anyhow::Result<()> {
        if address.ip().to_canonical().is_loopback() {
            return Ok(());
        }
        if !self.has_tokens() && self.tls_client_ca.is_none() {
            ensure!(
                self.allow_unauthenticated,
                "{address} is beyond loopback, and anyone who reached it would be let in: give \
                 --read-token-file, --write-token-file or --tls-client-ca, or else --allow-unauthenticated"
            );
            warn!(%address, "anyone who reaches this address is let in");
        } else if self.tls_cert.is_none() {
            warn!(%address, "tokens cross the network in plain text: give --tls-cert, unless a mesh encrypts it");
        }
        Ok(())
    }

    pub(super) fn gate(&self, supervisor: &Supervisor) -> anyhow::Result<Gate> {
        if !self.has_tokens() {
            return Ok(Gate::Open);
        }
        let tokens = Arc::<Tokens>::default();
        for (right, path) in [(Right::Read, &self.read_token_file), (Right::Write, &self.write_token_file)] {
            if let Some(path) = path {
                follow_tokens(path, right, Arc::clone(&tokens), supervisor)?;
            }
        }
        Ok(Gate::Guarded(tokens))
    }

    pub(super) fn tls(&self, supervisor: &Supervisor) -> anyhow::Result<Option<Tls>> {
        let identity = self.tls_cert.clone().zip(self.tls_key.clone());
        identity
            .map(|(certificate, key)| Tls::follow(certificate, key, self.tls_client_ca.clone(), supervisor))
            .transpose()
    }

    fn has_tokens(&self) -> bool {
        self.read_token_file.is_some() || self.write_token_file.is_some()
    }
}

/// A file that goes bad later lets no one in: keeping its old tokens would undo the removal of the last one.
fn follow_tokens(
    path: &Path,
    right: Right,
    tokens: Arc<Tokens>,
    supervisor: &Supervisor,
) -> anyhow::Result<()> {
    let file = path.display().to_string();
    let watched = Watched::read(vec![path.to_owned()])?;
    let parse = |texts: &[String]| secret_file::tokens(&texts.concat());
    tokens.set(right, &parse(watched.texts()).with_context(|| format!("cannot use {file}"))?);
    Ok(watched.follow(supervisor, move |texts| match texts.and_then(parse) {
        Ok(fresh) => {
            tokens.set(right, &fresh);
            info!(file, count = fresh.len(), "reloaded tokens");
        }
        Err(cause) => {
            tokens.set(right, &[]);
            error!(
                file,
                cause = format!("{cause:#}"),
                "a token file cannot be used, so its tokens are refused"
            );
        }
    })?)
}
