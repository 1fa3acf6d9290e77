//! Compressed requests. The limits on a message apply to what it decompresses to.

use std::io::Read;

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::{
    model::{Error, ErrorKind},
    service::{Call, Payload, Permit},
};

const ENCODING: HeaderName = HeaderName::from_static("grpc-encoding");
/// Goes with the refusal of any other encoding, as gRPC's specification asks.
pub(super) const ACCEPTED: (HeaderName, HeaderValue) =
    (HeaderName::from_static("grpc-accept-encoding"), HeaderValue::from_static("identity,gzip,deflate"));
/// Memory is reserved a step at a time, since the size is not known beforehand.
const STEP_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Deflate,
}

impl Compression {
    #[inline]
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        match headers.get(ENCODING)?.as_bytes() {
            b"gzip" => Some(Self::Gzip),
            b"deflate" => Some(Self::Deflate),
            _ => None,
        }
    }

    pub fn unknown() -> Error {
        let cause =
            "the message is compressed, and `grpc-encoding` is neither gzip nor deflate: use one, or none";
        Error::new(ErrorKind::UnknownCompression, cause)
    }

    /// A message that turns out to be small is decompressed here, and any other on a pool.
    pub async fn decompress(self, call: &Call, payload: Payload) -> Result<Payload, Error> {
        if payload.bytes.len() <= Payload::SMALL_BYTES {
            let mut plain = Vec::new();
            let size = read_up_to(Payload::SMALL_BYTES + 1, &mut self.reader(&payload.bytes), &mut plain)?;
            call.check_message_size(size)?;
            if size <= Payload::SMALL_BYTES {
                return Ok(Payload::new(plain.into(), None));
            }
        }
        let (memory, limit) = (call.reserve_memory(0)?, call.max_message_bytes());
        let plain = call.decode_on_pool(&payload, move |bytes| self.read_large(bytes, limit, memory)).await?;
        call.check_message_size(plain.bytes.len())?;
        Ok(plain)
    }

    /// Stops within a step past `limit`.
    fn read_large(self, bytes: &[u8], limit: usize, mut memory: Permit) -> Result<Payload, Error> {
        let (mut reader, mut plain) = (self.reader(bytes), Vec::new());
        while plain.len() <= limit {
            match read_up_to(STEP_BYTES, &mut reader, &mut plain)? {
                0 => break,
                size => memory.grow(size)?,
            }
        }
        Ok(Payload::new(plain.into(), Some(memory)))
    }

    fn reader(self, bytes: &[u8]) -> Box<dyn Read + '_> {
        match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(bytes)),
            Self::Deflate => Box::new(ZlibDecoder::new(bytes)),
        }
    }
}

fn read_up_to(size: usize, reader: &mut impl Read, plain: &mut Vec<u8>) -> Result<usize, Error> {
    (reader.take(size as u64).read_to_end(plain))
        .map_err(|error| Error::invalid(format!("the message cannot be decompressed: {error}")))
}
