//! The connector follows a stand-in tenant, and writes through a stand-in for a Kubernetes Service. Once the tenant
//! has revoked a share and the bounds have passed, no ready sidecar allows, even while the fault lasts.

use std::{
    process::Child,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use sidegate::{
    model::Update,
    wire::{self, pb, pb::authorization_service_client::AuthorizationServiceClient},
};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use super::{Endpoints, Fault, Fleet, MAX_STALENESS, call, plan};
use crate::{
    relay::Relay,
    sidecar::{project, revocation},
    support::{message, sidegate, wait_for},
    tenant::{Data, READY_TOKEN, Tenant},
};

/// From the tenant to the log. A write may be settled for 15 s, a silent connection is noticed within 15 s, and NATS
/// elects within 9 s. The rest is for the connector's retries and a busy machine.
const CONNECTOR_BOUND: Duration = Duration::from_secs(90);
const PROBE_PATIENCE: Duration = Duration::from_secs(1);

#[test]
fn a_revocation_arrives_or_the_sidecar_stops_allowing() {
    let (rounds, mut random) = plan();
    let endpoints = Arc::new(Endpoints::default());
    let mut fleet = Fleet::start(&endpoints);
    let (service, chosen) = service(Arc::clone(&endpoints));
    let user = json!({"putUser": {"id": "u", "name": "u", "accessLevel": "standard"}});
    let tenant = Tenant::start(Data::new(updates(json!([user, project("p", "p")]))));
    let change =
        |changes: Value| updates(changes).into_iter().for_each(|update| tenant.world().data.apply(update));
    wait_for("the sidecars", || (answers(&endpoints) == [Some(false); 3]).then_some(()));
    let _connector = Connector::start(&tenant, &service);

    for _ in 0..rounds.unwrap_or(1) {
        // The other faults take long to wait out, so only `scripts/chaos` has them.
        let mut faults = if rounds.is_some() {
            Fault::ALL.to_vec()
        } else {
            vec![Fault::PartitionSidecar, Fault::PartitionNode]
        };
        random.shuffle(&mut faults);
        for fault in faults {
            change(json!([{"share": {"object": "p", "principal": "u", "level": "LEVEL_VIEW"}}]));
            wait_for("the share", || (answers(&endpoints) == [Some(true); 3]).then_some(()));
            let victim = if fault.hits_a_node() { fleet.leader() } else { chosen.load(SeqCst) };
            fleet.with_fault(fault, victim, || {
                change(revocation());
                let revoked_at = Instant::now();
                while !answers(&endpoints).contains(&Some(false)) {
                    assert!(
                        revoked_at.elapsed() < CONNECTOR_BOUND,
                        "{fault:?}: the revocation did not arrive"
                    );
                }
                println!("the revocation was in the log after {:.1?}", revoked_at.elapsed());
                thread::sleep(MAX_STALENESS);
                assert!(!answers(&endpoints).contains(&Some(true)), "{fault:?}: a ready sidecar allows");
            });
            wait_for("every sidecar to deny", || {
                let answers = answers(&endpoints);
                assert!(!answers.contains(&Some(true)), "{fault:?}: a sidecar allows as it recovers");
                (answers == [Some(false); 3]).then_some(())
            });
        }
    }
}

/// Sends each new connection to a ready sidecar, and leaves open ones alone. Also gives its latest choice.
fn service(endpoints: Arc<Endpoints>) -> (Relay, Arc<AtomicUsize>) {
    let chosen = Arc::new(AtomicUsize::new(0));
    let latest = Arc::clone(&chosen);
    let choose = move || {
        let is_ready = |&sidecar: &usize| {
            let mut health = HealthClient::new(endpoints.channel(sidecar));
            let probed = call(PROBE_PATIENCE, health.check(HealthCheckRequest::default()));
            probed.is_ok_and(|response| response.status() == ServingStatus::Serving)
        };
        // The same one again if it is ready, which is the worst that a random choice can do.
        let sidecar = (0..3).map(|step| (latest.load(SeqCst) + step) % 3).find(is_ready)?;
        latest.store(sidecar, SeqCst);
        Some(endpoints.port(sidecar))
    };
    (Relay::choosing(choose, &[]), chosen)
}

/// Whether `u` may view `p`, from each sidecar that answers.
fn answers(endpoints: &Endpoints) -> [Option<bool>; 3] {
    thread::sleep(Duration::from_millis(50));
    [0, 1, 2].map(|sidecar| {
        let request: pb::CheckRequest =
            message(json!({"user": "u", "app": "APP_WORKFRONT", "action": "ACTION_VIEW", "checks": [{"object": "p"}]}));
        let mut client = AuthorizationServiceClient::new(endpoints.channel(sidecar));
        Some(call(PROBE_PATIENCE, client.check(request)).ok()?.decisions[0].allowed())
    })
}

fn updates(updates: Value) -> Vec<Update> {
    wire::updates(message::<pb::Transaction>(json!({"updates": updates})).updates, 0).unwrap()
}

/// Killed when dropped.
struct Connector(Child);

impl Connector {
    fn start(tenant: &Tenant, service: &Relay) -> Self {
        let mut command = sidegate();
        command.args(["workfront", "sync", "--poll-interval", "250ms"]).envs([
            ("SIDEGATE_URL", tenant.url.as_str()),
            ("SIDEGATE_IMS_URL", &tenant.url),
            ("SIDEGATE_APPROVALS_URL", &format!("{}/workfront-approvals", tenant.url)),
            ("SIDEGATE_WORKFRONT_TOKEN", READY_TOKEN),
            ("SIDEGATE_SERVER", &format!("127.0.0.1:{}", service.port)),
            ("SIDEGATE_LOG_LEVEL", "error"),
        ]);
        Self(command.spawn().unwrap())
    }
}

impl Drop for Connector {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
