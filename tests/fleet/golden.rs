//! `format-1.txt` is a log in version 1 of the stored format. Never change it: every release must read it.

use serde_json::json;

use crate::{
    admin::{Admin, LOG, OBJECTS, SNAPSHOT, block_on, documented_config},
    nats::Nats,
    sidecar::{self, allowed, apply, export_at},
};

#[test]
fn a_log_of_format_1_opens_whole_and_can_be_added_to() {
    let nats = Nats::start();
    let admin = Admin::of(&nats);
    for stream in [LOG, OBJECTS] {
        admin.call("CREATE", stream, documented_config(stream));
    }
    let lines = include_str!("format-1.txt").lines().filter(|line| !line.starts_with('#'));
    let mut exports = Vec::new();
    for (subject, hex) in lines.map(|line| line.split_once(' ').unwrap_or((line, ""))) {
        // The snapshot is announced last, so the state is read once without it and once from it.
        if subject == SNAPSHOT {
            exports.push(export_at(&sidecar::start(&nats.url(), &[]), 0));
        }
        let byte = |at: usize| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        admin.publish(subject, &(0..hex.len()).step_by(2).map(byte).collect::<Vec<_>>());
    }
    admin.purge(LOG, json!({"seq": 4}));
    let server = sidecar::start(&nats.url(), &[]);
    assert_eq!(block_on(server.export()).unwrap(), exports[0]);
    assert_eq!((exports[0].revision, exports[0].sequences["feed"]), (7, 9));
    assert!(allowed(&server, 0).unwrap());
    assert!(block_on(server.check("u", "view", "q", "workfront")).unwrap().allowed());
    assert!(!block_on(server.check("gone", "view", "p", "workfront")).unwrap().allowed());
    assert_eq!(apply(&server, sidecar::revocation()), 8);
}
