//! Which directories are taken, and which are refused and left alone.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use crate::{
    data_dir::{DataDir, files_in},
    history::{apply, bulky, play},
    support::{Server, repo, sidegate},
};

fn fixture() -> DataDir {
    DataDir::holding(&files_in(&repo("tests/store/fixture/v1")))
}

#[tokio::test]
async fn the_default_directory_is_made_private() {
    let place = DataDir::new();
    let server = Server::spawn(sidegate().arg("serve").current_dir(place.path()));
    server.logged("ready", |_| true);
    play(&server).await;

    let directory = place.path().join("sidegate-data");
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(&directory), 0o700);
    let names: Vec<_> = files_in(&directory).into_keys().collect();
    assert_eq!(names, ["FORMAT", "HEAD", "log.redb", "snapshot-1"]);
    assert!(names.iter().all(|name| mode(&directory.join(name)) == 0o600));
}

#[test]
fn a_newer_version_is_refused_whatever_its_other_files() {
    let directory = DataDir::new();
    directory.write("FORMAT", b"sidegate data directory, format 3\nand a line of its own\n");
    directory.assert_refused("format version 3, newer than");
}

#[tokio::test]
async fn a_held_directory_is_refused_and_its_holder_goes_on() {
    let directory = fixture();
    let holder = directory.serve();
    directory.assert_refused("in use by another process");
    apply(&holder, bulky("after")).await.unwrap();
}

#[test]
fn a_directory_of_other_files_is_refused_but_a_new_volume_is_not() {
    let directory = DataDir::new();
    fs::create_dir(directory.path().join("lost+found")).unwrap();
    directory.write("notes.txt", b"mine");
    directory.assert_refused("is not a Sidegate data directory");
    fs::remove_file(directory.path().join("notes.txt")).unwrap();
    directory.serve();
}

#[test]
fn a_missing_file_never_gives_an_empty_state() {
    let whole = fixture().files();
    for kept in 1..(1 << whole.len()) - 1 {
        let files = whole.clone().into_iter().enumerate().filter(|(index, _)| kept >> index & 1 == 1);
        let directory = DataDir::holding(&files.map(|(_, file)| file).collect());
        let log = directory.try_serve().err().unwrap();
        assert!(log.contains("it is missing") || log.contains("has no FORMAT file"), "{log}");
    }
}

#[tokio::test]
async fn a_creation_that_was_cut_short_is_done_again() {
    let directory = DataDir::new();
    directory.write("FORMAT.new", b"sidegate da");
    directory.write("log.redb", &[0; 4096]);
    directory.write("HEAD", b"");
    let server = directory.serve();
    assert_eq!(apply(&server, bulky("first")).await.unwrap().revision, 1);
    drop(server);

    // The same names over a state that was written are a loss, not a creation.
    fs::rename(directory.path().join("FORMAT"), directory.path().join("FORMAT.new")).unwrap();
    directory.assert_refused("FORMAT is damaged: it is missing");
}

#[tokio::test]
async fn a_write_to_a_removed_file_is_not_acknowledged() {
    for name in ["HEAD", "log.redb"] {
        let directory = DataDir::new();
        let server = directory.serve();
        apply(&server, bulky("kept")).await.unwrap();
        fs::remove_file(directory.path().join(name)).unwrap();
        apply(&server, bulky("lost")).await.unwrap_err();
        server.logged("the log cannot be trusted, so answers have stopped", |event| {
            event["cause"].as_str().unwrap().contains("removed while in use")
        });
    }
}
