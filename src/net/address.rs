//! Where a server listens, and a connection to one.

use std::{fmt, path::PathBuf, str::FromStr};

use tokio::io::{AsyncRead, AsyncWrite};

/// A connection over TCP or a Unix socket, with or without TLS.
pub type Socket = Box<dyn Duplex>;

pub trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// An IPv6 host is held without its brackets.
    Tcp {
        host: String,
        port: u16,
    },
    Unix(PathBuf),
}

/// It does not quote the address, in case that was a URL with a password.
#[derive(Debug, thiserror::Error)]
#[error("an address is HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051, or unix:PATH")]
pub struct NotAnAddress;

impl FromStr for Address {
    type Err = NotAnAddress;

    fn from_str(text: &str) -> Result<Self, NotAnAddress> {
        if let Some(path) = text.strip_prefix("unix://").or_else(|| text.strip_prefix("unix:")) {
            return if path.is_empty() { Err(NotAnAddress) } else { Ok(Self::Unix(path.into())) };
        }
        let (host, port) = text.rsplit_once(':').ok_or(NotAnAddress)?;
        let (host, also_allowed) = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(inside) => (inside, ":."),
            None => (host, "-._"),
        };
        if host.is_empty() || !host.chars().all(|c| c.is_ascii_alphanumeric() || also_allowed.contains(c)) {
            return Err(NotAnAddress);
        }
        Ok(Self::Tcp { host: host.to_owned(), port: port.parse().map_err(|_| NotAnAddress)? })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp { host, port } if host.contains(':') => write!(f, "[{host}]:{port}"),
            Self::Tcp { host, port } => write!(f, "{host}:{port}"),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}
