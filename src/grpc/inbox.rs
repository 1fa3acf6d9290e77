//! Reads a call's messages, within the limits on their size, their memory and their time.
//!
//! tonic's own reader would not do: it calls an oversized message OUT_OF_RANGE, which here means "start
//! again from an Export", and it takes a cancelled stream for one that its client finished.

use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use prost::Name;
use tokio::time::timeout;
use tonic::Status;

use super::{
    access::Pass,
    capacity::{Lane, Place},
    census,
};
use crate::model::Error;

pub const MAX_MESSAGE_BYTES: usize = 16 << 20;
/// A message above this counts against a lane of bytes, and has a time to arrive in.
const SMALL_MESSAGE_BYTES: usize = 16 << 10;
const ARRIVAL_PATIENCE: Duration = Duration::from_secs(30);
/// One byte says whether the message is compressed, and four give its length.
pub(super) const PREFIX_BYTES: usize = 5;

pub(super) struct Inbox {
    body: Incoming,
    unread: Bytes,
    memory: &'static Lane,
    pub pass: Pass,
}

/// A message that has arrived. Keep it while working on it, so that its memory stays counted.
pub(super) struct Received {
    bytes: Bytes,
    _memory: Option<Place>,
}

impl Received {
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    pub fn decode<M: Name + Default>(&self) -> Result<M, Error> {
        census::check::<M>(&self.bytes)?;
        M::decode(&*self.bytes).map_err(|error| Error::invalid(error.to_string()))
    }
}

impl Inbox {
    pub fn new(body: Incoming, pass: Pass, memory: &'static Lane) -> Self {
        Self { body, unread: Bytes::new(), memory, pass }
    }

    /// The next message, or `None` once the client has finished. Not to be called again after a cancel.
    pub async fn next(&mut self) -> Result<Option<Received>, Status> {
        if !self.has_more().await? {
            return Ok(None);
        }
        let mut prefix = self.take(PREFIX_BYTES).await?;
        let (compressed, size) = (prefix.get_u8() != 0, prefix.get_u32() as usize);
        if compressed {
            return Err(Status::unimplemented("compressed messages are not taken: turn compression off"));
        }
        let received = match size {
            ..=SMALL_MESSAGE_BYTES => Received { bytes: self.take(size).await?, _memory: None },
            _ => Box::pin(self.take_large(size)).await?,
        };
        self.pass.verify()?;
        Ok(Some(received))
    }

    /// The one message of a call that takes one.
    pub async fn only(&mut self) -> Result<Received, Status> {
        let received = self.next().await?.ok_or_else(|| Error::invalid("the request is missing"))?;
        if self.has_more().await? {
            return Err(Error::invalid("this call takes one message, and more were sent").into());
        }
        // The end of the call may have been held back until after the token was removed.
        self.pass.verify()?;
        Ok(received)
    }

    async fn take_large(&mut self, size: usize) -> Result<Received, Status> {
        if size > MAX_MESSAGE_BYTES {
            return Err(Status::resource_exhausted(format!(
                "a message of {size} bytes is over the limit of {MAX_MESSAGE_BYTES}: split it"
            )));
        }
        let memory = self.memory.take(size)?;
        Ok(Received { bytes: in_time(self.take(size)).await?, _memory: Some(memory) })
    }

    async fn take(&mut self, size: usize) -> Result<Bytes, Status> {
        if self.unread.len() >= size {
            return Ok(self.unread.split_to(size));
        }
        let mut joined = BytesMut::with_capacity(size);
        while joined.len() < size {
            if !self.has_more().await? {
                return Err(Error::invalid("the call ended in the middle of a message").into());
            }
            let part = self.unread.len().min(size - joined.len());
            joined.extend_from_slice(&self.unread.split_to(part));
        }
        Ok(joined.freeze())
    }

    async fn has_more(&mut self) -> Result<bool, Status> {
        while self.unread.is_empty() {
            let Some(frame) = self.body.frame().await else { return Ok(false) };
            let frame = frame.map_err(|_| Status::cancelled("the call was broken off"))?;
            self.unread = frame.into_data().unwrap_or_default();
        }
        Ok(true)
    }
}

/// Gives up on a request that is slow to arrive.
pub(super) async fn in_time<T>(arrival: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    timeout(ARRIVAL_PATIENCE, arrival).await.unwrap_or_else(|_| {
        Err(Status::deadline_exceeded(format!("the request did not arrive within {ARRIVAL_PATIENCE:?}")))
    })
}
