//! The body of a response. It holds its call's permit until the last of it has been handed over.

use std::{
    mem,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use bytes::{BufMut, Bytes, BytesMut};
use futures_util::{Stream, StreamExt, TryStreamExt, stream::BoxStream};
use http::{HeaderMap, HeaderValue, Response, header::CONTENT_TYPE};
use http_body::{Body, Frame};
use prost::Message;
use tonic::{Status, metadata::GRPC_CONTENT_TYPE};

use super::{compression, request::PREFIX_BYTES};
use crate::{
    model::{Error, ErrorKind},
    service::{Call, Permit},
};

/// Messages that are ready together are joined up to this size, which saves writes to the socket.
const FRAME_BYTES: usize = 32 << 10;

/// A message with its prefix.
pub(super) struct Encoded(Bytes);

impl Encoded {
    #[inline]
    pub fn of(message: &impl Message) -> Self {
        let size = message.encoded_len();
        let mut framed = Vec::with_capacity(PREFIX_BYTES + size);
        put_prefix(size, &mut framed);
        message.encode_raw(&mut framed);
        Self(framed.into())
    }
}

impl From<Encoded> for Bytes {
    fn from(encoded: Encoded) -> Self {
        encoded.0
    }
}

/// What goes before a message that is already encoded.
pub(super) fn prefix(message_size: usize) -> Bytes {
    let mut prefix = Vec::with_capacity(PREFIX_BYTES);
    put_prefix(message_size, &mut prefix);
    prefix.into()
}

#[inline]
fn put_prefix(message_size: usize, out: &mut Vec<u8>) {
    out.put_u8(0);
    out.put_u32(message_size as u32);
}

#[derive(Default)]
pub struct Reply {
    rest: Rest,
    _permit: Option<Permit>,
    _call: Option<Arc<Call>>,
}

#[derive(Default)]
enum Rest {
    Message(Bytes),
    Stream(BoxStream<'static, Result<Bytes, Status>>),
    /// With `None`, OK.
    Trailers(Option<Status>),
    #[default]
    Nothing,
}

impl Reply {
    #[inline]
    pub(super) fn message(message: Encoded, permit: Permit) -> Response<Self> {
        Self { rest: Rest::Message(message.0), _permit: Some(permit), _call: None }.into_response()
    }

    /// Each item is an [`Encoded`] message, or a piece of one. The first error ends the call.
    pub(super) fn stream<T: Into<Bytes> + 'static, E: Into<Status> + 'static>(
        items: impl Stream<Item = Result<T, E>> + Send + 'static,
        call: Arc<Call>,
    ) -> Response<Self> {
        let rest = Rest::Stream(items.map_ok(Into::into).map_err(Into::into).boxed());
        Self { rest, _permit: None, _call: Some(call) }.into_response()
    }

    /// A response of headers alone.
    #[cold]
    pub(super) fn refusal(error: Error) -> Response<Self> {
        let accepted = (error.kind() == ErrorKind::UnknownCompression).then_some(compression::ACCEPTED);
        let mut response = Status::from(error).into_http();
        response.headers_mut().extend(accepted);
        response
    }

    fn into_response(self) -> Response<Self> {
        let mut response = Response::new(self);
        response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
        response
    }
}

impl Rest {
    /// Joins the items of a stream that are ready. A lone one is not copied.
    fn ready_items(&mut self, context: &mut Context<'_>) -> Bytes {
        let mut joined = Bytes::new();
        while joined.len() < FRAME_BYTES
            && let Self::Stream(items) = self
            && let Poll::Ready(item) = items.poll_next_unpin(context)
        {
            match item {
                Some(Ok(bytes)) if joined.is_empty() => joined = bytes,
                Some(Ok(bytes)) => {
                    let mut longer = BytesMut::from(joined);
                    longer.extend_from_slice(&bytes);
                    joined = longer.freeze();
                }
                end => *self = Self::Trailers(end.and_then(Result::err)),
            }
        }
        joined
    }
}

impl Body for Reply {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let ready = self.rest.ready_items(context);
        if !ready.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(ready))));
        }
        let (frame, rest) = match &mut self.rest {
            Rest::Stream(_) => return Poll::Pending,
            Rest::Nothing => return Poll::Ready(None),
            Rest::Message(framed) => (Frame::data(mem::take(framed)), Rest::Trailers(None)),
            Rest::Trailers(status) => {
                let mut trailers = HeaderMap::with_capacity(1);
                match status {
                    Some(status) => status.add_header(&mut trailers)?,
                    None => _ = trailers.insert(Status::GRPC_STATUS, const { HeaderValue::from_static("0") }),
                }
                (Frame::trailers(trailers), Rest::Nothing)
            }
        };
        self.rest = rest;
        Poll::Ready(Some(Ok(frame)))
    }

    fn is_end_stream(&self) -> bool {
        matches!(self.rest, Rest::Nothing)
    }
}
