//! Orders of events that only direct calls to the log can arrange.

use bytes::Bytes;
use sidegate::{
    log::{Chunks, Entry, Log, LogError},
    model::Format::V1,
};

use crate::{data_dir::DataDir, support::wait_for};

/// The entries as text: a state as `revision:chunks`, a transaction as its first bytes.
fn read(log: &mut dyn Log) -> Result<Vec<String>, LogError> {
    let text = |bytes: Bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(20)]).trim().to_owned();
    let mut entries = Vec::new();
    while let Some(entry) = log.next_entry()? {
        entries.push(match entry {
            Entry::Transactions { records, .. } => records.into_iter().map(text).collect(),
            Entry::State { revision, chunks, .. } => {
                format!("{revision}:{}", chunks.map(|chunk| chunk.map(text)).collect::<Result<String, _>>()?)
            }
        });
    }
    Ok(entries)
}

fn entries(directory: &DataDir) -> Result<Vec<String>, LogError> {
    read(&mut *directory.open()?)
}

fn opened(directory: &DataDir) -> Box<dyn Log> {
    let mut log = directory.open().unwrap();
    read(&mut *log).unwrap();
    log
}

fn state(text: &'static str) -> Chunks {
    Box::new(std::iter::once(text.into()))
}

/// Enough to make a snapshot due.
fn heavy() -> Bytes {
    vec![b' '; 1 << 20].into()
}

#[track_caller]
fn assert_broken(directory: &DataDir, cause: &str) {
    let outcome = entries(directory);
    assert!(matches!(&outcome, Err(LogError::Broken(text)) if text.contains(cause)), "{outcome:?}");
}

#[test]
fn appends_beside_a_snapshot_follow_it() {
    let directory = DataDir::new();
    let mut log = opened(&directory);
    log.append(&["a".into(), heavy()], V1).unwrap();
    let job = log.snapshot_job(V1).unwrap();
    log.append(&["b".into(), "c".into()], V1).unwrap();
    job(state("old")).unwrap();
    assert!(log.snapshot_job(V1).is_none());
    drop(log);
    assert_eq!(entries(&directory).unwrap(), ["2:old", "b", "c"]);
}

#[test]
fn a_snapshot_that_a_replace_overtook_is_dropped() {
    for replace_first in [true, false] {
        let directory = DataDir::new();
        let mut log = opened(&directory);
        log.append(&[heavy()], V1).unwrap();
        let job = log.snapshot_job(V1).unwrap();
        if replace_first {
            log.replace(2, state("new"), V1).unwrap();
            job(state("old")).unwrap();
        } else {
            job(state("old")).unwrap();
            log.replace(2, state("new"), V1).unwrap();
        }
        log.append(&["a".into()], V1).unwrap();
        assert!(log.snapshot_job(V1).is_none());
        assert_eq!(directory.snapshots(), [2]);
        drop(log);
        assert_eq!(entries(&directory).unwrap(), ["2:new", "a"]);
    }
}

#[test]
fn a_failed_snapshot_is_tried_again() {
    let directory = DataDir::new();
    let mut log = opened(&directory);
    log.append(&[heavy()], V1).unwrap();
    let obstacle = directory.path().join("snapshot-1");
    std::fs::create_dir(&obstacle).unwrap();
    log.snapshot_job(V1).unwrap()(state("first")).unwrap_err();
    std::fs::remove_dir(obstacle).unwrap();
    wait_for("another job", || log.snapshot_job(V1))(state("second")).unwrap();
    drop(log);
    assert_eq!(entries(&directory).unwrap(), ["1:second"]);
}

#[test]
fn the_room_that_a_backlog_took_is_given_back() {
    let directory = DataDir::new();
    let mut log = opened(&directory);
    log.append(&vec![heavy(); 6], V1).unwrap();
    assert!(directory.bytes() > 8 << 20);
    log.replace(7, state("small"), V1).unwrap();
    assert!(directory.bytes() < 1 << 20, "{}", directory.bytes());
}

#[test]
fn records_that_were_never_committed_stay_gone() {
    let directory = DataDir::new();
    opened(&directory).append(&["a".into()], V1).unwrap();
    let before = directory.files();
    opened(&directory).append(&["lost".into(), "lost too".into()], V1).unwrap();
    let uncommitted = directory.files();
    directory.write("HEAD", &before["HEAD"]);
    assert_eq!(entries(&directory).unwrap(), ["a"]);

    opened(&directory).append(&["b".into()], V1).unwrap();
    assert_eq!(entries(&directory).unwrap(), ["a", "b"]);

    // As if redb fell back to the commit that held another revision 2.
    directory.write("log.redb", &uncommitted["log.redb"]);
    assert_broken(&directory, "it lacks revision 2, which was acknowledged");
}

#[test]
fn files_from_different_times_or_stores_are_refused() {
    let (directory, other) = (DataDir::new(), DataDir::new());
    opened(&directory).replace(1, state("mine"), V1).unwrap();
    opened(&other).replace(1, state("else"), V1).unwrap();
    let early = directory.files();
    opened(&directory).append(&["a".into()], V1).unwrap();
    opened(&directory).append(&["b".into()], V1).unwrap();

    for (name, source, cause) in [
        ("HEAD", &early, "but HEAD ends at 1"),
        ("log.redb", &early, "it lacks revision 3"),
        ("snapshot-1", &other.files(), "HEAD names another snapshot"),
    ] {
        let mixed = DataDir::holding(&directory.files());
        mixed.write(name, &source[name]);
        assert_broken(&mixed, cause);
    }
}

#[test]
fn a_record_that_the_engine_cannot_apply_leaves_even_leftovers_alone() {
    let directory = DataDir::new();
    opened(&directory).append(&[Bytes::from_static(&[0xff; 3])], V1).unwrap();
    directory.write("snapshot-9", b"unfinished");
    directory.assert_refused("revision 1 in the log is damaged or from a newer release");
}
