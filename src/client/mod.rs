//! How the commands and the connector reach a server.

mod bearer;
pub mod present;
mod transport;

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Context, ensure};
use bearer::Bearer;
use hyper_util::rt::TokioIo;
use rustls::{ClientConfig, RootCertStore, pki_types::ServerName};
use tokio::net::{TcpStream, UnixStream};
use tokio_rustls::TlsConnector;
use tonic::transport::Endpoint;
use transport::Transport;

use crate::{
    net::{Address, Socket, crypto, secret_file},
    wire::pb::{
        authorization_service_client::AuthorizationServiceClient, sync_service_client::SyncServiceClient,
    },
};

const DEFAULT_SERVER: &str = "127.0.0.1:50051";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Pings detect a partition that leaves the connection open. Idle connections are pinged too, so that the next
/// call does not wait on a dead one.
const PING_INTERVAL: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(10);
const STREAM_WINDOW: u32 = 1 << 20;
/// Far above a stream's, so that a stream which is not being read holds up no other.
const CONNECTION_WINDOW: u32 = 256 << 20;

pub type Authorization = AuthorizationServiceClient<Transport>;
pub type Sync = SyncServiceClient<Transport>;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub struct ClientArgs {
    /// The server: HOST:PORT, https://HOST:PORT or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_SERVER)]
    pub server: String,
    /// Send the first token of this file [default: the variable SIDEGATE_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust these authorities (PEM) in place of the system's
    #[arg(long, value_name = "FILE")]
    server_ca: Option<PathBuf>,
    /// Use TLS, and expect this name in the server's certificate [default: the host]
    #[arg(long, value_name = "NAME")]
    server_name: Option<String>,
    /// Use mutual TLS, with this certificate (PEM)
    #[arg(long, value_name = "FILE", requires = "client_key")]
    client_cert: Option<PathBuf>,
    /// The key of --client-cert (PEM)
    #[arg(long, value_name = "FILE", requires = "client_cert")]
    client_key: Option<PathBuf>,
}

impl ClientArgs {
    /// Plain text to this address, with no flag.
    pub fn plain(address: SocketAddr) -> Self {
        Self {
            server: address.to_string(),
            token_file: None,
            server_ca: None,
            server_name: None,
            client_cert: None,
            client_key: None,
        }
    }

    /// Whether any flag differs from its default.
    pub fn is_given(&self) -> bool {
        self.server != DEFAULT_SERVER || self.token_file.is_some() || self.has_tls_flags()
    }

    pub async fn authorization(&self) -> anyhow::Result<Authorization> {
        Ok(Authorization::new(self.transport().await?).max_decoding_message_size(usize::MAX))
    }

    pub async fn sync(&self) -> anyhow::Result<Sync> {
        Ok(Sync::new(self.transport().await?).max_decoding_message_size(usize::MAX))
    }

    async fn transport(&self) -> anyhow::Result<Transport> {
        let bearer = Bearer::find(self.token_file.as_deref())?;
        let (address, secure) = self.target()?;
        let authority = match &address {
            Address::Tcp { .. } => address.to_string(),
            Address::Unix(_) => "localhost".to_owned(),
        };
        let scheme = if secure { "https" } else { "http" };
        // The endpoint itself stays plain, since `connect` adds the TLS.
        let endpoint = Endpoint::from_shared(format!("http://{authority}"))?
            .origin(format!("{scheme}://{authority}").parse()?)
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT)
            .keep_alive_while_idle(true)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        let args = self.clone();
        let connector = tower::service_fn(move |_| {
            let args = args.clone();
            async move { args.connect().await.map(TokioIo::new) }
        });
        let channel = endpoint.connect_with_connector(connector).await;
        let channel = channel.with_context(|| format!("cannot reach a server at {address}"))?;
        Ok(Transport { channel, bearer })
    }

    fn has_tls_flags(&self) -> bool {
        self.server_ca.is_some() || self.server_name.is_some() || self.client_cert.is_some()
    }

    /// The address, and whether to use TLS.
    fn target(&self) -> anyhow::Result<(Address, bool)> {
        let tls_flags = self.has_tls_flags();
        let (address, secure) = match self.server.split_once("://") {
            Some(("https", rest)) => (rest.trim_end_matches('/'), true),
            Some(("http", rest)) => {
                ensure!(!tls_flags, "--server says http://, but a flag asks for TLS: use https://");
                (rest.trim_end_matches('/'), false)
            }
            _ => (self.server.as_str(), tls_flags),
        };
        Ok((address.parse().context("cannot use --server")?, secure))
    }

    /// Certificates are read for each connection, so a long-lived client follows a rotation.
    async fn connect(&self) -> anyhow::Result<Socket> {
        let (address, secure) = self.target()?;
        let tls = secure.then(|| self.tls()).transpose()?;
        let (socket, host): (Socket, &str) = match &address {
            Address::Tcp { host, port } => {
                let socket = TcpStream::connect((host.as_str(), *port)).await?;
                socket.set_nodelay(true)?;
                (Box::new(socket), host)
            }
            Address::Unix(path) => (Box::new(UnixStream::connect(path).await?), "localhost"),
        };
        let Some(tls) = tls else { return Ok(socket) };
        let name = ServerName::try_from(self.server_name.as_deref().unwrap_or(host).to_owned())?;
        Ok(Box::new(tls.connect(name, socket).await.context("the TLS handshake failed")?))
    }

    fn tls(&self) -> anyhow::Result<TlsConnector> {
        let roots = match &self.server_ca {
            Some(path) => secret_file::load(path, secret_file::authorities)?,
            None => {
                let mut roots = RootCertStore::empty();
                roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
                roots
            }
        };
        let builder = ClientConfig::builder_with_provider(crypto())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots);
        let mut config = match self.client_cert.as_ref().zip(self.client_key.as_ref()) {
            Some((certificate, key)) => builder
                .with_client_auth_cert(
                    secret_file::load(certificate, secret_file::certificates)?,
                    secret_file::load(key, secret_file::private_key)?,
                )
                .context("cannot use --client-cert with --client-key")?,
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Arc::new(config).into())
    }
}
