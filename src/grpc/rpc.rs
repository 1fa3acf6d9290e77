//! What a handler is given: the admitted call and its requests.

use std::sync::Arc;

use futures_util::{Stream, stream};
use http::Response;
use prost::Name;

use super::{
    request::{self, RequestReader},
    response::{Encoded, Reply},
};
use crate::{
    model::Error,
    service::{Call, Payload},
};

pub(super) type Outcome = Result<Response<Reply>, Error>;

pub(super) struct Rpc {
    pub call: Call,
    reader: RequestReader,
    /// Keeps the request's memory counted until the reply.
    payload: Option<Payload>,
}

impl Rpc {
    pub fn new(call: Call, reader: RequestReader) -> Self {
        Self { call, reader, payload: None }
    }

    /// The request of a call that takes one.
    pub async fn request<M: Name + Default + Send + 'static>(&mut self) -> Result<M, Error> {
        let payload = self.payload().await?;
        self.call.decode(self.payload.insert(payload), request::decode).await
    }

    /// The same, not yet decoded.
    pub async fn payload(&mut self) -> Result<Payload, Error> {
        if self.call.needs_arrival_timer() {
            return Box::pin(self.call.with_arrival_timer(self.reader.only(&self.call))).await;
        }
        self.reader.only(&self.call).await
    }

    pub fn reply(self, message: Encoded) -> Outcome {
        Ok(Reply::message(message, self.call.into_permit()))
    }

    /// For a call that takes a stream of requests.
    pub fn into_stream(self) -> (Arc<Call>, impl Stream<Item = Result<Payload, Error>> + Send) {
        let call = Arc::new(self.call);
        let payloads =
            stream::try_unfold((Arc::clone(&call), self.reader), |(call, mut reader)| async move {
                Ok(reader.next(&call).await?.map(|payload| (payload, (call, reader))))
            });
        (call, payloads)
    }
}
