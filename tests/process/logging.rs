//! Nothing depends on standard error being read.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, PipeReader, Write},
    net::TcpListener,
    process::{Command, Stdio},
    thread,
};

use rustix::{
    fs::{OFlags, fcntl_setfl},
    process::Signal,
};
use serde_json::json;
use tempfile::TempDir;

use crate::{
    child::{Child, write},
    support::{Server, run, sidegate, wait_for},
};

/// Each way in which standard error fails, with the reader that must stay open meanwhile.
fn broken_outputs() -> Vec<(Stdio, Option<PipeReader>)> {
    let unread = |flags| {
        let (reader, mut writer) = io::pipe().unwrap();
        fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
        while writer.write(b"x").is_ok() {}
        fcntl_setfl(&writer, flags).unwrap();
        (writer.into(), Some(reader))
    };
    let closed = io::pipe().unwrap().1;
    let full = File::options().write(true).open("/dev/full").unwrap();
    vec![(closed.into(), None), (full.into(), None), unread(OFlags::empty()), unread(OFlags::NONBLOCK)]
}

/// A server that takes the token `old`.
struct Guarded {
    child: Child,
    folder: TempDir,
    address: String,
}

impl Guarded {
    fn start(stderr: Stdio) -> Self {
        let folder = TempDir::new().unwrap();
        let address = format!("unix:{}/socket", folder.path().display());
        let tokens = write(&folder, "tokens", "old");
        let flags = ["serve", "--in-memory", "--listen", &address, "--read-token-file", &tokens];
        let server = Self { child: Child::spawn(sidegate().args(flags).stderr(stderr)), folder, address };
        wait_for("the first token", || server.admits("old").then_some(()));
        server
    }

    fn admits(&self, token: &str) -> bool {
        run(sidegate().args(["status", "--server", &self.address]).env("SIDEGATE_TOKEN", token)).code == 0
    }

    fn rotate_to(&self, token: &str) {
        write(&self.folder, "tokens", token);
        wait_for("the new token", || self.admits(token).then_some(()));
    }
}

#[test]
fn tokens_rotate_and_sigterm_ends_the_server() {
    for (stderr, _reader) in broken_outputs() {
        let mut server = Guarded::start(stderr);
        // Twice, since a reload logs only after it has taken effect.
        server.rotate_to("second");
        server.rotate_to("third");
        assert!(!server.admits("old") && !server.admits("second"));
        server.child.signal(Signal::TERM);
        assert_eq!(server.child.exit_code(), Some(0));
    }
}

#[test]
fn a_start_that_fails_exits_with_2() {
    let folder = TempDir::new().unwrap();
    for (stderr, _reader) in broken_outputs() {
        let flags = ["serve", "--in-memory", "--listen", "127.0.0.1:0", "--read-token-file"];
        let mut server =
            Child::spawn(sidegate().args(flags).arg(folder.path().join("absent")).stderr(stderr));
        assert_eq!(server.exit_code(), Some(2));
    }
}

#[test]
fn the_connector_reaches_its_tenant_and_sigterm_ends_it() {
    let (folder, server) = (TempDir::new().unwrap(), Server::start(&["--in-memory"]));
    let token = write(&folder, "token", "tenant-token");
    for (stderr, _reader) in broken_outputs() {
        let tenant = TcpListener::bind("127.0.0.1:0").unwrap();
        tenant.set_nonblocking(true).unwrap();
        let url = format!("http://{}", tenant.local_addr().unwrap());
        let mut connector = Child::spawn(
            sidegate()
                .args(["workfront", "sync", "--url", &url, "--workfront-token-file", &token])
                .args(["--server", &server.address, "--health-listen", "127.0.0.1:0"])
                .stderr(stderr),
        );
        let _request = wait_for("a request", || tenant.accept().ok());
        connector.signal(Signal::TERM);
        assert_eq!(connector.exit_code(), Some(0));
    }
}

#[tokio::test]
async fn a_watch_prints_its_changes() {
    let (folder, server) = (TempDir::new().unwrap(), Server::start(&["--in-memory"]));
    server.apply(json!([{"putUser": {"id": "u", "accessLevel": "standard"}}])).await.unwrap();
    for (stderr, _reader) in broken_outputs() {
        let changes = write(&folder, "changes", "");
        let flags = ["watch", "--after", "0", "--server", &server.address];
        let _watch =
            Child::spawn(sidegate().args(flags).stdout(File::create(&changes).unwrap()).stderr(stderr));
        wait_for("a change", || fs::read_to_string(&changes).unwrap().contains("putUser").then_some(()));
    }
}

#[test]
fn a_reader_that_comes_back_learns_that_lines_were_dropped() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("log");
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    let stderr = thread::scope(|scope| {
        scope.spawn(|| File::open(&path).unwrap());
        File::options().write(true).open(&path).unwrap()
    });
    let server = Guarded::start(stderr.into());
    server.rotate_to("second");
    let log = BufReader::new(File::open(&path).unwrap());
    server.child.signal(Signal::TERM);
    assert!(log.lines().any(|line| line.unwrap().contains("log lines were dropped")));
}

#[test]
fn outside_text_cannot_steer_a_terminal_or_forge_a_line() {
    let folder = TempDir::new().unwrap();
    for format in ["plain", "json"] {
        let socket = folder.path().join(format!("{format}\u{9b}\u{202e}\u{2028}\u{7f}\u{e0041}\nforged"));
        let (log, address) = (write(&folder, format, ""), format!("unix:{}", socket.display()));
        let flags = ["serve", "--in-memory", "--log-format", format, "--listen", &address];
        let _server = Child::spawn(sidegate().args(flags).stderr(File::create(&log).unwrap()));
        let text =
            wait_for("the log", || fs::read_to_string(&log).ok().filter(|text| text.contains("forged")));
        assert!(text.is_ascii() && text.contains(r"\u202e") && !text.contains("\nforged"), "{text}");
        if format == "json" {
            let line = text.lines().find(|line| line.contains("forged")).unwrap();
            assert_eq!(serde_json::from_str::<serde_json::Value>(line).unwrap()["address"], address);
        }
    }
}
