//! The body of a response. It holds its call's place until the last of it has been handed over.

use std::{
    mem,
    pin::Pin,
    task::{Context, Poll},
};

use bytes::{Buf, BufMut, Bytes};
use futures_util::Stream;
use http::{HeaderMap, HeaderValue, Response, header::CONTENT_TYPE};
use http_body::{Body, Frame};
use prost::{
    DecodeError, Message,
    encoding::{DecodeContext, WireType, skip_field},
};
use tonic::{Status, codec::EncodeBody, metadata::GRPC_CONTENT_TYPE};
use tonic_prost::ProstEncoder;

use super::{capacity::Place, inbox::PREFIX_BYTES};

/// A large message that was encoded, and freed, where it was made, so that a runtime thread only copies it.
pub(super) struct Encoded(Vec<u8>);

impl Encoded {
    pub fn of(message: impl Message) -> Self {
        Self(message.encode_to_vec())
    }
}

impl Message for Encoded {
    fn encode_raw(&self, out: &mut impl BufMut) {
        out.put_slice(&self.0);
    }

    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        input: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        skip_field(wire_type, tag, input, context)
    }

    fn encoded_len(&self) -> usize {
        self.0.len()
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}

#[derive(Default)]
pub struct Reply {
    rest: Rest,
    _place: Option<Place>,
}

#[derive(Default)]
enum Rest {
    Message(Bytes),
    Success,
    Stream(tonic::body::Body),
    #[default]
    Nothing,
}

impl Reply {
    pub(super) fn message(message: &impl Message, place: Place) -> Response<Self> {
        let size = message.encoded_len();
        let mut framed = Vec::with_capacity(PREFIX_BYTES + size);
        framed.put_u8(0);
        framed.put_u32(size as u32);
        message.encode_raw(&mut framed);
        Self { rest: Rest::Message(framed.into()), _place: Some(place) }.into_response()
    }

    pub(super) fn stream<M: Message + 'static>(
        messages: impl Stream<Item = Result<M, Status>> + Send + 'static,
        place: Option<Place>,
    ) -> Response<Self> {
        let body = EncodeBody::new_server(ProstEncoder::default(), messages, None, Default::default(), None);
        Self::encoded(tonic::body::Body::new(body), place).into_response()
    }

    pub(super) fn encoded(body: tonic::body::Body, place: Option<Place>) -> Self {
        Self { rest: Rest::Stream(body), _place: place }
    }

    fn into_response(self) -> Response<Self> {
        let mut response = Response::new(self);
        response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
        response
    }
}

impl Body for Reply {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let (frame, rest) = match &mut self.rest {
            Rest::Stream(body) => return Pin::new(body).poll_frame(context),
            Rest::Nothing => return Poll::Ready(None),
            Rest::Message(framed) => (Frame::data(mem::take(framed)), Rest::Success),
            Rest::Success => {
                let mut trailers = HeaderMap::with_capacity(1);
                trailers.insert(Status::GRPC_STATUS, const { HeaderValue::from_static("0") });
                (Frame::trailers(trailers), Rest::Nothing)
            }
        };
        self.rest = rest;
        Poll::Ready(Some(Ok(frame)))
    }

    fn is_end_stream(&self) -> bool {
        match &self.rest {
            Rest::Stream(body) => body.is_end_stream(),
            rest => matches!(rest, Rest::Nothing),
        }
    }
}
