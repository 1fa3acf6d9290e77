//! SIGHUP, and files that change under a running server.

use std::{fs, process::Command};

use rustix::process::Signal;
use tempfile::TempDir;

use crate::{
    child::write,
    support::{Server, wait_for},
};

#[test]
fn sighup_does_not_end_a_server_that_has_no_files() {
    let mut server = Server::start(&["--in-memory"]);
    server.signal(Signal::HUP);
    assert_eq!(server.command(&["status"]).code, 0);
    server.signal(Signal::TERM);
    assert!(server.wait().success());
}

#[test]
fn sighup_reloads_the_files_and_reopens_the_decision_log() {
    let folder = TempDir::new().unwrap();
    let (tokens, decisions) = (write(&folder, "tokens", "secret"), write(&folder, "decisions", ""));
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let certificate = write(&folder, "certificate", &identity.cert.pem());
    let key = write(&folder, "key", &identity.signing_key.serialize_pem());
    let files = ["--read-token-file", &tokens, "--tls-cert", &certificate, "--tls-key", &key];
    let server = Server::start(&[&["--in-memory", "--decision-log", &decisions], &files[..]].concat());
    fs::rename(&decisions, folder.path().join("decisions.1")).unwrap();

    // No file has changed and no decision is made, so only the signal can cause these.
    server.signal(Signal::HUP);
    for event in ["reloaded tokens", "reloaded certificates", "reopened the decision log"] {
        server.logged(event, |_| true);
    }
    assert_eq!(fs::read_to_string(&decisions).unwrap(), "");
}

#[test]
fn a_pipe_in_a_token_files_place_ends_its_tokens_and_no_later_reload() {
    let folder = TempDir::new().unwrap();
    let (tokens, own) = (write(&folder, "tokens", "secret"), write(&folder, "own", "secret"));
    let server = Server::start(&["--in-memory", "--read-token-file", &tokens]);
    let admitted = || server.command(&["status", "--token-file", &own]).code == 0;
    assert!(admitted());

    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    fs::rename(pipe, &tokens).unwrap();
    wait_for("the token's end", || (!admitted()).then_some(()));
    fs::rename(write(&folder, "mended", "secret"), &tokens).unwrap();
    wait_for("the token's return", || admitted().then_some(()));
}
