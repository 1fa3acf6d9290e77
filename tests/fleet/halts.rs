//! What stops the answers for good, and what each says.

use std::fs;

use bytes::Bytes;
use serde_json::{Value, json};
use sidegate::log::LogError;
use tonic::Code;

use crate::{
    admin::{Admin, HALT, LOG, Message, OBJECTS, PULSE, RECORDS, documented_config, merged},
    handle::Handle,
    nats::Nats,
    proxy::{Fault, Proxy},
    sidecar::{self, allowed, apply, shared_project},
    support::wait_for,
};

/// A log of three transactions, and a sidecar that has read them.
fn three() -> (Nats, Admin, Handle) {
    let nats = Nats::start();
    let mut handle = Handle::open(&nats.url());
    ["a", "b", "c"].into_iter().for_each(|text| handle.append(text));
    let admin = Admin::of(&nats);
    (nats, admin, handle)
}

#[track_caller]
fn assert_halts<T>(outcome: Result<T, String>, cause: &str) {
    let said = outcome.err().unwrap_or_else(|| panic!("no halt for {cause:?}"));
    assert!(said.contains(cause), "{said}");
}

/// The log as it was when it held `records` records.
fn backup(admin: &Admin, records: usize) -> Vec<Message> {
    let last = admin.messages(LOG, RECORDS)[records - 1].sequence;
    admin.messages(LOG, ">").into_iter().filter(|message| message.sequence <= last).collect()
}

#[test]
fn a_halted_sidecar_answers_unavailable_and_says_why() {
    let nats = Nats::start();
    let server = sidecar::start(&nats.url(), &[]);
    apply(&server, shared_project());
    let admin = Admin::of(&nats);
    let mut last = admin.messages(LOG, RECORDS).pop().unwrap();
    last.payload[3] = 3;
    admin.publish(&last.subject, &last.payload);
    let status = wait_for("the halt", || allowed(&server, 0).err());
    assert_eq!(status.code(), Code::Unavailable);
    wait_for("the cause", || server.log().contains("newer format, version 3").then_some(()));
    assert!(sidecar::refusal(&nats.url(), &[]).contains("newer format, version 3"));
}

#[test]
fn damaged_foreign_and_repeated_messages_halt() {
    type Spoil = fn(&mut Message);
    let cases: [(Spoil, &str); 5] = [
        (|message| *message.payload.last_mut().unwrap() ^= 1, "checksum does not match"),
        (|message| message.payload.truncate(20), "damaged"),
        (|message| message.payload = b"hello".into(), "not written by Sidegate"),
        (|message| message.subject = "sidegate.default.in.novel".into(), "newer format"),
        (|_| {}, "history differs"),
    ];
    for (spoil, cause) in cases {
        let (nats, admin, mut running) = three();
        let mut last = admin.messages(LOG, RECORDS).pop().unwrap();
        spoil(&mut last);
        admin.publish(&last.subject, &last.payload);
        assert_halts(running.sync(), cause);
        assert_eq!(running.revision, 3);
        assert_halts(Handle::try_open(&nats.url()), cause);
    }
}

#[test]
fn a_gap_at_the_start_or_in_the_middle_halts() {
    let (nats, admin, _writer) = three();
    let mut records = admin.messages(LOG, RECORDS);
    admin.purge(LOG, json!({"seq": records[2].sequence}));
    assert_halts(Handle::try_open(&nats.url()), "gap after revision 0");
    records.remove(2);
    admin.restore(&records);
    assert_halts(Handle::try_open(&nats.url()), "gap after revision 1");
}

#[test]
fn a_purged_log_halts_and_is_not_begun_again() {
    let (nats, admin, mut running) = three();
    admin.purge(LOG, json!({}));
    assert_halts(running.sync(), "lost records");
    admin.delete(OBJECTS);
    assert_halts(Handle::try_open(&nats.url()), "the log was lost");
}

#[test]
fn a_deleted_stream_is_made_again_by_no_sidecar() {
    for with_snapshot in [false, true] {
        let (nats, admin, mut running) = three();
        if with_snapshot {
            running.replace_and_snapshot("state");
        }
        admin.delete(LOG);
        assert_halts(running.sync(), "the log was lost");
        assert_halts(Handle::try_open(&nats.url()), "the log was lost");
        assert_eq!(admin.ask("INFO", LOG, Value::Null).unwrap()["error"]["code"], 404);
        admin.call("CREATE", LOG, documented_config(LOG));
        assert_halts(Handle::try_open(&nats.url()), "the log was lost");
    }
}

#[test]
fn a_log_that_was_made_again_halts_and_takes_no_record_of_the_old_one() {
    let mut nats = Nats::start();
    let mut old = Handle::open(&nats.url());
    nats.kill();
    fs::remove_dir_all(nats.store()).unwrap();
    nats.run();
    let mut new = Handle::open(&nats.url());
    // Both logs' last record is message 1.
    let was_sent = |error: &LogError| !error.to_string().contains("no connection");
    wait_for("an answer", || Some(old.try_append(&[Bytes::from("old")]).unwrap_err()).filter(was_sent));
    assert_halts(old.sync(), "lost and made again");
    new.sync().unwrap();
    assert_eq!(new.revision, 0);
}

#[test]
fn a_shortened_history_halts() {
    let (_nats, admin, mut running) = three();
    admin.restore(&backup(&admin, 2));
    assert_halts(running.sync(), "shorter than the history already applied");
}

#[test]
fn a_history_that_went_another_way_halts_even_once_it_is_trimmed() {
    for trimmed in [false, true] {
        let (nats, admin, _writer) = three();
        let proxy = Proxy::to(&nats);
        let mut running = Handle::open(&proxy.url);
        proxy.set(Fault::LoseReplies);
        admin.restore(&backup(&admin, 2));
        let mut other = Handle::open(&nats.url());
        (0..30).for_each(|_| other.append("another"));
        if trimmed {
            ["one", "two"].into_iter().for_each(|state| other.replace_and_snapshot(state));
        }
        proxy.heal();
        assert_halts(running.sync(), "history differs");
        assert_eq!(running.state, ["a", "b", "c"]);
    }
}

#[test]
fn a_record_in_the_place_of_a_lost_pulse_is_not_missed() {
    let (nats, admin, mut running) = three();
    (0..4).for_each(|_| running.sync().unwrap());
    admin.restore(&backup(&admin, 4));
    let mut other = Handle::open(&nats.url());
    other.append("d");
    (0..10).for_each(|_| admin.publish(PULSE, b""));
    running.sync().unwrap();
    assert_eq!(running.state, ["a", "b", "c", "d"]);
}

#[test]
fn a_missing_snapshot_halts_a_new_sidecar_but_not_a_running_one() {
    let (nats, admin, mut running) = three();
    ["one", "two"].into_iter().for_each(|state| running.replace_and_snapshot(state));
    admin.delete(OBJECTS);
    (0..20).for_each(|_| running.sync().unwrap());
    assert_halts(Handle::try_open(&nats.url()), "is missing from the bucket");
    running.replace_and_snapshot("three");
    assert_eq!(Handle::open(&nats.url()).state, ["three"]);
}

#[test]
fn settings_that_could_drop_records_are_refused() {
    let nats = Nats::start();
    let admin = Admin::of(&nats);
    let cases = [
        (LOG, json!({"max_age": 3_600_000_000_000_u64}), "max_age"),
        (LOG, json!({"max_msgs": 1000}), "max_msgs"),
        (LOG, json!({"max_msgs_per_subject": 1000}), "max_msgs_per_subject"),
        (LOG, json!({"max_bytes": 1_000_000, "discard": "old"}), "discard"),
        (LOG, json!({"retention": "interest"}), "retention"),
        (LOG, json!({"retention": "workqueue"}), "retention"),
        (LOG, json!({"storage": "memory"}), "storage"),
        (LOG, json!({"allow_rollup_hdrs": true}), "allow_rollup_hdrs"),
        (LOG, json!({"allow_msg_ttl": true}), "allow_msg_ttl"),
        (LOG, json!({"persist_mode": "async"}), "persist_mode"),
        (LOG, json!({"deny_delete": false}), "deny_delete"),
        (LOG, json!({"no_ack": true}), "no_ack"),
        (LOG, json!({"sources": [{"name": "other"}]}), "sources"),
        (LOG, json!({"mirror": {"name": "other"}, "subjects": []}), "mirror"),
        (LOG, json!({"republish": null}), "republish"),
        (OBJECTS, json!({"max_age": 3_600_000_000_000_u64}), "max_age"),
        (OBJECTS, json!({"storage": "memory"}), "storage"),
    ];
    for (stream, change, setting) in cases {
        _ = admin.ask("DELETE", stream, Value::Null);
        admin.call("CREATE", stream, merged(documented_config(stream), change));
        assert_halts(Handle::try_open(&nats.url()), &format!("{stream} could drop records: {setting}"));
        admin.delete(stream);
    }
}

#[test]
fn settings_that_are_changed_later_halt() {
    for stream in [LOG, OBJECTS] {
        let (_nats, admin, mut running) = three();
        admin.update(stream, json!({"max_age": 3_600_000_000_000_u64}));
        assert_halts((0..40).try_for_each(|_| running.sync()), "max_age must be off");
    }
}

#[test]
fn replicas_that_cannot_be_had_are_refused() {
    let nats = Nats::start();
    assert!(sidecar::refusal(&nats.url(), &["--nats-replicas", "3"]).contains("non-clustered"));
    Handle::open(&nats.url());
    assert!(sidecar::refusal(&nats.url(), &["--nats-replicas", "3"]).contains("fewer than --nats-replicas"));
}

#[test]
fn a_log_that_comes_back_shorter_after_the_halt_is_marked_and_stops_those_that_started_on_it() {
    let (nats, admin, mut running) = three();
    let older = backup(&admin, 2);
    admin.delete(LOG);
    assert_halts(running.sync(), "the log was lost");
    admin.call("CREATE", LOG, documented_config(LOG));
    older.iter().for_each(|message| admin.publish(&message.subject, &message.payload));
    let early = Handle::try_open(&nats.url());
    wait_for("the mark", || admin.messages(LOG, HALT).pop());
    assert_halts(early.and_then(|mut early| early.sync()), "had applied revision 3");
    assert_halts(Handle::try_open(&nats.url()), "had applied revision 3");
}
