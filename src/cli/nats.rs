//! The flags of `serve --nats`.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, ensure};

use crate::{
    log::{
        OpenLog,
        jetstream::{self, Login, Servers, Settings},
    },
    net::secret_file,
};

/// Below this, a round trip to NATS alone would make a sidecar stale.
const LEAST_STALENESS: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(next_help_heading = "Fleet")]
pub struct NatsArgs {
    /// Keep the log in NATS JetStream, shared with other sidecars: nats://HOST:PORT or tls://HOST:PORT,
    /// several with commas between. USER:PASSWORD@ or TOKEN@ may come before HOST
    #[arg(long, value_name = "URL")]
    pub nats: Option<String>,
    /// The environment: sidecars with the same name share one state [default: default]
    #[arg(long, value_name = "NAME", requires = "nats", value_parser = parse_name)]
    nats_name: Option<String>,
    /// Copies that NATS keeps; streams with fewer are refused [default: 3 in a cluster, else 1]
    #[arg(long, value_name = "COUNT", requires = "nats", value_parser = clap::value_parser!(u8).range(1..=5))]
    nats_replicas: Option<u8>,
    /// Sign in to NATS with the one line in this file, USER:PASSWORD or TOKEN; it is read at each connection
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_login_file: Option<PathBuf>,
    /// Sign in to NATS with this .creds file; it is read at each connection
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_creds_file: Option<PathBuf>,
    /// Require TLS to NATS, and trust these PEM certificates in place of the system's
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_tls_ca: Option<PathBuf>,
    /// Show NATS this PEM client certificate
    #[arg(long, value_name = "FILE", requires = "nats", requires = "nats_tls_key")]
    nats_tls_cert: Option<PathBuf>,
    /// The PEM key of --nats-tls-cert
    #[arg(long, value_name = "FILE", requires = "nats_tls_cert")]
    nats_tls_key: Option<PathBuf>,
}

impl NatsArgs {
    /// The shared log, if `--nats` was given.
    pub fn opener(&self, max_staleness: Duration) -> anyhow::Result<Option<OpenLog>> {
        // Parsed here, since clap would quote a bad value, password and all.
        let Some(urls) = &self.nats else { return Ok(None) };
        let mut servers: Servers = urls.parse().context("--nats")?;
        ensure!(max_staleness >= LEAST_STALENESS, "--max-staleness must be at least {LEAST_STALENESS:?}");
        let files = [
            ("--nats-login-file", self.nats_login_file.clone().map(Login::File)),
            ("--nats-creds-file", self.nats_creds_file.clone().map(Login::CredsFile)),
        ];
        for (flag, login) in files {
            let Some(login) = login else { continue };
            login.check().context(flag)?;
            ensure!(
                servers.login.replace(login).is_none(),
                "give credentials in only one of --nats, --nats-login-file and --nats-creds-file"
            );
        }
        // The client reads these at each connection, so that they can be renewed. A wrong path fails now.
        expect_readable("--nats-tls-ca", self.nats_tls_ca.as_ref())?;
        expect_readable("--nats-tls-cert", self.nats_tls_cert.as_ref())?;
        expect_readable("--nats-tls-key", self.nats_tls_key.as_ref())?;
        Ok(Some(jetstream::opener(Settings {
            servers,
            name: self.nats_name.clone().unwrap_or_else(|| "default".into()),
            replicas: self.nats_replicas,
            tls_ca: self.nats_tls_ca.clone(),
            tls_identity: self.nats_tls_cert.clone().zip(self.nats_tls_key.clone()),
            max_staleness,
        })))
    }
}

fn expect_readable(flag: &'static str, path: Option<&PathBuf>) -> anyhow::Result<()> {
    path.map_or(Ok(()), |path| secret_file::read(path).map(drop).context(flag))
}

/// The name becomes a part of subjects and of streams' names.
fn parse_name(name: &str) -> Result<String, &'static str> {
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let valid = plain && (1..=64).contains(&name.len());
    valid.then(|| name.to_owned()).ok_or("use 1 to 64 ASCII letters, digits, hyphens and underscores")
}
