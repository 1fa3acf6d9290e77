//! The services that need no token: health and reflection.

use std::{convert::Infallible, time::Duration};

use futures_util::{FutureExt, StreamExt, stream};
use http::{Request, Response};
use http_body::{Body as _, Frame};
use http_body_util::{BodyStream, StreamBody};
use hyper::body::Incoming;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tonic::{Status, body::Body, service::Routes};
use tower::ServiceExt;

use super::{
    call::{Outcome, reconnect},
    capacity::Place,
    health::Readiness,
    reply::Reply,
};
use crate::wire::DESCRIPTORS;

const MAX_MESSAGE_BYTES: usize = 4 << 10;
const ARRIVAL_PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(super) struct OpenServices {
    routes: Routes,
    stopping: CancellationToken,
}

impl OpenServices {
    pub fn new(
        readiness: &Readiness,
        stopping: CancellationToken,
    ) -> Result<Self, tonic_reflection::server::Error> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        let routes = Routes::new(readiness.server().max_decoding_message_size(MAX_MESSAGE_BYTES))
            .add_service(reflection().build_v1()?.max_decoding_message_size(MAX_MESSAGE_BYTES))
            .add_service(reflection().build_v1alpha()?.max_decoding_message_size(MAX_MESSAGE_BYTES));
        Ok(Self { routes: routes.prepare(), stopping })
    }

    pub async fn call(self, request: Request<Incoming>, place: Place) -> Outcome {
        let response: Result<Response<Body>, Infallible> =
            timeout(ARRIVAL_PATIENCE, self.routes.oneshot(request))
                .await
                .map_err(|_| Status::deadline_exceeded("the request did not arrive in time"))?;
        let Ok(response) = response;
        Ok(response.map(|body| Reply::encoded(ending(body, self.stopping), Some(place))))
    }
}

/// Ends a stream at shutdown, after what it already has to say: a health Watch hears NOT_SERVING first.
fn ending(body: Body, stopping: CancellationToken) -> Body {
    if body.is_end_stream() {
        return body;
    }
    let end = stopping.cancelled_owned().map(|()| {
        let mut trailers = http::HeaderMap::new();
        reconnect().add_header(&mut trailers).map(|()| Frame::trailers(trailers))
    });
    let prefer_the_body = |(): &mut ()| stream::PollNext::Left;
    let frames = stream::select_with_strategy(BodyStream::new(body), end.into_stream(), prefer_the_body);
    Body::new(StreamBody::new(frames.boxed()))
}
