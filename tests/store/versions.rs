//! The versions of the data directory. If a test of a fixture fails, mend the code: a fixture is what users have on
//! disk, and is never written again.

use std::collections::BTreeSet;

use serde_json::json;
use sidegate::wire::json;

use crate::{
    data_dir::{DataDir, files_in},
    history::{self, apply, assert_answers, bulky, play, replace},
    second_version,
    support::{Server, message, repo},
};

const FIRST: &[u8] = b"sidegate data directory, format 1\n";

fn fixture(version: &str) -> DataDir {
    DataDir::holding(&files_in(&repo("tests/store/fixture").join(version)))
}

#[tokio::test]
async fn a_version_1_directory_opens_takes_writes_and_stays_version_1() {
    let directory = fixture("v1");
    let server = directory.serve();
    assert_answers(&server).await;
    assert_eq!(server.export().await.unwrap(), play(&Server::start(&["--in-memory"])).await);

    assert_eq!(apply(&server, bulky("later")).await.unwrap().revision, 7);
    drop(server);
    assert_eq!(directory.serve().export().await.unwrap().revision, 7);
    assert_eq!(directory.files()["FORMAT"], FIRST);
}

#[test]
fn the_fixture_holds_every_kind_of_update_in_version_1() {
    let updates = history::transactions().into_iter().flat_map(|transaction| transaction.updates);
    let kind = |update| json::to_string(&update).unwrap().split('"').nth(1).unwrap().to_owned();
    assert_eq!(updates.map(kind).collect::<BTreeSet<_>>().len(), 17);
}

#[tokio::test]
async fn the_first_use_of_something_new_raises_the_version() {
    let new = json!([{"putAccessLevel": {"id": "worker", "license": "LICENSE_WORK"}}]);
    for by_replace in [false, true] {
        let directory = fixture("v1");
        let server = directory.serve();
        server.apply(json!([new[0], {"moveObject": {"id": "absent"}}])).await.unwrap_err();
        assert_eq!(directory.files()["FORMAT"], FIRST);
        if by_replace {
            replace(&server, message(json!({"updates": new, "commit": true}))).await.unwrap();
        } else {
            server.apply(new.clone()).await.unwrap();
        }
        assert!(
            directory.files()["FORMAT"].starts_with(b"sidegate data directory, format 2\nfrom revision 7 ")
        );
        let state = server.export().await.unwrap();
        drop(server);
        assert_eq!(directory.serve().export().await.unwrap(), state);
    }
}

#[tokio::test]
async fn a_version_2_directory_replays_each_revision_by_the_rules_that_it_was_written_under() {
    let directory = fixture("v2");
    second_version::assert_answers(&directory.serve()).await;
}

#[test]
fn a_changed_format_file_is_refused() {
    let original = String::from_utf8(fixture("v2").files()["FORMAT"].clone()).unwrap();
    let first_line = original.lines().next().unwrap();
    for text in [
        original.replace("format 2", "format 1"),
        original.replace("revision 3", "revision 2"),
        first_line.into(),
    ] {
        let directory = fixture("v2");
        directory.write("FORMAT", text.as_bytes());
        directory.assert_refused("FORMAT is damaged");
    }
}
