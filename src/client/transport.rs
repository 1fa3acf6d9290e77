//! Sends each call with the token, and turns failures of the connection into errors that name a flag.

use std::{
    error::Error,
    iter,
    task::{Context, Poll},
};

use futures_util::{FutureExt, future::BoxFuture};
use http::{
    Request, Response, StatusCode,
    header::{AUTHORIZATION, CONTENT_TYPE},
};
use tonic::{
    Code, Status,
    body::Body,
    transport::{self, Channel},
};
use tower::Service;

use super::bearer::{Bearer, TOKEN_VARIABLE};

/// Clones share one connection, which is dialled again at the first call after it breaks.
#[derive(Clone, Debug)]
pub struct Transport {
    pub(super) channel: Channel,
    pub(super) bearer: Option<Bearer>,
}

impl Service<Request<Body>> for Transport {
    type Response = Response<Body>;
    type Error = Status;
    type Future = BoxFuture<'static, Result<Response<Body>, Status>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Status>> {
        self.channel.poll_ready(context).map_err(broken_connection)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let has_token = self.bearer.is_some();
        if let Some(bearer) = &self.bearer {
            request.headers_mut().insert(AUTHORIZATION, bearer.header());
        }
        Box::pin(self.channel.call(request).map(move |outcome| {
            let response = outcome.map_err(broken_connection)?;
            match Status::from_header_map(response.headers()) {
                Some(status) if status.code() == Code::Unauthenticated && !has_token => {
                    Err(missing_token(&status))
                }
                None if !is_grpc(&response) => Err(not_grpc(response.status())),
                _ => Ok(response),
            }
        }))
    }
}

fn is_grpc(response: &Response<Body>) -> bool {
    response
        .headers()
        .get(CONTENT_TYPE)
        .is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"))
}

fn missing_token(refusal: &Status) -> Status {
    let message = format!("a token is needed: give --token-file FILE, or set {TOKEN_VARIABLE}");
    Status::with_details(refusal.code(), message, refusal.details().to_vec().into())
}

fn not_grpc(status: StatusCode) -> Status {
    if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS {
        return Status::unavailable(format!("a proxy in front of the server answered HTTP {status}"));
    }
    Status::unimplemented(format!(
        "--server points at an HTTP port, which answered {status}: \
         give the gRPC port, the server's --listen and not its --http-listen"
    ))
}

/// A server that wants TLS, a certificate or HTTP/1 shows only as a connection that breaks at the first call.
fn broken_connection(error: transport::Error) -> Status {
    let cause = iter::successors(error.source(), |&cause| cause.source()).last().map(ToString::to_string);
    match (Status::from_error(error.into()), cause) {
        (status, Some(cause))
            if matches!(status.code(), Code::Unknown | Code::Cancelled | Code::Internal) =>
        {
            Status::unavailable(format!(
                "the connection broke: {cause}; check that --server is the gRPC port, and if the server uses \
                 TLS, see --server-ca and --client-cert"
            ))
        }
        (status, _) => status,
    }
}
