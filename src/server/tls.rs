//! TLS and mutual TLS, with files that may change.

use std::{future, io, path::PathBuf, sync::Arc};

use anyhow::{Context, bail};
use rustls::{
    ServerConfig,
    pki_types::{CertificateDer, UnixTime},
    server::{WebPkiClientVerifier, danger::ClientCertVerifier},
};
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use tracing::{error, info};

use super::{reload::Watched, supervisor::Supervisor};
use crate::net::{Socket, crypto, secret_file};

/// The settings in force. A change applies to new connections.
#[derive(Clone)]
pub(super) struct Tls(watch::Receiver<Settings>);

struct Settings {
    acceptor: TlsAcceptor,
    clients: Arc<dyn ClientCertVerifier>,
}

/// The client of one connection.
pub(super) struct Peer {
    chain: Vec<CertificateDer<'static>>,
    settings: watch::Receiver<Settings>,
}

impl Tls {
    /// Files that go bad later leave the last good ones in force, since a pair is often replaced one by one.
    pub fn follow(
        certificate: PathBuf,
        key: PathBuf,
        client_ca: Option<PathBuf>,
        supervisor: &Supervisor,
    ) -> anyhow::Result<Self> {
        let watched = Watched::read([certificate, key].into_iter().chain(client_ca).collect())?;
        let (sender, settings) = watch::channel(Settings::parse(watched.texts())?);
        watched.follow(supervisor, move |texts| match texts.and_then(Settings::parse) {
            Ok(fresh) => {
                sender.send_replace(fresh);
                info!("reloaded certificates");
            }
            Err(cause) => {
                error!(
                    cause = format!("{cause:#}"),
                    "the TLS files cannot be used, so the last good ones stay"
                );
            }
        })?;
        Ok(Self(settings))
    }

    pub async fn accept(&self, socket: Socket) -> io::Result<(Socket, Peer)> {
        let mut settings = self.0.clone();
        let acceptor = settings.borrow_and_update().acceptor.clone();
        let secured = acceptor.accept(socket).await?;
        let chain = secured.get_ref().1.peer_certificates().unwrap_or_default().to_vec();
        Ok((Box::new(secured), Peer { chain, settings }))
    }
}

impl Peer {
    /// Waits until a reload leaves this client's certificate untrusted.
    pub async fn distrusted(mut self) {
        while let Some((own, intermediates)) = self.chain.split_first()
            && self.settings.changed().await.is_ok()
        {
            if self.settings.borrow().clients.verify_client_cert(own, intermediates, UnixTime::now()).is_err()
            {
                return;
            }
        }
        future::pending().await
    }
}

impl Settings {
    fn parse(texts: &[String]) -> anyhow::Result<Self> {
        let [certificate, key, client_ca @ ..] = texts else { bail!("TLS needs a certificate and a key") };
        let provider = crypto();
        let clients = match client_ca.first() {
            Some(text) => {
                let roots = secret_file::authorities(text).context("cannot use --tls-client-ca")?;
                WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider)).build()?
            }
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_client_cert_verifier(Arc::clone(&clients))
            .with_single_cert(
                secret_file::certificates(certificate).context("cannot use --tls-cert")?,
                secret_file::private_key(key).context("cannot use --tls-key")?,
            )
            .context("cannot use --tls-cert with --tls-key")?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Self { acceptor: Arc::new(config).into(), clients })
    }
}
