//! The stand-in tenant, the connector, a server, the example and a signed request, all at once.

use std::process::{Child, Stdio};

use serde_json::{Value, json};
use sidegate::{model::Update, wire::pb};

use crate::{
    action::{ALLOWED, BRIEF, NO_SHARE},
    example::Example,
    stand_in::{FrameIo, email, ims_id, urn},
    studio::{self, object, share, unshare},
    support::{self, Server, wait_for},
    tenant::{self, Data, Tenant},
    verify::verify,
};

/// Killed when dropped.
struct Connector(Child);

impl Drop for Connector {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn updates(updates: Value) -> Vec<Update> {
    let transaction: pb::Transaction = support::message(json!({"updates": updates}));
    sidegate::wire::updates(transaction.updates, 0).unwrap()
}

fn user(id: &str) -> Value {
    json!({"putUser": {"id": id, "name": id, "accessLevel": "standard", "aliases": [email(id), ims_id(id)]}})
}

#[test]
fn a_revocation_in_workfront_turns_the_reply_to_a_denial() {
    let mut data = Data::new(updates(json!([
        user("editor"),
        user("viewer"),
        user("outsider"),
        object("launch", "PROJECT", ""),
        object("brief", "DOCUMENT", "launch"),
        share("launch", "editor", "MANAGE"),
        share("launch", "viewer", "VIEW"),
    ])));
    data.set("launch", "esmID", json!(urn("Launch")));
    data.set("brief", "esmID", json!(urn("Brief.pdf")));
    let (tenant, frameio) = (Tenant::start(data), FrameIo::start(studio::account()));
    let server = Server::start(&["--in-memory"]);
    let example = Example::start(&frameio, &server.address, &[]);
    assert!(example.ask("editor", BRIEF).starts_with("Not allowed"), "nothing is synced yet");

    let mut sync = support::sidegate();
    sync.args(["workfront", "sync", "--url", &tenant.url, "--server", &server.address]);
    sync.args(["--ims-url", &tenant.url, "--approvals-url", &tenant.url, "--poll-interval", "100ms"]);
    sync.args(["--log-level", "error"]).env("SIDEGATE_WORKFRONT_TOKEN", tenant::READY_TOKEN);
    let mut connector = Connector(sync.stdin(Stdio::null()).spawn().unwrap());
    let mut wait_for_reply = |reply: &str| {
        wait_for(reply, || {
            assert!(connector.0.try_wait().unwrap().is_none(), "the connector ended");
            std::thread::sleep(std::time::Duration::from_millis(50));
            (example.ask("editor", BRIEF) == reply).then_some(())
        });
    };
    wait_for_reply(ALLOWED);
    assert_eq!(example.ask("outsider", BRIEF), NO_SHARE);
    let in_step = verify(&frameio, &server, &[]);
    assert_eq!(in_step.code, 0, "{in_step:?}");

    let revocation = updates(json!([unshare("launch", "editor")])).remove(0);
    tenant.world().data.apply(revocation);
    wait_for_reply(NO_SHARE);

    // Frame.io has not followed.
    let out_of_step = verify(&frameio, &server, &[]);
    assert_eq!(out_of_step.code, 1, "{out_of_step:?}");
    let is_finding =
        |line: &str| line.split_whitespace().eq(["more", "Launch", &email("editor"), "editor", "none"]);
    assert!(out_of_step.stdout.lines().any(is_finding), "{out_of_step:?}");
}
