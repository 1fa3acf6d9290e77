//! Addresses and sockets, and other people's clients on them.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    path::Path,
};

use clap::Parser;
use rustix::process::Signal;
use serde_json::Value;
use sidegate::server::SecurityArgs;
use tonic_reflection::pb::{v1, v1alpha};

use crate::{
    kit::{Folder, allowed, filled},
    support::{PATIENCE, Server, run, sidegate, tool},
};

const QUESTION: &str = r#"{"user": "u", "app": "APP_WORKFRONT", "action": "ACTION_VIEW",
    "checks": [{"object": "p"}, {"object": "absent"}]}"#;

#[tokio::test]
async fn grpcurl_needs_no_proto_files_over_tcp_or_a_unix_socket() {
    let folder = Folder::new();
    for address in ["127.0.0.1:0".to_owned(), format!("unix:{}", folder.path("sidegate.sock"))] {
        let server = filled(&["--listen", &address]).await;
        let target =
            server.address.strip_prefix("unix:").map_or(vec![&*server.address], |path| vec!["-unix", path]);
        let grpcurl = |flags: &[&str], verb: &[&str]| {
            run(tool("grpcurl").arg("-plaintext").args(flags).args(&target).args(verb))
        };

        let services = grpcurl(&[], &["list"]).stdout;
        for name in ["grpc.health.v1.Health", "sidegate.v1.AuthorizationService", "sidegate.v1.SyncService"] {
            assert!(services.lines().any(|line| line == name), "{services}");
        }
        let checked = grpcurl(&["-d", QUESTION], &["sidegate.v1.AuthorizationService/Check"]);
        let answer: Value = serde_json::from_str(&checked.stdout).unwrap();
        assert_eq!([&answer["decisions"][0]["allowed"], &answer["decisions"][1]["allowed"]], [true, false]);
        assert!(grpcurl(&[], &["grpc.health.v1.Health/Check"]).stdout.contains("\"SERVING\""));

        let orphan = r#"{"transaction": {"updates": [{"moveObject": {"id": "t", "parent": "absent"}}]}}"#;
        let refused = grpcurl(&["-d", orphan], &["sidegate.v1.SyncService/Apply"]).stderr;
        assert!(refused.contains("NotFound") && refused.contains("UPDATE_REFUSED"), "{refused}");
    }
}

#[tokio::test]
async fn reflection_answers_in_both_its_versions() {
    let server = Server::start(&["--in-memory"]);
    macro_rules! files_of_check {
        ($version:ident) => {{
            use $version::{
                server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
            };
            let symbol =
                MessageRequest::FileContainingSymbol("sidegate.v1.AuthorizationService.Check".into());
            let request =
                $version::ServerReflectionRequest { message_request: Some(symbol), ..Default::default() };
            let mut client =
                $version::server_reflection_client::ServerReflectionClient::new(server.channel());
            let mut answers =
                client.server_reflection_info(tokio_stream::iter([request])).await.unwrap().into_inner();
            match answers.message().await.unwrap().unwrap().message_response {
                Some(MessageResponse::FileDescriptorResponse(files)) => files.file_descriptor_proto.concat(),
                other => panic!("{other:?}"),
            }
        }};
    }
    for files in [files_of_check!(v1), files_of_check!(v1alpha)] {
        assert!(String::from_utf8_lossy(&files).contains("sidegate/v1/authorization.proto"));
    }
}

#[tokio::test]
async fn python_calls_over_a_unix_socket_whatever_else_its_headers_hold() {
    let folder = Folder::new();
    let tokens = folder.write("tokens", "a/token%2Fwith:authority");
    let server = Server::start(&[
        "--in-memory",
        "--read-token-file",
        &tokens,
        "--listen",
        &format!("unix:{}", folder.path("s")),
    ]);
    // The padding turns the HPACK table over many times.
    let script = "import grpc, sys
call = grpc.insecure_channel(sys.argv[1]).unary_unary('/sidegate.v1.SyncService/GetStatus')
for n in range(60):
    call(b'', metadata=[('padding', 'p' * n * 50), ('user-agent-x', str(n)), ('authorization', 'Bearer a/token%2Fwith:authority')])
print('answered')";
    let ran = run(tool("python").args(["-c", script, &server.address]));
    assert_eq!(ran.stdout.trim(), "answered", "{ran:?}");
}

#[tokio::test]
async fn a_stale_socket_is_taken_over_and_anything_else_is_left_alone() {
    let folder = Folder::new();
    let (path, other) = (folder.path("sidegate.sock"), folder.write("notes", "keep me"));
    let address = format!("unix:{path}");
    drop(Server::start(&["--in-memory", "--listen", &address]));
    assert!(Path::new(&path).exists(), "a killed server leaves its socket");

    let mut server = filled(&["--listen", &address]).await;
    for (taken, cause) in [(&path, "another process is listening"), (&other, "not a socket")] {
        let ran = run(sidegate().args(["serve", "--in-memory", "--listen", &format!("unix:{taken}")]));
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    assert_eq!(fs::read_to_string(&other).unwrap(), "keep me");
    assert!(allowed(&server).await);
    assert_eq!(server.command(&["status"]).code, 0);

    server.signal(Signal::TERM);
    assert!(server.wait().success() && !Path::new(&path).exists());
}

#[test]
fn an_address_that_cannot_be_used_is_refused_before_the_state_is_opened() {
    let (folder, server) = (Folder::new(), Server::start(&["--in-memory"]));
    let cases: [(&[&str], &str); 5] = [
        (&["--listen", "0.0.0.0:0"], "--allow-unauthenticated"),
        (&["--listen", "[::]:0"], "--allow-unauthenticated"),
        (&["--listen", "127.0.0.1:0", "--http-listen", "0.0.0.0:0"], "--allow-unauthenticated"),
        (&["--listen", &server.address], "in use"),
        (&["--listen", "50051"], "HOST:PORT"),
    ];
    for (flags, cause) in cases {
        let ran = run(sidegate().args(["serve", "--data-dir", &folder.path("data")]).args(flags));
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
        assert!(!Path::new(&folder.path("data")).exists());
    }
}

/// Asked without listening, so that the tests open no port beyond loopback.
#[test]
fn beyond_loopback_takes_tokens_client_certificates_or_the_flag() {
    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        security: SecurityArgs,
    }
    let permits = |flags: &str, address: &str| {
        let Flags { security } = Flags::parse_from(format!("serve {flags}").split_whitespace());
        security.permit(address.parse().unwrap()).is_ok()
    };
    for loopback in ["127.0.0.1:1", "127.8.0.1:1", "[::1]:1", "[::ffff:127.0.0.1]:1"] {
        assert!(permits("", loopback), "{loopback}");
    }
    for (flags, permitted) in [
        ("", false),
        ("--tls-cert c --tls-key k", false),
        ("--tls-cert c --tls-key k --tls-client-ca a", true),
        ("--read-token-file r", true),
        ("--write-token-file w", true),
        ("--allow-unauthenticated", true),
    ] {
        assert_eq!(permits(flags, "192.0.2.1:1"), permitted, "{flags}");
    }
}

#[test]
fn a_connection_that_never_finishes_its_preface_is_closed() {
    let server = Server::start(&["--in-memory", "--http-listen", "127.0.0.1:0"]);
    let stalled =
        [(server.address.clone(), ""), (server.address.clone(), "PRI * HT"), (server.listener("http"), "P")];
    let sockets = stalled.map(|(address, start)| {
        let mut socket = TcpStream::connect(address).unwrap();
        socket.write_all(start.as_bytes()).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    });
    for mut socket in sockets {
        assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    }
}
