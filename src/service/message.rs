//! What a request's message may cost before it is understood: its size, its memory, its time to arrive, and
//! the thread that decodes it.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use tokio::time::timeout;

use super::{call::Call, limits::Permit, operation::Class};
use crate::model::{Error, ErrorKind};

const MAX_BYTES: usize = 16 << 20;
const MAX_PUBLIC_BYTES: usize = 4 << 10;
/// Enough for the largest batch that is answered without changing threads.
const INLINE_CHECK_BYTES: usize = 128 << 10;
const ARRIVAL_TIMEOUT: Duration = Duration::from_secs(30);
const PUBLIC_ARRIVAL_TIMEOUT: Duration = Duration::from_secs(5);

/// A message's bytes. Keep it while working on what was decoded from it, so that the memory stays counted.
#[derive(Clone)]
pub struct Payload {
    pub bytes: Bytes,
    _memory: Option<Arc<Permit>>,
}

impl Payload {
    /// Up to this size a message needs no memory permit, no timer and no other thread.
    pub const SMALL_BYTES: usize = 16 << 10;

    #[inline]
    pub fn new(bytes: Bytes, memory: Option<Permit>) -> Self {
        Self { bytes, _memory: memory.map(Arc::new) }
    }
}

impl Call {
    #[inline]
    pub fn max_message_bytes(&self) -> usize {
        if self.operation.class() == Class::Public { MAX_PUBLIC_BYTES } else { MAX_BYTES }
    }

    /// `size` is the length of the message, or of as much as has come.
    #[inline]
    pub fn check_message_size(&self, size: usize) -> Result<(), Error> {
        let limit = self.max_message_bytes();
        if size > limit {
            let cause = format!("the message is over the limit of {limit} bytes: split it");
            return Err(Error::new(ErrorKind::MessageTooLarge, cause));
        }
        Ok(())
    }

    /// Counts the memory of a message that is not small.
    pub fn reserve_memory(&self, size: usize) -> Result<Permit, Error> {
        let limits = &self.service.limits;
        match self.operation.class() {
            Class::Check => limits.check_bytes.acquire(size),
            Class::Read | Class::Public => limits.read_bytes.acquire(size),
            Class::Write => limits.write_bytes.acquire(size),
        }
    }

    /// Whether slow senders could fill the operation's limit, so that even a small request needs a timer.
    #[inline]
    pub fn needs_arrival_timer(&self) -> bool {
        self.permit.is_contended() || self.operation.class() == Class::Public
    }

    /// Gives up on a message that is slow to arrive.
    pub async fn with_arrival_timer<T>(
        &self,
        arrival: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let limit =
            if self.operation.class() == Class::Public { PUBLIC_ARRIVAL_TIMEOUT } else { ARRIVAL_TIMEOUT };
        timeout(limit, arrival).await.map_err(|_| {
            Error::new(ErrorKind::ClientTooSlow, format!("the request did not arrive within {limit:?}"))
        })?
    }

    /// Call it when a message has arrived: its token may have been removed since the call was admitted.
    #[inline]
    pub fn reauthenticate(&self) -> Result<(), Error> {
        self.credential.verify()
    }

    /// Decodes a short message here, and a long one on a pool.
    #[inline]
    pub async fn decode<T: Send + 'static>(
        &self,
        payload: &Payload,
        decode: impl FnOnce(&[u8]) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let is_check = self.operation.class() == Class::Check;
        if payload.bytes.len() <= if is_check { INLINE_CHECK_BYTES } else { Payload::SMALL_BYTES } {
            return decode(&payload.bytes);
        }
        Box::pin(self.decode_on_pool(payload, decode)).await
    }

    /// For work that the message's size does not bound, such as decompression.
    pub async fn decode_on_pool<T: Send + 'static>(
        &self,
        payload: &Payload,
        decode: impl FnOnce(&[u8]) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let pool = match self.operation.class() {
            Class::Check => &self.pools().large_checks,
            Class::Read | Class::Public => &self.pools().lookups,
            Class::Write => &self.pools().writes,
        };
        let payload = payload.clone();
        pool.run(move |_| {
            let whole = payload;
            decode(&whole.bytes)
        })
        .await
    }
}
