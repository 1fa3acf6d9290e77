//! `SyncService`.

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming};

use super::{Responses, insight, inspect, streams};
use crate::{
    service::Service,
    wire::{
        self,
        pb::{self, sync_service_server::SyncService},
    },
};

pub(super) struct Sync(pub Arc<Service>);

#[tonic::async_trait]
impl SyncService for Sync {
    type StreamUpdatesStream = Responses<pb::StreamUpdatesResponse>;
    type ExportStream = Responses<pb::ExportResponse>;
    type WatchStream = Responses<pb::WatchResponse>;

    async fn apply(&self, request: Request<pb::ApplyRequest>) -> Result<Response<pb::ApplyResponse>, Status> {
        let transaction = wire::transaction(request.into_inner().transaction)?;
        Ok(Response::new(self.0.engine.apply(transaction).await?.into()))
    }

    async fn stream_updates(
        &self,
        request: Request<Streaming<pb::StreamUpdatesRequest>>,
    ) -> Result<Response<Self::StreamUpdatesStream>, Status> {
        Ok(Response::new(streams::stream_updates(Arc::clone(&self.0), request.into_inner())))
    }

    async fn replace(
        &self,
        request: Request<Streaming<pb::ReplaceRequest>>,
    ) -> Result<Response<pb::ReplaceResponse>, Status> {
        let revision = streams::replace(&self.0, request.into_inner()).await?;
        Ok(Response::new(pb::ReplaceResponse { revision }))
    }

    async fn export(&self, _: Request<pb::ExportRequest>) -> Result<Response<Self::ExportStream>, Status> {
        Ok(Response::new(streams::export(self.0.engine.current()?)))
    }

    async fn watch(&self, request: Request<pb::WatchRequest>) -> Result<Response<Self::WatchStream>, Status> {
        Ok(Response::new(streams::watch(&self.0, request.into_inner()).await?))
    }

    async fn preview(
        &self,
        request: Request<pb::PreviewRequest>,
    ) -> Result<Response<pb::PreviewResponse>, Status> {
        Ok(Response::new(insight::preview(&self.0, request.into_inner()).await?))
    }

    async fn get_object(
        &self,
        request: Request<pb::GetObjectRequest>,
    ) -> Result<Response<pb::GetObjectResponse>, Status> {
        Ok(Response::new(inspect::get_object(&self.0, request.into_inner()).await?))
    }

    async fn get_status(
        &self,
        _: Request<pb::GetStatusRequest>,
    ) -> Result<Response<pb::GetStatusResponse>, Status> {
        Ok(Response::new(inspect::status(&*self.0.engine.current()?)))
    }
}
