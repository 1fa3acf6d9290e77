//! What passes between the sidecars and NATS.

use std::{
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    thread,
    time::Duration,
};

use serde_json::{Value, json};
use sidegate::wire::pb;

use crate::{
    admin::{Admin, LOG, PULSE, RECORDS, block_on},
    handle::{Handle, noise},
    nats::Nats,
    proxy::{Fault, Proxy},
    relay::Relay,
    sidecar::{self, apply, export_at, project, replace, revocation, shared_project},
    support::message,
};

fn projects(count: usize) -> Vec<Value> {
    (0..count).map(|n| project(&format!("merged-{n:05}"), "")).collect()
}

#[test]
fn a_large_merge_beside_other_writes_is_sent_once() {
    let nats = Nats::start();
    let relay = Relay::to(nats.port, &[]);
    let (merger, other) = (sidecar::start(&relay.url(), &[]), sidecar::start(&nats.url(), &[]));
    apply(&other, shared_project());
    let (updates, merged, before) = (projects(10_001), AtomicBool::new(false), relay.sent());
    let size = prost::Message::encoded_len(&message::<pb::Transaction>(json!({"updates": updates}))) as u64;
    let revision = thread::scope(|scope| {
        for server in [&merger, &other] {
            scope.spawn(|| {
                for _ in (0..600).take_while(|_| !merged.load(SeqCst)) {
                    apply(server, revocation());
                    thread::sleep(Duration::from_millis(100));
                }
            });
        }
        let merge = scope.spawn(|| replace(&merger, json!({"merge": true}), updates)).join();
        merged.store(true, SeqCst);
        merge.unwrap()
    });
    assert!(relay.sent() - before < size * 3 / 2, "{} bytes for {size}", relay.sent() - before);
    assert!(export_at(&other, revision).updates.len() > 10_001);
    let versions: Vec<u8> =
        Admin::of(&nats).messages(LOG, RECORDS).iter().map(|record| record.payload[3]).collect();
    assert!(versions.iter().all(|&version| version == 1), "{versions:?}");
}

#[test]
fn a_large_merge_is_refused_whole_and_names_the_update() {
    let nats = Nats::start();
    let server = sidecar::start(&nats.url(), &[]);
    let revision = apply(&server, shared_project());
    let mut updates = projects(10_001);
    updates.push(json!({"share": {"object": "absent", "principal": "u", "level": "LEVEL_VIEW"}}));
    let part: pb::ReplaceRequest = message(json!({"merge": true, "updates": updates, "commit": true}));
    let status = block_on(async { server.sync().replace(tokio_stream::once(part)).await }).unwrap_err();
    assert!(status.message().starts_with("update 10001: "), "{status}");
    assert_eq!(block_on(server.export()).unwrap().revision, revision);
}

#[test]
fn an_idle_sidecar_reads_no_other_pulses_and_leaves_the_last_record_alone() {
    let nats = Nats::start();
    let (relay, admin) = (Relay::to(nats.port, &[]), Admin::of(&nats));
    let mut handle = Handle::with_staleness(&relay.url(), Duration::from_secs(5)).unwrap();
    handle.append_all(&[noise(1, 100_000)]);
    (0..2).for_each(|_| handle.sync().unwrap());
    let mut received_for_an_audit = || {
        let before = relay.received();
        (0..50).for_each(|_| admin.publish(PULSE, b""));
        handle.sync().unwrap();
        relay.received() - before
    };
    // Several tries, since an audit that comes late reads the record again.
    assert!((0..10).any(|_| received_for_an_audit() < 5_000));
}

#[test]
fn an_idle_sidecar_finds_a_record_whose_echo_it_missed() {
    let nats = Nats::start();
    let proxy = Proxy::to(&nats);
    let mut idle = Handle::with_staleness(&proxy.url, Duration::from_secs(5)).unwrap();
    let mut writer = Handle::open(&nats.url());
    (0..2).for_each(|_| idle.sync().unwrap());
    proxy.set(Fault::LoseReplies);
    writer.append("unheard");
    thread::sleep(Duration::from_millis(200));
    proxy.set(Fault::None);
    idle.sync().unwrap();
    assert_eq!(idle.state, ["unheard"]);
}
