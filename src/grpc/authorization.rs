//! `AuthorizationService`.

use std::sync::Arc;

use futures_util::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::{Responses, check::check, insight, list::list_visible};
use crate::{
    model::Error,
    service::Service,
    wire::pb::{
        self, authorization_service_server::AuthorizationService, stream_checks_response::Result as Outcome,
    },
};

pub(super) struct Authorization(pub Arc<Service>);

#[tonic::async_trait]
impl AuthorizationService for Authorization {
    type StreamChecksStream = Responses<pb::StreamChecksResponse>;

    async fn check(&self, request: Request<pb::CheckRequest>) -> Result<Response<pb::CheckResponse>, Status> {
        Ok(Response::new(check(&self.0, request.into_inner()).await?))
    }

    async fn stream_checks(
        &self,
        request: Request<Streaming<pb::StreamChecksRequest>>,
    ) -> Result<Response<Self::StreamChecksStream>, Status> {
        let service = Arc::clone(&self.0);
        // A request is read only when the last answer has been taken, which holds a slow client back.
        let answers = request.into_inner().then(move |message| {
            let service = Arc::clone(&service);
            async move {
                let outcome = match message?.request {
                    Some(request) => check(&service, request).await,
                    None => Err(Error::invalid("the request is missing")),
                };
                let result = outcome.map_or_else(|error| Outcome::Error(error.into()), Outcome::Response);
                Ok(pb::StreamChecksResponse { result: Some(result) })
            }
        });
        Ok(Response::new(Box::pin(answers)))
    }

    async fn list_visible(
        &self,
        request: Request<pb::ListVisibleRequest>,
    ) -> Result<Response<pb::ListVisibleResponse>, Status> {
        Ok(Response::new(list_visible(&self.0, request.into_inner()).await?))
    }

    async fn list_users(
        &self,
        request: Request<pb::ListUsersRequest>,
    ) -> Result<Response<pb::ListUsersResponse>, Status> {
        Ok(Response::new(insight::list_users(&self.0, request.into_inner()).await?))
    }

    async fn explain(
        &self,
        request: Request<pb::ExplainRequest>,
    ) -> Result<Response<pb::ExplainResponse>, Status> {
        Ok(Response::new(insight::explain(&self.0, request.into_inner()).await?))
    }
}
