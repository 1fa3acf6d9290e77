//! Large writes, snapshots and trimming.

use std::thread;

use bytes::Bytes;
use serde_json::json;
use sidegate::log::Entry;
use tokio::io::AsyncReadExt;

use crate::{
    admin::{Admin, LOG, OBJECTS, PULSE, RECORDS, SNAPSHOT, block_on},
    handle::{Handle, noise},
    nats::Nats,
    proxy::{Fault, Proxy},
    support::wait_for,
};

#[test]
fn groups_and_states_of_any_size_pass_a_small_max_payload() {
    let nats = Nats::with("max_payload: 8192");
    let (mut writer, mut reader) = (Handle::open(&nats.url()), Handle::open(&nats.url()));
    writer.replace(&[noise(1, 30_000), Bytes::new(), noise(2, 4092), noise(3, 1)]);
    for size in [0, 1, 4087, 4088, 4089, 4092, 4096, 8192, 50_000] {
        writer.append_all(&[noise(size as u64, size)]);
        writer.append_all(&[noise(4, size / 2), noise(5, size / 2), noise(6, 3)]);
    }
    reader.sync().unwrap();
    assert!(reader.state == writer.state && reader.revision == 37);
    assert!(Handle::open(&nats.url()).state == writer.state);
}

#[test]
fn a_backlog_is_read_whole_across_purged_pulses() {
    let nats = Nats::start();
    let (mut writer, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    let mut random = fastrand::Rng::with_seed(7);
    for number in 0..600 {
        writer.append(&number.to_string());
        if number < 300 && random.u8(..10) == 0 {
            (0..random.u8(..60)).for_each(|_| admin.publish(PULSE, b""));
        }
    }
    admin.purge(LOG, json!({"filter": PULSE, "keep": 1}));
    assert_eq!(Handle::open(&nats.url()).state, writer.state);
}

#[test]
fn growth_makes_a_snapshot_due_on_the_writer_alone_and_a_new_sidecar_starts_from_it() {
    let nats = Nats::start();
    let (mut writer, mut reader) = (Handle::open(&nats.url()), Handle::open(&nats.url()));
    writer.append_all(&[noise(1, 3 << 20)]);
    assert!(writer.job().is_none());
    writer.append_all(&[noise(2, 1 << 20)]);
    reader.sync().unwrap();
    assert!(reader.job().is_none());
    let job = writer.job().unwrap();
    writer.append("beside the snapshot");
    job().unwrap();
    let new = Handle::open(&nats.url());
    assert!(new.state == writer.state);
    assert_eq!((new.revision, new.states_loaded), (3, 1));
}

#[test]
fn the_log_is_trimmed_behind_the_snapshot_before_the_newest_and_orphans_go_with_it() {
    let nats = Nats::start();
    let (mut writer, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    writer.append_all(&[noise(1, 1_200_000)]);
    admin.publish("$O.sidegate-default.C.state-0-crashed", b"half an upload");
    admin.publish("$O.sidegate-default.C.state-99999999-running", b"half an upload");
    writer.replace_and_snapshot("one");
    assert_eq!(admin.messages(LOG, RECORDS).len(), 3);
    for state in ["two", "three"] {
        writer.append("between");
        writer.replace_and_snapshot(state);
    }
    assert_eq!(admin.messages(LOG, RECORDS).len(), 3);
    assert_eq!(admin.messages(LOG, SNAPSHOT).len(), 2);
    let count = |kind| admin.objects(kind).len();
    assert_eq!([count("group"), count("trail"), count("state"), count("state-99999999")], [0, 2, 3, 1]);
    let new = Handle::open(&nats.url());
    assert_eq!((new.state, new.revision, new.states_loaded), (writer.state, 6, 1));
}

#[test]
fn nothing_is_trimmed_behind_a_snapshot_that_does_not_read_back() {
    let nats = Nats::start();
    let (mut writer, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    writer.replace_and_snapshot("one");
    let sound = admin.objects("state");
    writer.replace(&[Bytes::from("two")]);
    let name = admin.objects("state").into_iter().find(|name| !sound.contains(name)).unwrap();
    let subject = format!("$O.sidegate-default.C.{name}");
    admin.purge(OBJECTS, json!({"filter": subject}));
    admin.publish(&subject, b"\x03\0\0\0twO");
    assert!(writer.job().unwrap()().unwrap_err().to_string().contains("damaged"));
    assert_eq!((admin.messages(LOG, RECORDS).len(), admin.messages(LOG, SNAPSHOT).len()), (3, 1));
    assert!(Handle::try_open(&nats.url()).err().unwrap().contains("damaged"));

    // The way out that the manual gives.
    writer.replace_and_snapshot("three");
    assert_eq!(Handle::open(&nats.url()).state, ["three"]);
}

#[test]
fn sidecars_may_snapshot_at_once_and_out_of_order() {
    let nats = Nats::start();
    let mut fleet: Vec<Handle> = (0..4).map(|_| Handle::open(&nats.url())).collect();
    for round in 0..3 {
        let mut jobs = Vec::new();
        for (index, handle) in fleet.iter_mut().enumerate() {
            handle.replace(&[noise(round * 4 + index as u64, 20_000)]);
            jobs.push(handle.job().unwrap());
        }
        let oldest = jobs.remove(0);
        // One that is overtaken may find its state swept away.
        let outcomes: Vec<_> = jobs.into_iter().map(thread::spawn).collect();
        outcomes.into_iter().map(|job| job.join().unwrap()).collect::<Vec<_>>().pop().unwrap().unwrap();
        _ = oldest();
        let new = Handle::open(&nats.url());
        assert!(new.state == fleet[3].state);
        assert_eq!(new.states_loaded, 1);
    }
    // A job that loses a race to announce leaves its objects, which go when the log is trimmed past them.
    fleet[3].replace_and_snapshot("later");
    assert_eq!(Admin::of(&nats).objects("trail").len(), 2);
}

#[test]
fn a_sidecar_that_was_trimmed_past_rejoins_by_the_snapshot() {
    let nats = Nats::start();
    let (proxy, mut writer) = (Proxy::to(&nats), Handle::open(&nats.url()));
    writer.append("seen");
    let mut slow = Handle::open(&proxy.url);
    proxy.set(Fault::LoseReplies);
    writer.append("trimmed");
    ["one", "two", "three"].into_iter().for_each(|state| writer.replace_and_snapshot(state));
    writer.append("tail");
    proxy.heal();
    slow.sync().unwrap();
    assert_eq!((&slow.state, slow.revision, slow.states_loaded), (&writer.state, 6, 1));
    slow.append("and writes");
}

#[test]
fn a_state_that_is_swept_while_it_is_read_gives_way_to_the_newer_one() {
    let nats = Nats::start();
    let (mut writer, mut reader) = (Handle::open(&nats.url()), Handle::open(&nats.url()));
    writer.replace(&[noise(1, 200_000), noise(2, 200_000)]);
    let Entry::State { mut chunks, .. } = wait_for("the state", || reader.log.next_entry().unwrap()) else {
        panic!("not a state");
    };
    chunks.next().unwrap().unwrap();
    ["two", "three"].into_iter().for_each(|state| writer.replace_and_snapshot(state));
    chunks.next().unwrap().unwrap_err();
    reader.sync().unwrap();
    assert_eq!((reader.state, reader.revision), (writer.state, 3));
}

#[test]
fn the_standard_client_reads_the_objects() {
    let nats = Nats::start();
    let (mut writer, admin) = (Handle::open(&nats.url()), Admin::of(&nats));
    writer.replace(&[noise(1, 300_000)]);
    let (name, mut bytes) = (admin.objects("state").remove(0), Vec::new());
    block_on(async {
        let bucket = async_nats::jetstream::new(admin.0.clone()).get_object_store(LOG).await.unwrap();
        bucket.get(name).await.unwrap().read_to_end(&mut bytes).await.unwrap();
    });
    assert!(bytes[4..] == noise(1, 300_000));
}
