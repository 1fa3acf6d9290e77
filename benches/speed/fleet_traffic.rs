//! What sidecars exchange with NATS: when idle, and for a large merge beside other writes.

use std::{
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    thread,
    time::{Duration, Instant},
};

use prost::Message;
use serde_json::{Value, json};
use sidegate::wire::pb;

use crate::{
    measure::{Samples, Target, judge, judge_ratio, note, runtime, time},
    nats::Nats,
    relay::Relay,
    support::{Server, message, sidegate},
};

/// Long enough for every sidecar to have read the transaction back once.
const SETTLING: Duration = Duration::from_secs(6);
const WINDOW: Duration = Duration::from_secs(12);
const MERGE_ROUNDS: usize = 5;
const WRITE_INTERVAL: Duration = Duration::from_millis(100);

pub fn run() {
    idle();
    merge();
}

fn idle() {
    let [few, many] = [10, 100].map(|sidecars| {
        let rate = bytes_a_second(sidecars);
        note(&format!("fleet: traffic of {sidecars} idle sidecars"), &format!("{:.1} kB/s", rate / 1e3));
        rate / f64::from(sidecars)
    });
    let growth = many / few;
    let what = "fleet: each idle sidecar's traffic, among 100 against among 10";
    judge(what, &format!("{growth:.2}×"), growth, Target::AtMost(1.5, "×"));
}

/// In both directions, after a transaction of 900 users.
fn bytes_a_second(sidecars: u32) -> f64 {
    let nats = Nats::start();
    let relay = Relay::to(nats.port, &[]);
    let start = |_| Server::spawn(sidegate().args(["serve", "--nats", &relay.url()]));
    let fleet: Vec<Server> = (0..sidecars).map(start).collect();
    fleet.iter().for_each(|server| _ = server.logged("ready", |_| true));
    let user = |n: u32| {
        let aliases = [format!("person.number.{n}@studio.example")];
        json!({"putUser": {"id": format!("{n:032}"), "accessLevel": "standard", "aliases": aliases}})
    };
    runtime().block_on(fleet[0].apply((0..900).map(user).collect::<Value>())).unwrap();
    thread::sleep(SETTLING);
    let before = relay.sent() + relay.received();
    thread::sleep(WINDOW);
    let bytes = relay.sent() + relay.received() - before;
    assert!(fleet.iter().all(|server| !server.log().contains("not ready")), "a sidecar went stale");
    bytes as f64 / WINDOW.as_secs_f64()
}

fn merge() {
    let nats = Nats::start();
    let relay = Relay::to(nats.port, &[]);
    let (merger, other) = (Server::start(&["--nats", &relay.url()]), Server::start(&["--nats", &nats.url()]));
    let revoke = || {
        let started = Instant::now();
        runtime().block_on(other.apply(json!([{"unshare": {"object": "p", "principal": "u"}}]))).unwrap();
        started.elapsed().as_secs_f64()
    };
    revoke();
    let project = |n: u32| json!({"putObject": {"id": format!("{n:032}"), "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}});
    let updates: Value = (0..16_000).map(project).collect();
    let request: pb::ReplaceRequest = message(json!({"merge": true, "commit": true, "updates": updates}));
    let merge = || {
        let (parts, started) = (tokio_stream::once(request.clone()), Instant::now());
        runtime()
            .block_on(async { merger.sync().replace(parts).await })
            .map(|_| started.elapsed().as_secs_f64())
    };
    let (mut alone, mut beside, mut writes, mut sent) = <(Samples, Samples, Samples, Samples)>::default();
    for _ in 0..MERGE_ROUNDS {
        alone.0.push(merge().unwrap());
        let (merged, before) = (AtomicBool::new(false), relay.sent());
        let outcome = thread::scope(|scope| {
            scope.spawn(|| {
                while !merged.load(SeqCst) {
                    writes.0.push(revoke());
                    thread::sleep(WRITE_INTERVAL);
                }
            });
            thread::sleep(WRITE_INTERVAL.mul_f64(1.0 + fastrand::f64()));
            let outcome = merge();
            merged.store(true, SeqCst);
            outcome
        });
        beside.0.push(outcome.unwrap());
        sent.0.push((relay.sent() - before) as f64 / request.encoded_len() as f64);
    }
    let what = "fleet: a merge of 16,000 updates beside 10 writes a second";
    judge_ratio(what, beside.quantile(0.5), alone.quantile(0.5), 5.0);
    note("fleet: the slowest of those writes", &time(writes.quantile(1.0)));
    note("fleet: bytes sent for that merge, to its size, median", &format!("{:.2}×", sent.quantile(0.5)));
}
