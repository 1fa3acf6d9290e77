//! A mistake in reaching a server names the flag that mends it.

use tempfile::TempDir;

use crate::{
    child::write,
    support::{Server, run, sidegate},
};

#[test]
fn a_missing_token_names_its_flag_and_a_wrong_one_does_not() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&["--in-memory", "--write-token-file", &write(&folder, "tokens", "secret")]);
    for command in [&["status"][..], &["export"], &["check", "u", "view", "p", "--app", "workfront"]] {
        let ran = server.command(command);
        assert!(ran.code == 2 && ran.stderr.contains("give --token-file"), "{ran:?}");
    }
    let ran = server.command(&["status", "--token-file", &write(&folder, "wrong", "other")]);
    assert!(ran.stderr.contains("Unauthenticated") && !ran.stderr.contains("give --token-file"), "{ran:?}");
}

#[test]
fn the_http_port_is_recognised_with_and_without_tokens() {
    let folder = TempDir::new().unwrap();
    let tokens = write(&folder, "tokens", "secret");
    let (guarded, bearing) = (["--write-token-file", &tokens], ["--token-file", &tokens]);
    for (of_server, of_client) in [(&[][..], &[][..]), (&guarded, &[]), (&guarded, &bearing)] {
        let server = Server::start(&[&["--in-memory", "--http-listen", "127.0.0.1:0"], of_server].concat());
        let ran = run(sidegate().args(["status", "--server", &server.listener("http")]).args(of_client));
        assert!(ran.code == 2 && ran.stderr.contains("--server points at an HTTP port"), "{ran:?}");
    }
}
