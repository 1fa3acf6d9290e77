//! Listening on TCP or on a Unix socket.

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind},
    net::SocketAddr,
    os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};
use tokio::net::{TcpListener, TcpSocket, UnixListener, UnixStream, lookup_host};

use crate::net::{Address, Socket};

const BACKLOG: u32 = 1_024;
/// The owner and the group, which is how the containers of a pod share a file.
const SOCKET_MODE: u32 = 0o660;

pub(super) enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, SocketFile),
}

/// Removed when dropped, unless another server has put its own there.
pub(super) struct SocketFile {
    path: PathBuf,
    inode: u64,
}

impl Listener {
    /// `permit` is asked about the very address that will be bound, before it is.
    pub async fn bind(
        address: &Address,
        permit: impl Fn(SocketAddr) -> anyhow::Result<()>,
    ) -> anyhow::Result<Self> {
        let listener = match address {
            Address::Tcp { host, port } => bind_tcp(host, *port, permit).await,
            Address::Unix(path) => bind_unix(path).await,
        };
        listener.with_context(|| format!("cannot listen on {address}"))
    }

    /// As bound: with the port that the system chose.
    pub fn address(&self) -> io::Result<Address> {
        match self {
            Self::Tcp(listener) => listener
                .local_addr()
                .map(|bound| Address::Tcp { host: bound.ip().to_string(), port: bound.port() }),
            Self::Unix(_, file) => Ok(Address::Unix(file.path.clone())),
        }
    }

    pub async fn accept(&self) -> io::Result<Socket> {
        match self {
            Self::Tcp(listener) => {
                let (socket, _) = listener.accept().await?;
                // This fails only for a connection that is already gone, which its first read reports.
                _ = socket.set_nodelay(true);
                Ok(Box::new(socket))
            }
            Self::Unix(listener, _) => Ok(Box::new(listener.accept().await?.0)),
        }
    }
}

async fn bind_tcp(
    host: &str,
    port: u16,
    permit: impl Fn(SocketAddr) -> anyhow::Result<()>,
) -> anyhow::Result<Listener> {
    // IPv4 first, since a client of `localhost` tries both and one of 127.0.0.1 does not.
    let address = lookup_host((host, port))
        .await?
        .min_by_key(SocketAddr::is_ipv6)
        .context("the host has no address")?;
    permit(address)?;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    Ok(Listener::Tcp(socket.listen(BACKLOG)?))
}

async fn bind_unix(path: &Path) -> anyhow::Result<Listener> {
    if let Ok(existing) = fs::symlink_metadata(path) {
        if !existing.file_type().is_socket() {
            bail!("something that is not a socket is there");
        }
        match UnixStream::connect(path).await {
            Ok(_) => bail!("another process is listening there"),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path)?,
            Err(error) => return Err(error).context("cannot tell whether the socket there is in use"),
        }
    }
    let listener = UnixListener::bind(path)?;
    let file = SocketFile { path: path.to_owned(), inode: fs::symlink_metadata(path)?.ino() };
    fs::set_permissions(path, Permissions::from_mode(SOCKET_MODE))?;
    Ok(Listener::Unix(listener, file))
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|file| file.ino() == self.inode) {
            _ = fs::remove_file(&self.path);
        }
    }
}
