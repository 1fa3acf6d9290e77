//! `grpc.health.v1`. tonic-health keeps the statuses; its own server would end a Watch of an unknown name.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;
use tonic::{Request, Status};
use tonic_health::{
    ServingStatus,
    pb::{HealthCheckRequest, HealthCheckResponse, health_check_response, health_server::Health},
    server::{HealthReporter, HealthService},
};

use super::{
    response::{Encoded, Reply},
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Error, ErrorKind, Quoted},
    wire::pb::{authorization_service_server, sync_service_server},
};

const FOLLOW_READINESS: [&str; 4] =
    ["", "readiness", authorization_service_server::SERVICE_NAME, sync_service_server::SERVICE_NAME];

/// Live from the start, and ready when told. Clones share the statuses.
#[derive(Clone)]
pub struct Readiness(HealthReporter);

impl Readiness {
    pub async fn off() -> Self {
        let readiness = Self(HealthReporter::new());
        readiness.0.set_service_status("liveness", ServingStatus::Serving).await;
        readiness.set(false).await;
        readiness
    }

    pub async fn set(&self, ready: bool) {
        let status = if ready { ServingStatus::Serving } else { ServingStatus::NotServing };
        for name in FOLLOW_READINESS {
            self.0.set_service_status(name, status).await;
        }
    }

    pub(super) async fn check(self, mut rpc: Rpc) -> Outcome {
        let request = request(&mut rpc).await?;
        let unknown = format!("health knows no service {}", Quoted(&request.service));
        let response = HealthService::from_health_reporter(self.0).check(Request::new(request)).await;
        rpc.reply(Encoded::of(response.map_err(|_| Error::new(ErrorKind::NotFound, unknown))?.get_ref()))
    }

    pub(super) async fn watch(self, mut rpc: Rpc) -> Outcome {
        let request = Request::new(request(&mut rpc).await?);
        let statuses = match HealthService::from_health_reporter(self.0).watch(request).await {
            Ok(statuses) => statuses.into_inner().left_stream(),
            Err(_) => {
                let status = health_check_response::ServingStatus::ServiceUnknown.into();
                stream::iter([Ok(HealthCheckResponse { status })]).chain(stream::pending()).right_stream()
            }
        };
        let call = Arc::new(rpc.call);
        let interrupted = Arc::clone(&call);
        let end = stream::once(async move { Err(Status::from(interrupted.interruption().await)) });
        // Statuses go first, so that at shutdown a watcher hears NOT_SERVING before the end.
        let items = stream::select_with_strategy(statuses, end, |(): &mut ()| stream::PollNext::Left);
        Ok(Reply::stream(items.map_ok(|status| Encoded::of(&status)), call))
    }
}

async fn request(rpc: &mut Rpc) -> Result<HealthCheckRequest, Error> {
    HealthCheckRequest::decode(rpc.payload().await?.bytes).map_err(|error| Error::invalid(error.to_string()))
}
