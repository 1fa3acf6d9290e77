//! Page tokens: a position, sealed to the request that it belongs to.
//!
//! The seal has no secret, so that any replica can read a token. None is needed: every page is decided
//! afresh, and a made-up token can only choose where the caller's own list starts.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use prost::Message;
use sha2::{Digest, Sha256};

use super::concealed_path;
use crate::model::{Error, ErrorKind, limits};

const SEAL_BYTES: usize = 12;
const LONGEST: usize = 3 * limits::TREE_DEPTH * limits::ID_BYTES;

#[derive(Message)]
struct Position {
    #[prost(string, repeated, tag = "1")]
    keys: Vec<String>,
}

/// `request` is the RPC's name and every field that the token is bound to. No position gives no token.
pub fn encode(request: &[&str], position: Option<Vec<String>>) -> String {
    let Some(keys) = position else { return String::new() };
    let conceals = keys.iter().any(|key| key.starts_with(concealed_path::MARK));
    let mut bytes = Position { keys }.encode_to_vec();
    bytes.extend(seal(request, &bytes, conceals));
    URL_SAFE_NO_PAD.encode(bytes)
}

/// The position in a token. An empty token gives an empty position.
pub fn decode(request: &[&str], token: &str) -> Result<Vec<String>, Error> {
    let open = || {
        let bytes = URL_SAFE_NO_PAD.decode(Some(token).filter(|token| token.len() <= LONGEST)?).ok()?;
        let (position, given_seal) = bytes.split_last_chunk::<SEAL_BYTES>()?;
        [true, false]
            .into_iter()
            .any(|conceals| seal(request, position, conceals).eq(*given_seal))
            .then(|| Position::decode(position).ok())?
    };
    if token.is_empty() {
        return Ok(Vec::new());
    }
    open().map(|position| position.keys).ok_or_else(|| {
        Error::new(ErrorKind::BadPageToken, "the page token is damaged or belongs to another request: repeat that request, or start without one")
    })
}

/// A concealed path has a seal of its own, so that an earlier release refuses it and does not misread it.
fn seal(request: &[&str], position: &[u8], conceals: bool) -> impl Iterator<Item = u8> + use<> {
    let mut digest = Sha256::new();
    for part in request
        .iter()
        .map(|field| field.as_bytes())
        .chain([position])
        .chain(conceals.then_some(&b"concealed"[..]))
    {
        digest.update((part.len() as u64).to_le_bytes());
        digest.update(part);
    }
    digest.finalize().into_iter().take(SEAL_BYTES)
}
