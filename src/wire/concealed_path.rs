//! Hiding the ancestors' ids in a list's position, since the user may not be allowed to see them.
//!
//! The path is encrypted under a secret that all replicas of a log share. A server with the same data and
//! another secret can still resume from the last listed object, for as long as that has not moved.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use prost::Message;
use ring::{
    aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey},
    hmac,
};
use sha2::{Digest, Sha256};

use crate::model::{Error, ErrorKind};

/// Starts a concealed path. A plain one, as earlier releases gave out, starts with a digit.
pub(super) const MARK: char = '*';

#[derive(Message)]
struct Path {
    #[prost(string, repeated, tag = "1")]
    keys: Vec<String>,
}

#[derive(Message)]
struct Concealed {
    #[prost(bytes, tag = "1")]
    nonce: Vec<u8>,
    #[prost(bytes, tag = "2")]
    encrypted: Vec<u8>,
    /// The id of the last listed object, which the user has seen.
    #[prost(string, tag = "3")]
    last: String,
    /// Of the plain path, to tell whether that object has moved.
    #[prost(bytes, tag = "4")]
    digest: Vec<u8>,
}

pub fn conceal(path: Vec<String>, last: &str, secret: &str) -> Result<Vec<String>, Error> {
    let mut encrypted = Path { keys: path }.encode_to_vec();
    // From the content, so that replicas give equal tokens and no nonce serves two paths.
    let nonce = derive(secret, &encrypted).as_ref().iter().copied().take(NONCE_LEN).collect::<Vec<u8>>();
    let digest = digest(&encrypted);
    let sealed = cipher(secret, &nonce)
        .and_then(|(key, nonce)| key.seal_in_place_append_tag(nonce, Aad::empty(), &mut encrypted).ok());
    sealed.ok_or_else(|| Error::new(ErrorKind::Internal, "the page token could not be encrypted"))?;
    let concealed = Concealed { nonce, encrypted, last: last.to_owned(), digest };
    Ok(vec![format!("{MARK}{}", URL_SAFE_NO_PAD.encode(concealed.encode_to_vec()))])
}

/// The plain path. `path_to` gives the present path of an object by its id.
pub fn reveal(
    position: &[String],
    secret: &str,
    path_to: impl FnOnce(&str) -> Option<Vec<String>>,
) -> Result<Vec<String>, Error> {
    let Some(text) = position.first().and_then(|key| key.strip_prefix(MARK)) else {
        return Ok(position.to_vec());
    };
    let open = || {
        let mut concealed = Concealed::decode(URL_SAFE_NO_PAD.decode(text).ok()?.as_slice()).ok()?;
        let (key, nonce) = cipher(secret, &concealed.nonce)?;
        match key.open_in_place(nonce, Aad::empty(), &mut concealed.encrypted) {
            Ok(plain) => Path::decode(&*plain).ok(),
            Err(_) => (path_to(&concealed.last).map(|keys| Path { keys }))
                .filter(|path| digest(&path.encode_to_vec()) == concealed.digest),
        }
    };
    open().map(|path| path.keys).ok_or_else(|| {
        let cause = "the page token is from another history, and its last object has moved or gone: start without one";
        Error::new(ErrorKind::BadPageToken, cause)
    })
}

fn cipher(secret: &str, nonce: &[u8]) -> Option<(LessSafeKey, Nonce)> {
    // No path encodes to this, so the key is never also a nonce.
    let key = UnboundKey::new(&CHACHA20_POLY1305, derive(secret, b"\0key").as_ref()).ok()?;
    Some((LessSafeKey::new(key), Nonce::try_assume_unique_for_key(nonce).ok()?))
}

fn derive(secret: &str, purpose: &[u8]) -> hmac::Tag {
    hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes()), purpose)
}

fn digest(path: &[u8]) -> Vec<u8> {
    Sha256::digest(path).into_iter().take(8).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_secret_resumes_only_from_an_object_that_has_not_moved() {
        let path = vec!["1project".to_owned(), "1doc".to_owned()];
        let position = conceal(path.clone(), "doc", "ours").unwrap();
        assert_eq!(reveal(&position, "ours", |_| None), Ok(path.clone()));
        assert_eq!(reveal(&position, "theirs", |id| (id == "doc").then(|| path.clone())), Ok(path.clone()));
        for now in [None, Some(vec!["1elsewhere".to_owned(), "1doc".to_owned()])] {
            assert_eq!(reveal(&position, "theirs", |_| now).unwrap_err().kind(), ErrorKind::BadPageToken);
        }
        assert_eq!(reveal(&path, "ours", |_| None), Ok(path));
    }
}
