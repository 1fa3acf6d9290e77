//! `grpc.health.v1`.

use std::{sync::Arc, time::Duration};

use tonic_health::{ServingStatus, server::HealthReporter};

use crate::{
    engine::Health,
    service::Service,
    wire::pb::{authorization_service_server, sync_service_server},
};

const POLL: Duration = Duration::from_millis(100);
const FOLLOW_READINESS: [&str; 4] =
    ["", "readiness", authorization_service_server::SERVICE_NAME, sync_service_server::SERVICE_NAME];

/// Live from the start, and ready only while the engine answers.
pub async fn reporter(service: Arc<Service>) -> HealthReporter {
    let reporter = HealthReporter::new();
    reporter.set_service_status("liveness", ServingStatus::Serving).await;
    set_ready(&reporter, false).await;
    tokio::spawn(follow(service, reporter.clone()));
    reporter
}

async fn follow(service: Arc<Service>, reporter: HealthReporter) {
    _ = service.engine.loaded().await;
    let mut was_ready = false;
    loop {
        let ready = service.engine.health() == Health::Ready;
        if ready != was_ready {
            set_ready(&reporter, ready).await;
            was_ready = ready;
        }
        tokio::time::sleep(POLL).await;
    }
}

async fn set_ready(reporter: &HealthReporter, ready: bool) {
    let status = if ready { ServingStatus::Serving } else { ServingStatus::NotServing };
    for name in FOLLOW_READINESS {
        reporter.set_service_status(name, status).await;
    }
}
