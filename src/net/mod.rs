//! What both ends of a connection share: addresses, secret files, cryptography, and the escaping of text
//! that came from the other end.

mod address;
pub mod escape;
pub mod secret_file;

use std::sync::Arc;

pub use address::{Address, Socket};
use rustls::crypto::{CryptoProvider, ring};

#[allow(
    deprecated,
    reason = "ring has no post-quantum key exchange, but the provider that has one is a far larger C build"
)]
pub fn crypto() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}
