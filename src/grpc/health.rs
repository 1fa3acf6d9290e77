//! What `grpc.health.v1` reports.

use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};

use crate::wire::pb::{authorization_service_server, sync_service_server};

const FOLLOW_READINESS: [&str; 4] =
    ["", "readiness", authorization_service_server::SERVICE_NAME, sync_service_server::SERVICE_NAME];

/// Live from the start, and ready when told.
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

    pub(super) fn server(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.0.clone()))
    }
}
