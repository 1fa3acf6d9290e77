//! A sidecar that cannot confirm the head fails closed, and recovers by itself.

use std::{thread, time::Duration};

use rustix::process::Signal;
use tonic::Code;

use crate::{
    admin::{Admin, LOG, PULSE, block_on},
    handle::Handle,
    nats::Nats,
    sidecar::{self, allowed, apply, is_serving, revocation, shared_project},
    support::{Server, wait_for},
};

fn wait_until_ready(server: &Server, ready: bool) {
    wait_for("a change of readiness", || (is_serving(server, "") == ready).then_some(()));
}

#[test]
fn without_nats_a_sidecar_is_live_but_not_ready_until_it_is_back() {
    let mut nats = Nats::stopped("solo", "");
    let server = sidecar::spawn(&nats.url(), &["--max-staleness", "2s"]);
    let assert_closed = || {
        wait_until_ready(&server, false);
        assert_eq!(allowed(&server, 0).unwrap_err().code(), Code::Unavailable);
        assert_eq!(block_on(server.apply(revocation())).unwrap_err().code(), Code::Unavailable);
        assert!(is_serving(&server, "liveness"));
    };
    server.logged("waiting for the log", |_| true);
    assert_closed();
    nats.run();
    wait_until_ready(&server, true);
    apply(&server, shared_project());

    nats.kill();
    assert_closed();
    nats.run();
    wait_until_ready(&server, true);

    nats.pause();
    assert_closed();
    nats.resume();
    assert!(wait_for("an answer", || allowed(&server, 0).ok()));
}

#[test]
fn a_sidecar_that_was_paused_gives_no_answer_from_before_the_pause() {
    let nats = Nats::start();
    let (writer, paused) =
        (sidecar::start(&nats.url(), &[]), sidecar::start(&nats.url(), &["--max-staleness", "1s"]));
    let revision = apply(&writer, shared_project());
    assert!(wait_for("the share", || allowed(&paused, revision).ok()));
    paused.signal(Signal::STOP);
    apply(&writer, revocation());
    thread::sleep(Duration::from_millis(1100));
    paused.signal(Signal::CONT);
    assert!(!wait_for("an answer", || allowed(&paused, 0).ok()));
}

#[test]
fn a_quiet_log_is_not_stale() {
    let nats = Nats::start();
    let server = sidecar::start(&nats.url(), &["--max-staleness", "4s"]);
    apply(&server, shared_project());
    for _ in 0..20 {
        thread::sleep(Duration::from_millis(300));
        assert!(allowed(&server, 0).unwrap());
    }
    assert_eq!(block_on(server.export()).unwrap().revision, 1);
}

#[test]
fn a_quiet_log_does_not_grow() {
    let nats = Nats::start();
    let (mut handle, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    (0..60).for_each(|_| handle.sync().unwrap());
    assert!(admin.info(LOG)["state"]["last_seq"].as_u64().unwrap() > 60);
    assert!(admin.messages(LOG, PULSE).len() <= 18);
}

/// The leader goes on answering reads for seconds after it has lost its followers.
#[test]
fn a_leader_without_a_quorum_confirms_nothing() {
    let cluster = Nats::cluster();
    drop(Handle::open(&Nats::urls(&cluster)));
    let admin = Admin::of(&cluster[0]);
    assert_eq!(admin.info(LOG)["config"]["num_replicas"], 3);
    let leader = admin.leader();
    let (leader, followers): (Vec<_>, Vec<_>) = cluster.iter().partition(|node| node.name == leader);
    let mut handle = Handle::open(&leader[0].url());
    followers.iter().for_each(|node| node.pause());
    let confirmed_at = handle.log.head_confirmed_at();
    thread::sleep(Duration::from_millis(100));
    handle.try_append(&[]).unwrap_err();
    handle.read().unwrap_err();
    assert_eq!(handle.log.head_confirmed_at(), confirmed_at);
    followers.iter().for_each(|node| node.resume());
    handle.sync().unwrap();
}
