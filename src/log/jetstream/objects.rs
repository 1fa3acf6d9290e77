//! Runs of frames in NATS's object store, streamed both ways.
//!
//! The layout is the standard one, so NATS's tools list and fetch these objects. The client's own `put` is
//! not used since it files the parts under a random id, and what a crash left behind could then not be
//! told from an upload in progress. Here the id is the name, and the name says when the object is needless.

use base64::{Engine, engine::general_purpose::URL_SAFE};
use bytes::{Buf, BufMut, Bytes, BytesMut};
use serde_json::json;
use sha2::{Digest, Sha256};
use tracing::debug;

use super::{
    api::{After, Nats, RequestError},
    format::Object,
};
use crate::log::{LogError, random};

const LENGTH_BYTES: usize = 4;

#[derive(Debug)]
pub(super) enum ReadError {
    /// Swept away, lost, or asked of a server that is behind.
    Missing(String),
    Other(LogError),
}

impl From<ReadError> for LogError {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Missing(cause) => Self::Unavailable(cause),
            ReadError::Other(error) => error,
        }
    }
}

/// Stores frames. No record may name the object once the log's weight is past `last_use`.
pub(super) fn put(
    nats: &Nats,
    kind: &str,
    last_use: u64,
    frames: impl Iterator<Item = Bytes>,
) -> Result<Object, RequestError> {
    let name = format!("{kind}-{last_use}-{:016x}", random());
    upload(nats, &name, frames).inspect_err(|_| discard(nats, &name))
}

/// Leaves an empty object, by which a new sidecar knows that a missing log was lost.
pub(super) fn mark_used(nats: &Nats) -> Result<(), RequestError> {
    upload(nats, "origin", std::iter::empty()).map(drop)
}

/// Removes an object that nothing names. If this fails, a later sweep does it.
pub(super) fn discard(nats: &Nats, name: &str) {
    if let Err(error) = remove(nats, name) {
        debug!(name, %error, "could not remove an unused object");
    }
}

/// Removes the objects, whole or not, whose last use was before `weight`.
pub(super) fn sweep(nats: &Nats, weight: u64, keep: &[&Object]) -> Result<(), RequestError> {
    let listed = nats.info(&nats.names.objects, &nats.names.parts("*"))?;
    let is_past =
        |name: &str| name.split('-').nth(1).and_then(|n| n.parse().ok()).is_some_and(|n: u64| n < weight);
    (listed.state.subjects.keys())
        .filter_map(|subject| subject.rsplit('.').next())
        .filter(|name| is_past(name) && keep.iter().all(|kept| kept.name != *name))
        .try_for_each(|name| remove(nats, name))
}

fn remove(nats: &Nats, name: &str) -> Result<(), RequestError> {
    nats.purge(&nats.names.objects, &nats.names.description(name), None)?;
    nats.purge(&nats.names.objects, &nats.names.parts(name), None)
}

/// No part is sent twice, so none can be stored twice.
fn upload(nats: &Nats, name: &str, frames: impl Iterator<Item = Bytes>) -> Result<Object, RequestError> {
    let (subject, part_bytes) = (nats.names.parts(name), nats.message_bytes());
    let (mut digest, mut size, mut parts) = (Sha256::new(), 0, 0);
    let mut send = |part: Bytes| {
        digest.update(&part);
        size += part.len() as u64;
        parts += 1;
        nats.publish(&subject, After::Anything, part)
    };
    let mut waiting = BytesMut::new();
    for frame in frames {
        waiting.put_u32_le(frame.len() as u32);
        waiting.put(frame);
        while waiting.len() >= part_bytes {
            send(waiting.split_to(part_bytes).freeze())?;
        }
    }
    if !waiting.is_empty() {
        send(waiting.freeze())?;
    }
    let sha256 = Bytes::copy_from_slice(&digest.finalize());
    let description = json!({
        "name": name, "bucket": nats.names.log, "nuid": name, "size": size, "chunks": parts,
        "digest": format!("SHA-256={}", URL_SAFE.encode(&sha256)),
    });
    nats.publish(&nats.names.description(name), After::Anything, description.to_string().into())?;
    Ok(Object { name: name.to_owned(), size, sha256 })
}

/// An object's frames, fetched a part at a time. It ends without an error only if the digest matched.
pub(super) struct Frames {
    nats: Nats,
    object: Object,
    next_sequence: u64,
    unfetched: u64,
    fetched: BytesMut,
    digest: Sha256,
    ended: bool,
}

impl Frames {
    pub fn new(nats: &Nats, object: &Object) -> Self {
        Self {
            nats: nats.clone(),
            object: object.clone(),
            next_sequence: 1,
            unfetched: object.size,
            fetched: BytesMut::new(),
            digest: Sha256::new(),
            ended: false,
        }
    }

    fn frame(&mut self) -> Result<Option<Bytes>, ReadError> {
        if self.fetched.is_empty() && self.unfetched == 0 {
            let intact = *self.digest.finalize_reset() == *self.object.sha256;
            return if intact { Ok(None) } else { Err(self.damaged()) };
        }
        let length = self.take(LENGTH_BYTES)?.get_u32_le();
        self.take(length as usize).map(Some)
    }

    fn take(&mut self, count: usize) -> Result<Bytes, ReadError> {
        if count as u64 > self.fetched.len() as u64 + self.unfetched {
            return Err(self.damaged());
        }
        while self.fetched.len() < count {
            self.fetch()?;
        }
        Ok(self.fetched.split_to(count).freeze())
    }

    fn fetch(&mut self) -> Result<(), ReadError> {
        let (nats, name) = (&self.nats, &self.object.name);
        let subject = nats.names.parts(name);
        let part =
            match nats.runtime.block_on(nats.first_from(&nats.names.objects, &subject, self.next_sequence)) {
                Ok(Some(part)) => part,
                Ok(None) | Err(RequestError::NoStream) => {
                    let bucket = &nats.names.log;
                    return Err(ReadError::Missing(format!(
                        "the object {name:?} is missing from the bucket {bucket}"
                    )));
                }
                Err(error) => return Err(ReadError::Other(LogError::Unavailable(error.to_string()))),
            };
        self.unfetched =
            self.unfetched.checked_sub(part.payload.len() as u64).ok_or_else(|| self.damaged())?;
        self.next_sequence = part.sequence + 1;
        self.digest.update(&part.payload);
        self.fetched.put(part.payload);
        Ok(())
    }

    fn damaged(&self) -> ReadError {
        let (name, bucket) = (&self.object.name, &self.nats.names.log);
        ReadError::Other(LogError::Broken(format!("the object {name:?} in the bucket {bucket} is damaged")))
    }
}

impl Iterator for Frames {
    type Item = Result<Bytes, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let frame = if self.ended { None } else { self.frame().transpose() };
        self.ended = !matches!(frame, Some(Ok(_)));
        frame
    }
}
