//! Who may call: bearer tokens, and the rights that they give.

use std::{future, sync::Arc};

use arc_swap::ArcSwap;
use http::{HeaderMap, header::AUTHORIZATION};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use tokio::sync::watch;

use crate::model::{Error, ErrorKind};

/// Tokens are compared as digests, so that not even their length shows in the time taken.
type Fingerprint = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Right {
    Read,
    /// Everything, reads too.
    Write,
}

/// The tokens in force. With none, no one is let in.
#[derive(Default)]
pub struct Tokens {
    readers: ArcSwap<Vec<Fingerprint>>,
    writers: ArcSwap<Vec<Fingerprint>>,
    changes: watch::Sender<()>,
}

impl Tokens {
    /// Replaces all the tokens that gave this right.
    pub fn set(&self, right: Right, tokens: &[String]) {
        let holders = if right == Right::Write { &self.writers } else { &self.readers };
        holders.store(Arc::new(tokens.iter().map(|token| Sha256::digest(token).into()).collect()));
        self.changes.send_replace(());
    }

    fn verify(&self, given: &Fingerprint, needed: Right) -> Result<(), Error> {
        let among = |holders: &ArcSwap<Vec<Fingerprint>>| {
            bool::from(holders.load().iter().fold(Choice::from(0), |found, known| found | known.ct_eq(given)))
        };
        match (among(&self.writers), among(&self.readers), needed) {
            (true, ..) | (_, true, Right::Read) => Ok(()),
            (_, true, Right::Write) => Err(Error::new(
                ErrorKind::ReadOnlyToken,
                "the token may only read, and this call needs the write token",
            )),
            _ => Err(Error::new(
                ErrorKind::UnknownToken,
                "the token is not one that this server knows, or it has been removed",
            )),
        }
    }
}

#[derive(Clone)]
pub enum Gate {
    /// No token file was given.
    Open,
    Guarded(Arc<Tokens>),
}

impl Gate {
    /// An error never repeats what the caller sent.
    #[inline]
    pub(super) fn authenticate(
        &self,
        headers: &HeaderMap,
        needed: Option<Right>,
    ) -> Result<Credential, Error> {
        let (Self::Guarded(tokens), Some(needed)) = (self, needed) else { return Ok(Credential(None)) };
        let token = bearer(headers).ok_or_else(|| {
            Error::new(
                ErrorKind::NoToken,
                "a token is needed: send it once, as `authorization: Bearer TOKEN`",
            )
        })?;
        let given = Sha256::digest(token).into();
        tokens.verify(&given, needed)?;
        Ok(Credential(Some((Arc::clone(tokens), given, needed))))
    }
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    let mut values = headers.get_all(AUTHORIZATION).iter();
    let (Some(value), None) = (values.next(), values.next()) else { return None };
    let (scheme, token) = value.as_bytes().split_at_checked("Bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"Bearer ").then(|| token.trim_ascii())
}

/// The token that a call came with, kept so that its removal ends the call.
pub(super) struct Credential(Option<(Arc<Tokens>, Fingerprint, Right)>);

impl Credential {
    #[inline]
    pub fn verify(&self) -> Result<(), Error> {
        self.0.as_ref().map_or(Ok(()), |(tokens, given, needed)| tokens.verify(given, *needed))
    }

    /// Waits until the token no longer gives the right that the call needs.
    pub async fn revoked(&self) -> Error {
        let Some((tokens, ..)) = &self.0 else { return future::pending().await };
        let mut changes = tokens.changes.subscribe();
        loop {
            if let Err(error) = self.verify() {
                return error;
            }
            _ = changes.changed().await;
        }
    }
}
