//! Appends that lose a race, get no answer, or find no room.

use std::thread;

use bytes::Bytes;
use serde_json::json;
use sidegate::log::LogError;
use tonic::Code;

use crate::{
    admin::{Admin, LOG, OBJECTS, RECORDS, block_on},
    handle::{Handle, noise},
    nats::Nats,
    proxy::{Fault, Proxy},
    sidecar::{self, allowed, apply, export_at, project, shared_project},
    support::wait_for,
};

const MINE: [Bytes; 1] = [Bytes::from_static(b"my transaction")];

/// A sidecar whose connection has the fault, and one whose connection is sound.
fn pair(fault: Fault) -> (Nats, Proxy, Handle, Handle) {
    let nats = Nats::start();
    let proxy = Proxy::to(&nats);
    let (troubled, sound) = (Handle::open(&proxy.url), Handle::open(&nats.url()));
    proxy.set(fault);
    (nats, proxy, troubled, sound)
}

fn start_append(mut handle: Handle) -> thread::JoinHandle<(Result<(), LogError>, Handle)> {
    thread::spawn(move || (handle.try_append(&MINE.clone()), handle))
}

#[test]
fn a_sidecar_that_is_behind_neither_writes_nor_confirms_the_head() {
    let nats = Nats::start();
    let (mut one, mut other) = (Handle::open(&nats.url()), Handle::open(&nats.url()));
    one.append("first");
    assert_eq!(other.try_append(&[]), Err(LogError::Moved));
    assert_eq!(other.try_append(&MINE), Err(LogError::Moved));
    assert_eq!(other.try_replace(&MINE), Err(LogError::Moved));
    other.sync().unwrap();
    assert_eq!(other.try_append(&[]), Ok(()));
    assert_eq!(other.state, ["first"]);
    assert_eq!(Admin::of(&nats).objects(""), [""; 0]);
}

#[test]
fn an_append_whose_answer_was_lost_is_found_in_the_log() {
    let (_nats, proxy, troubled, mut sound) = pair(Fault::LoseReplies);
    let append = start_append(troubled);
    wait_for("the record", || (sound.sync().is_ok() && sound.revision == 1).then_some(()));
    sound.append("later");
    proxy.heal();
    let (outcome, mut troubled) = append.join().unwrap();
    assert_eq!(outcome, Ok(()));
    troubled.sync().unwrap();
    assert_eq!(troubled.state, ["my transaction", "later"]);
}

#[test]
fn an_append_that_never_arrived_is_sent_again_and_its_late_copy_is_refused() {
    let (nats, proxy, troubled, mut sound) = pair(Fault::HoldRequests);
    let append = start_append(troubled);
    proxy.wait_until_it_holds("my transaction");
    proxy.heal();
    assert_eq!(append.join().unwrap().0, Ok(()));
    proxy.deliver();
    sound.sync().unwrap();
    assert_eq!(sound.state, ["my transaction"]);
    assert_eq!(Admin::of(&nats).messages(LOG, RECORDS).len(), 2);
}

#[test]
fn a_rival_with_the_same_content_is_not_taken_for_ones_own() {
    let (_nats, proxy, troubled, mut sound) = pair(Fault::HoldRequests);
    let append = start_append(troubled);
    proxy.wait_until_it_holds("my transaction");
    sound.append_all(&MINE);
    proxy.heal();
    assert_eq!(append.join().unwrap().0, Err(LogError::Moved));
}

#[test]
fn an_append_that_may_still_land_is_not_called_refused_and_is_applied_once_if_it_does() {
    let (_nats, proxy, mut troubled, mut sound) = pair(Fault::HoldRequests);
    let outcome = troubled.try_append(&MINE);
    assert!(
        matches!(&outcome, Err(LogError::OutcomeUnknown(cause)) if cause.contains("unknown")),
        "{outcome:?}"
    );
    proxy.deliver();
    wait_for("the record", || (sound.sync().is_ok() && sound.revision == 1).then_some(()));
    proxy.heal();
    troubled.sync().unwrap();
    assert_eq!(troubled.state, MINE);
}

#[test]
fn a_refusal_is_not_believed_until_the_log_bears_it_out() {
    let (nats, proxy, mut troubled, _) = pair(Fault::None);
    let (moved, full) = (10071, 10023);
    for code in [moved, full] {
        proxy.refuse_falsely(code);
        assert_eq!(troubled.try_append(&MINE), Ok(()));
        assert!(proxy.has_refused());
    }
    troubled.replace(&MINE);
    proxy.refuse_falsely(moved);
    troubled.job().unwrap()().unwrap();
    assert!(proxy.has_refused());
    let new = Handle::open(&nats.url());
    assert_eq!((new.state, new.revision), (MINE.to_vec(), 3));
}

#[test]
fn a_full_account_is_resource_exhausted_and_checks_go_on() {
    let account = "accounts { app { jetstream { max_file: 100KB }, users: [{ user: app }] } }";
    let nats = Nats::with(&format!("{account}\nno_auth_user: app"));
    let server = sidecar::start(&nats.url(), &[]);
    let revision = apply(&server, shared_project());
    let write =
        |number: u32| block_on(server.apply(json!([project(&number.to_string(), &"n".repeat(4000))])));
    let (written, status) = (0..50).find_map(|number| Some((number, write(number).err()?))).unwrap();
    assert_eq!(status.code(), Code::ResourceExhausted, "{status}");
    assert!(allowed(&server, revision).unwrap());
    assert_eq!(export_at(&sidecar::start(&nats.url(), &[]), 0).revision, revision + u64::from(written));
}

#[test]
fn a_large_group_that_lost_a_race_is_not_uploaded_again() {
    let nats = Nats::start();
    let (proxy, admin) = (Proxy::to(&nats), Admin::of(&nats));
    let (mut slow, mut fast) = (Handle::open(&proxy.url), Handle::open(&nats.url()));
    proxy.set(Fault::LoseReplies);
    fast.append("unheard");
    proxy.heal();
    let group = [noise(1, 200_000), noise(2, 100_000)];
    let mut append = || Some(slow.try_append(&group)).filter(|outcome| *outcome == Err(LogError::Moved));
    wait_for("the new connection", &mut append).unwrap_err();
    let uploaded = admin.objects("group");
    slow.append_all(&group);
    assert_eq!((admin.objects("group"), uploaded.len()), (uploaded, 1));
    fast.sync().unwrap();
    assert!(fast.state == slow.state && fast.revision == 3);
}

#[test]
fn a_full_stream_refuses_writes_and_still_confirms_the_head() {
    let nats = Nats::start();
    let (mut handle, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    handle.append("first");
    handle.sync().unwrap();
    // Not even a pulse fits.
    admin.update(LOG, json!({"max_bytes": admin.info(LOG)["state"]["bytes"]}));
    admin.update(OBJECTS, json!({"max_bytes": 300_000}));
    assert!(matches!(handle.try_append(&[noise(1, 10_000)]), Err(LogError::Full(_))));
    assert!(matches!(handle.try_replace(&[noise(1, 600_000)]), Err(LogError::Full(_))));
    assert_eq!(admin.objects(""), [""; 0], "the part that fitted is removed");
    handle.sync().unwrap();
    assert_eq!(Handle::open(&nats.url()).state, ["first"]);

    admin.update(LOG, json!({"max_bytes": -1}));
    handle.append("second");
    assert_eq!(Handle::open(&nats.url()).state, ["first", "second"]);
}
