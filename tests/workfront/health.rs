//! Waiting for the server, and what the probes say.

use rustix::process::Signal;
use serde_json::json;

use crate::{
    rig::{NEVER, Rig, Running, pause, unshare},
    support::{Server, wait_for},
    tenant::Verdict,
};

const HEALTH: [&str; 2] = ["--health-listen", "127.0.0.1:0"];

fn wait_for_answer(rig: &Rig, url: &str, status: u16, text: &str) {
    wait_for(text, || (rig.get(url) == (status, format!("{text}\n"))).then_some(()).or_else(pause));
}

#[test]
fn it_waits_for_a_server_that_is_not_up_yet() {
    for flags in [&["--once"][..], &HEALTH] {
        let mut rig = Rig::new();
        let socket = format!("unix:{}.sock", rig.file("server", ""));
        let connector = Running::spawn(rig.command("sync", flags).env("SIDEGATE_SERVER", &socket));
        connector.logged("waiting for the server", 1);
        if flags == HEALTH {
            wait_for_answer(&rig, &connector.url(1, "readyz"), 503, "the first sync is not written yet");
        }
        rig.server = Server::start(&["--in-memory", "--listen", &socket]);
        rig.wait_until("member view brief frame-io", true);
    }
}

#[test]
fn it_is_not_ready_while_its_writes_do_not_arrive_and_writes_without_waiting_for_a_poll() {
    let mut rig = Rig::new();
    let (socket, data) = (format!("unix:{}.sock", rig.file("server", "")), tempfile::tempdir().unwrap());
    let flags = ["--data-dir", data.path().to_str().unwrap(), "--listen", &socket];
    rig.server = Server::start(&flags);
    let connector = rig.follow(NEVER, NEVER, &HEALTH);
    let ready = connector.url(2, "readyz");
    wait_for_answer(&rig, &ready, 200, "ok");

    rig.server.signal(Signal::TERM);
    rig.server.wait();
    rig.change(json!([unshare("launch", "member")]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    wait_for_answer(&rig, &ready, 503, "writes do not reach the server");
    assert_eq!(rig.get(&connector.url(2, "healthz")).0, 200);

    rig.server = Server::start(&flags);
    wait_for_answer(&rig, &ready, 200, "ok");
    rig.wait_until("member view brief frame-io", false);
}

#[test]
fn a_type_that_cannot_be_polled_ends_readiness_and_holds_back_no_other() {
    let rig = Rig::new();
    let connector = rig.follow("50ms", NEVER, &HEALTH);
    rig.tenant
        .hook(|_, uri| (uri.contains("/role/") || uri.contains("/task/")).then_some(Verdict::Fail(403)));
    wait_for_answer(&rig, &connector.url(2, "readyz"), 503, "the tenant cannot be read");
    rig.change(json!([unshare("launch", "member")]));
    rig.wait_until("member view shoot workfront", false);
    rig.tenant.world().hook = None;
    wait_for_answer(&rig, &connector.url(2, "readyz"), 200, "ok");
}
