//! Server reflection, by tonic's services. Their requests come through our reader, for its limits and gzip.

use bytes::Bytes;
use futures_util::TryStreamExt;
use http::{Request, Uri};
use http_body_util::{BodyExt, Full};
use tonic::{Code, Status, service::Routes};
use tower::ServiceExt;

use super::{
    response::{Reply, prefix},
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Error, ErrorKind},
    wire::DESCRIPTORS,
};

#[derive(Clone)]
pub(super) struct Reflection(Routes);

impl Reflection {
    pub fn new() -> Result<Self, tonic_reflection::server::Error> {
        let builder = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        Ok(Self(Routes::new(builder().build_v1()?).add_service(builder().build_v1alpha()?).prepare()))
    }

    /// `uri` chooses the version of the protocol.
    pub async fn serve(self, uri: Uri, rpc: Rpc) -> Outcome {
        let (call, payloads) = rpc.into_stream();
        let answers = payloads.and_then(move |payload| self.clone().answer(uri.clone(), payload.bytes));
        Ok(Reply::stream(call.until_interrupted(answers), call))
    }

    /// Each request is a call of its own to tonic, which would take an error in a stream for its end.
    async fn answer(self, uri: Uri, message: Bytes) -> Result<Bytes, Error> {
        let framed = [prefix(message.len()), message].concat();
        let mut request = Request::new(Full::new(Bytes::from(framed)));
        *request.uri_mut() = uri;
        let Ok(response) = self.0.oneshot(request).await;
        let body = response.into_body().collect().await.map_err(|status| refusal(&status))?;
        match body.trailers().and_then(Status::from_header_map) {
            Some(status) if status.code() != Code::Ok => Err(refusal(&status)),
            _ => Some(body.to_bytes())
                .filter(|answer| !answer.is_empty())
                .ok_or_else(|| Error::invalid("the message is not a reflection request")),
        }
    }
}

fn refusal(status: &Status) -> Error {
    let kind = if status.code() == Code::NotFound { ErrorKind::NotFound } else { ErrorKind::InvalidArgument };
    Error::new(kind, status.message())
}
