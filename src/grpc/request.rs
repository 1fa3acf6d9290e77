//! Reads a call's messages, within the limits that `service` sets.
//!
//! tonic's own reader would not do: it calls an oversized message OUT_OF_RANGE, which here means "start
//! again from an Export", and it takes a cancelled stream for one that its client finished.

use bytes::{Buf, Bytes, BytesMut};
use http::Request;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use prost::Name;

use super::{compression::Compression, entry_count};
use crate::{
    model::{Error, ErrorKind},
    service::{Call, Payload},
};

/// One byte says whether the message is compressed, and four give its length.
pub(super) const PREFIX_BYTES: usize = 5;

pub(super) fn decode<M: Name + Default>(bytes: &[u8]) -> Result<M, Error> {
    entry_count::check::<M>(bytes)?;
    M::decode(bytes).map_err(|error| Error::invalid(error.to_string()))
}

pub(super) struct RequestReader {
    body: Incoming,
    unread: Bytes,
    compression: Option<Compression>,
}

impl RequestReader {
    #[inline]
    pub fn new(request: Request<Incoming>) -> Self {
        let compression = Compression::of(request.headers());
        Self { body: request.into_body(), unread: Bytes::new(), compression }
    }

    /// The next message, or `None` once the client has finished. Not safe to cancel and call again.
    pub async fn next(&mut self, call: &Call) -> Result<Option<Payload>, Error> {
        if !self.has_more().await? {
            return Ok(None);
        }
        let mut prefix = self.take(PREFIX_BYTES).await?;
        let (compressed, size) = (prefix.get_u8() != 0, prefix.get_u32() as usize);
        call.check_message_size(size)?;
        let mut payload = match size {
            ..=Payload::SMALL_BYTES => Payload::new(self.take(size).await?, None),
            _ => Box::pin(self.take_large(call, size)).await?,
        };
        if compressed {
            let compression = self.compression.ok_or_else(Compression::unknown)?;
            payload = Box::pin(compression.decompress(call, payload)).await?;
        }
        call.reauthenticate()?;
        Ok(Some(payload))
    }

    /// The one message of a call that takes one.
    pub async fn only(&mut self, call: &Call) -> Result<Payload, Error> {
        let payload = self.next(call).await?.ok_or_else(|| Error::invalid("the request is missing"))?;
        if self.has_more().await? {
            return Err(Error::invalid("this call takes one message, and more were sent"));
        }
        // The end of the call may have been held back until after the token was removed.
        call.reauthenticate()?;
        Ok(payload)
    }

    async fn take_large(&mut self, call: &Call, size: usize) -> Result<Payload, Error> {
        let memory = call.reserve_memory(size)?;
        Ok(Payload::new(call.with_arrival_timer(self.take(size)).await?, Some(memory)))
    }

    async fn take(&mut self, size: usize) -> Result<Bytes, Error> {
        if self.unread.len() >= size {
            return Ok(self.unread.split_to(size));
        }
        let mut joined = BytesMut::with_capacity(size);
        while joined.len() < size {
            if !self.has_more().await? {
                return Err(Error::invalid("the call ended in the middle of a message"));
            }
            let part = self.unread.len().min(size - joined.len());
            joined.extend_from_slice(&self.unread.split_to(part));
        }
        Ok(joined.freeze())
    }

    async fn has_more(&mut self) -> Result<bool, Error> {
        while self.unread.is_empty() {
            let Some(frame) = self.body.frame().await else { return Ok(false) };
            let frame = frame.map_err(|_| Error::new(ErrorKind::Cancelled, "the call was broken off"))?;
            self.unread = frame.into_data().unwrap_or_default();
        }
        Ok(true)
    }
}
