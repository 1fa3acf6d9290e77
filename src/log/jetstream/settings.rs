//! Where the shared log is, and how to reach it.

use std::{path::PathBuf, time::Duration};

use super::servers::Servers;

/// Has no `Debug`, since it holds secrets.
pub struct Settings {
    pub servers: Servers,
    /// The environment. It must be fit for a token of a subject.
    pub name: String,
    /// By default 3 in a cluster, else 1.
    pub replicas: Option<u8>,
    pub tls_ca: Option<PathBuf>,
    /// A certificate and its key.
    pub tls_identity: Option<(PathBuf, PathBuf)>,
    pub max_staleness: Duration,
}
