//! Sidecars on a three-node NATS cluster, with the settings of `docs/fleet.md`.

use std::{
    thread,
    time::{Duration, Instant},
};

use fastrand::Rng;
use sidegate::{
    model::{Kind, Level, Transaction, Update},
    wire::pb,
};

use crate::{
    lifecycle::stream,
    measure::{Samples, Target, judge, note, runtime, time},
    nats::Nats,
    org::Org,
    support::Server,
    workload::any,
};

const REVOCATIONS: usize = 1_000;

pub fn run(org: &'static Org) {
    let cluster = Nats::cluster();
    let start = || Server::start(&["--nats", &Nats::urls(&cluster), "--nats-replicas", "3"]);
    let first = start();
    note("fleet: loading through StreamUpdates", &time(stream(&first, org.updates())));
    // A snapshot may still be uploading, and would compete for the cores.
    thread::sleep(Duration::from_secs(10));

    let began = Instant::now();
    let second = start();
    let ready = began.elapsed().as_secs_f64();
    judge("fleet: a new sidecar to ready", &time(ready), ready, Target::AtMost(10.0, " s"));

    let (writes, delays) = runtime().block_on(revocations(org, &first, &second));
    note("fleet: a write to its acknowledgement, p50", &time(writes.quantile(0.5)));
    let p99 = delays.quantile(0.99);
    let measured = format!("{} (p50 {})", time(p99), time(delays.quantile(0.5)));
    judge(
        "fleet: an acknowledged revocation to a denial on another sidecar, p99",
        &measured,
        p99 * 1e3,
        Target::AtMost(10.0, " ms"),
    );
}

/// The time of each removal, and from then until the other sidecar denies.
async fn revocations(org: &Org, writer: &Server, reader: &Server) -> (Samples, Samples) {
    let (mut sync, mut authorization) = (writer.sync(), reader.authorization());
    let mut apply = async |update: Update| {
        let transaction = Some(Transaction { updates: vec![update], ..Transaction::default() }.into());
        sync.apply(pb::ApplyRequest { transaction }).await.unwrap().into_inner().revision
    };
    let mut allowed = async |user: &str, object: &str, min_revision: u64| {
        let (app, action) = (pb::App::FrameIo.into(), pb::Action::AddDocument.into());
        let checks = vec![pb::CheckItem { object: object.into(), action, user: user.into(), app }];
        let request = pb::CheckRequest { checks, min_revision, ..Default::default() };
        authorization.check(request).await.unwrap().get_ref().decisions[0].allowed()
    };
    let (mut writes, mut delays, mut random) = (Samples::default(), Samples::default(), Rng::with_seed(3));
    while delays.0.len() < REVOCATIONS {
        let (task, user) = (any(org, Kind::Task, &mut random), random.usize(org.users.clone()));
        let (object, principal) = (org.objects[task].id(), org.principals[user].id());
        if allowed(&principal, &object, 0).await {
            continue;
        }
        let shared_at = apply(org.share(task, user, Level::Manage)).await;
        assert!(allowed(&principal, &object, shared_at).await);
        let sent = Instant::now();
        apply(Update::Unshare { object: object.clone(), principal: principal.clone(), descendants: false })
            .await;
        let acknowledged = Instant::now();
        while allowed(&principal, &object, 0).await {}
        delays.0.push(acknowledged.elapsed().as_secs_f64());
        writes.0.push((acknowledged - sent).as_secs_f64());
    }
    (writes, delays)
}
