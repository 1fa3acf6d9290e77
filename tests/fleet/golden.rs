//! `format-N.txt` is a log in version N of the stored format. Never change one: every release must read it.

use serde_json::json;
use sidegate::wire::pb;

use crate::{
    admin::{Admin, LOG, OBJECTS, RECORDS, SNAPSHOT, block_on, documented_config},
    nats::Nats,
    second_version,
    sidecar::{self, allowed, apply, export_at, refusal, replace, shared_project},
    support::{Server, wait_for},
};

/// A NATS that holds a sample's messages, up to the line that starts with `end`.
fn holding(sample: &str, end: &str) -> (Nats, Admin) {
    let nats = Nats::start();
    let admin = Admin::of(&nats);
    for stream in [LOG, OBJECTS] {
        admin.call("CREATE", stream, documented_config(stream));
    }
    let lines =
        sample.lines().take_while(|line| !line.starts_with(end)).filter(|line| !line.starts_with('#'));
    for (subject, hex) in lines.map(|line| line.split_once(' ').unwrap_or((line, ""))) {
        let byte = |at: usize| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        admin.publish(subject, &(0..hex.len()).step_by(2).map(byte).collect::<Vec<_>>());
    }
    (nats, admin)
}

fn status(server: &Server) -> pb::GetStatusResponse {
    block_on(async { server.sync().get_status(pb::GetStatusRequest {}).await }).unwrap().into_inner()
}

#[test]
fn a_log_of_format_1_opens_whole_and_can_be_added_to() {
    // The snapshot is announced last, so the state is read once without it and once from it.
    let sample = include_str!("format-1.txt");
    let (nats, _) = holding(sample, SNAPSHOT);
    let replayed = export_at(&sidecar::start(&nats.url(), &[]), 0);
    let (nats, admin) = holding(sample, "# The end");
    admin.purge(LOG, json!({"seq": 4}));
    let server = sidecar::start(&nats.url(), &[]);
    assert_eq!(block_on(server.export()).unwrap(), replayed);
    assert_eq!((replayed.revision, replayed.sequences["feed"]), (7, 9));
    assert_eq!(status(&server).history_id, "0123456789abcdef");
    assert!(allowed(&server, 0).unwrap());
    assert!(block_on(server.check("u", "view", "q", "workfront")).unwrap().allowed());
    assert!(!block_on(server.check("gone", "view", "p", "workfront")).unwrap().allowed());
    assert_eq!(apply(&server, sidecar::revocation()), 8);
}

#[test]
fn a_log_of_format_2_opens_whole_from_its_records_its_restore_and_its_snapshot() {
    let sample = include_str!("format-2.txt");
    for (end, revision) in [("# A restore", 4), ("# A snapshot", 1_000_000_009), ("# A mark", 1_000_000_009)]
    {
        let (nats, _) = holding(sample, end);
        let server = sidecar::start(&nats.url(), &[]);
        block_on(second_version::assert_answers(&server));
        assert_eq!(status(&server).revision, revision, "{end}");
    }
    let (nats, _) = holding(sample, "# The end");
    assert!(refusal(&nats.url(), &[]).contains("had applied revision 1000000010"));
}

#[test]
fn records_and_snapshots_have_version_1_until_something_new_is_used() {
    let nats = Nats::start();
    let (server, admin) = (sidecar::start(&nats.url(), &[]), Admin::of(&nats));
    let versions =
        |subject| admin.messages(LOG, subject).iter().map(|message| message.payload[3]).collect::<Vec<_>>();
    let snapshot = |sequence: usize| {
        replace(&server, json!({"merge": true, "sequences": {"feed": sequence}}), Vec::new());
        wait_for("a snapshot", || (versions(SNAPSHOT).len() == sequence).then_some(()));
    };
    apply(&server, shared_project());
    snapshot(1);
    apply(&server, json!([{"setAliases": {"object": "p", "aliases": ["urn:example:p"]}}]));
    assert_eq!(versions(RECORDS), [1, 1, 1, 2]);
    snapshot(2);
    assert_eq!(versions(SNAPSHOT), [1, 2]);
}
