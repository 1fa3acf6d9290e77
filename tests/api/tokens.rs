//! Bearer tokens: who gets in, how files are read, and rotation.

use std::{fs, os::unix::fs::symlink};

use clap::Parser;
use prost::Message;
use prost_reflect::DescriptorPool;
use rustix::process::Signal;
use serde_json::json;
use sidegate::{
    client::ClientArgs,
    wire::{DESCRIPTORS, pb},
};
use tonic::Code;

use crate::{
    kit::{
        APPLY, CHECK, Folder, assert_refused, basics, bearing, code, eventually, feed, framed, health,
        piecemeal, prefix, raw,
    },
    support::{Server, message, run, sidegate, tool},
};

const READ: &str = "read-7f3a9c";
const WRITE: &str = "write-51be02";
/// Every other RPC, a new one too, must need the write token.
const READS: [&str; 11] = [
    "Check",
    "StreamChecks",
    "ListVisible",
    "ListUsers",
    "Explain",
    "GetObject",
    "GetStatus",
    "Search",
    "GetPrincipal",
    "Browse",
    "ListExposures",
];

fn guarded(folder: &Folder, flags: &[&str]) -> Server {
    let (read, write) = (folder.write("read", READ), folder.write("write", WRITE));
    Server::start(
        &[&["--in-memory", "--read-token-file", &read, "--write-token-file", &write], flags].concat(),
    )
}

fn every_rpc() -> Vec<(String, bool)> {
    let pool = DescriptorPool::decode(DESCRIPTORS).unwrap();
    let mut rpcs = Vec::new();
    for service in pool.services() {
        for method in service.methods() {
            rpcs.push((
                format!("/{}/{}", service.full_name(), method.name()),
                READS.contains(&method.name()),
            ));
        }
    }
    assert!(rpcs.len() > READS.len());
    rpcs
}

/// The refusal, or `Ok` if the call reached its handler.
async fn admission(server: &Server, path: &str, authorization: &[&str]) -> Code {
    match code(raw(server.channel(), path, authorization, framed(&[])).await) {
        Code::InvalidArgument | Code::Aborted => Code::Ok,
        code => code,
    }
}

async fn reads(server: &Server, token: &str) -> bool {
    admission(server, CHECK, &[&format!("Bearer {token}")]).await == Code::Ok
}

#[tokio::test]
async fn every_rpc_is_tried_with_no_token_a_wrong_one_the_read_one_and_the_write_one() {
    let folder = Folder::new();
    let server = guarded(&folder, &[]);
    let (read, write) = (format!("Bearer {READ}"), format!("Bearer {WRITE}"));
    for (path, is_read) in every_rpc() {
        assert_eq!(admission(&server, &path, &[]).await, Code::Unauthenticated, "{path}");
        assert_eq!(admission(&server, &path, &["Bearer wrong"]).await, Code::Unauthenticated, "{path}");
        let for_readers = if is_read { Code::Ok } else { Code::PermissionDenied };
        assert_eq!(admission(&server, &path, &[&read]).await, for_readers, "{path}");
        assert_eq!(admission(&server, &path, &[&write]).await, Code::Ok, "{path}");
    }
    for path in
        ["/sidegate.v1.SyncService/Absent", "/grpc.health.v1.Health/../../sidegate.v1.SyncService/Apply"]
    {
        assert_eq!(admission(&server, path, &[]).await, Code::Unauthenticated);
        assert_eq!(admission(&server, path, &[&read]).await, Code::PermissionDenied);
        assert_eq!(admission(&server, path, &[&write]).await, Code::Unimplemented);
    }
    health(&server.channel(), "").await.unwrap();
    assert!(
        run(tool("grpcurl").args(["-plaintext", &server.address, "list"])).stdout.contains("SyncService")
    );
}

#[tokio::test]
async fn only_the_whole_token_sent_once_as_a_bearer_counts() {
    let folder = Folder::new();
    let server = guarded(&folder, &[]);
    let good = format!("Bearer {READ}");
    let (longer, shouted, basic) = (format!("{good}0"), good.to_uppercase(), format!("Basic {READ}"));
    let bad: [&[&str]; 8] = [
        &[""],
        &["Bearer"],
        &[READ],
        &[&good[..good.len() - 1]],
        &[&longer],
        &[&shouted],
        &[&basic],
        &["Bearer x", &good],
    ];
    for authorization in bad {
        assert_eq!(
            admission(&server, CHECK, authorization).await,
            Code::Unauthenticated,
            "{authorization:?}"
        );
    }
    assert_eq!(admission(&server, CHECK, &[&format!("bearer  {READ}")]).await, Code::Ok);
}

#[tokio::test]
async fn one_token_file_alone_leaves_nothing_open() {
    let folder = Folder::new();
    let file = folder.write("tokens", READ);
    for (flag, for_writes) in
        [("--read-token-file", Code::PermissionDenied), ("--write-token-file", Code::Ok)]
    {
        let server = Server::start(&["--in-memory", flag, &file]);
        for path in [CHECK, APPLY] {
            assert_eq!(admission(&server, path, &[]).await, Code::Unauthenticated);
        }
        assert!(reads(&server, READ).await);
        assert_eq!(admission(&server, APPLY, &[&format!("Bearer {READ}")]).await, for_writes);
    }
}

#[tokio::test]
async fn a_token_file_is_read_however_it_was_saved() {
    let text = "#old\r\n\r\n  one \r\n\ttwo\r\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect()
    };
    let forms: [Vec<u8>; 7] = [
        text.into(),
        "\u{feff}one\n\u{feff}two".into(),
        "one\rtwo\r".into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
    ];
    let folder = Folder::new();
    for form in forms {
        let file = folder.write("tokens", &form);
        let server = Server::start(&["--in-memory", "--read-token-file", &file]);
        assert!(reads(&server, "one").await && reads(&server, "two").await, "{form:?}");
        assert!(!reads(&server, "#old").await && !reads(&server, "").await);
        assert_eq!(server.command(&["status", "--token-file", &file]).code, 0);
    }
}

#[test]
fn a_token_file_that_cannot_be_used_stops_the_start() {
    let folder = Folder::new();
    let cases = [
        (folder.path("absent"), "cannot read"),
        (folder.write("empty", "\n# none\n"), "holds no token"),
        (folder.write("spaced", format!("one\nBearer {READ}\n")), "line 2 is not a token"),
        (folder.write("huge", vec![b'\n'; (1 << 20) + 1]), "limit of 1 MiB"),
    ];
    for (file, cause) in cases {
        let ran = run(sidegate().args([
            "serve",
            "--in-memory",
            "--listen",
            "127.0.0.1:0",
            "--read-token-file",
            &file,
        ]));
        assert!(ran.code == 2 && ran.stderr.contains(cause) && ran.stderr.contains(&file), "{ran:?}");
        assert!(!ran.stderr.contains(READ));
    }
}

#[tokio::test]
async fn tokens_rotate_by_the_swap_of_a_link_and_a_long_lived_client_follows() {
    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        client: ClientArgs,
    }
    let folder = Folder::new();
    let publish = |version: &str, tokens: &str| {
        folder.write(&format!("{version}/tokens"), tokens);
        symlink(version, folder.path("..data_tmp")).unwrap();
        fs::rename(folder.path("..data_tmp"), folder.path("..data")).unwrap();
    };
    publish("first", "old");
    let file = folder.path("tokens");
    symlink("..data/tokens", &file).unwrap();
    let server = Server::start(&["--in-memory", "--read-token-file", &file]);
    let flags = Flags::parse_from(["client", "--server", &server.address, "--token-file", &file]);
    let mut client = flags.client.sync().await.unwrap();
    client.get_status(pb::GetStatusRequest {}).await.unwrap();

    publish("second", "new\nold");
    eventually("the new token", async || reads(&server, "new").await).await;
    assert!(reads(&server, "old").await);
    publish("third", "new");
    eventually("the old token's end", async || !reads(&server, "old").await).await;
    eventually("the client", async || client.get_status(pb::GetStatusRequest {}).await.is_ok()).await;
}

#[tokio::test]
async fn a_token_file_that_goes_bad_lets_no_one_in_until_it_is_mended() {
    let folder = Folder::new();
    let server = Server::start(&["--in-memory", "--read-token-file", &folder.write("read", READ)]);
    for damage in [Some(""), None, Some("two words")] {
        match damage {
            Some(text) => drop(folder.write("read", text)),
            None => fs::remove_file(folder.path("read")).unwrap(),
        }
        eventually("the refusal", async || !reads(&server, READ).await).await;
        assert_eq!(admission(&server, CHECK, &[]).await, Code::Unauthenticated);
        assert!(!reads(&server, "").await);
        folder.write("read", READ);
        eventually("the admission", async || reads(&server, READ).await).await;
    }
}

#[tokio::test]
async fn a_removed_token_ends_its_open_calls_and_no_others() {
    let folder = Folder::new();
    let server = guarded(&folder, &[]);
    let (mut sync, mut authorization) = (server.sync(), server.authorization());
    let ((_updates, update_stream), (_checks, check_stream), (kept, kept_stream)) = (feed(), feed(), feed());
    let (_parts, part_stream) = feed();
    let mut replacer = sync.clone();
    let replacing = tokio::spawn(async move { replacer.replace(bearing(WRITE, part_stream)).await });
    // An Apply that is complete but for its end.
    let (pieces, body) = piecemeal();
    let apply = message::<pb::ApplyRequest>(json!({"transaction": {"updates": basics()}})).encode_to_vec();
    pieces.send(Ok([prefix(apply.len()), apply].concat())).unwrap();
    let channel = server.channel();
    let applying =
        tokio::spawn(async move { raw(channel, APPLY, &[&format!("Bearer {WRITE}")], body).await });
    let mut changes = sync.watch(bearing(WRITE, pb::WatchRequest::default())).await.unwrap().into_inner();
    let mut applied = sync.stream_updates(bearing(WRITE, update_stream)).await.unwrap().into_inner();
    let mut checked = authorization.stream_checks(bearing(WRITE, check_stream)).await.unwrap().into_inner();
    let mut others = authorization.stream_checks(bearing(READ, kept_stream)).await.unwrap().into_inner();

    folder.write("write", "another");
    assert_refused(changes.message().await, Code::Unauthenticated, "removed");
    assert_refused(applied.message().await, Code::Unauthenticated, "removed");
    assert_refused(checked.message().await, Code::Unauthenticated, "removed");
    assert_refused(replacing.await.unwrap(), Code::Unauthenticated, "removed");
    drop(pieces);
    assert_refused(applying.await.unwrap(), Code::Unauthenticated, "removed");
    kept.send(Default::default()).unwrap();
    assert!(others.message().await.unwrap().is_some());
}

#[tokio::test]
async fn no_token_shows_in_a_log_an_error_or_help() {
    let folder = Folder::new();
    let mut server = guarded(&folder, &["--log-level", "trace"]);
    let (wrong, malformed) = ("wrong-90d4e1", "wrong-90d4e1 é");
    let mut shown = String::new();
    for token in [READ, WRITE, wrong] {
        for (path, _) in every_rpc() {
            shown += &format!(
                "{:?}",
                raw(server.channel(), &path, &[&format!("Bearer {token}")], framed(&[])).await
            );
        }
    }
    let command = |token: &str, args: &[&str]| {
        run(sidegate().args(args).env("SIDEGATE_SERVER", &server.address).env("SIDEGATE_TOKEN", token))
    };
    for (token, args, exit) in [
        (READ, &["status"][..], 0),
        (READ, &["export"], 2),
        (WRITE, &["export"], 0),
        (wrong, &["status"], 2),
        (malformed, &["status"], 2),
        (WRITE, &["status", "--help"], 0),
        (WRITE, &["serve", "--help"], 0),
    ] {
        let ran = command(token, args);
        assert_eq!(ran.code, exit, "{args:?}: {ran:?}");
        shown += &format!("{ran:?}");
    }
    folder.write("read", format!("{READ} and a remark"));
    server.logged("a token file cannot be used, so its tokens are refused", |_| true);
    server.signal(Signal::TERM);
    server.wait();
    shown += &server.log();
    for token in [READ, WRITE, wrong] {
        assert!(!shown.contains(token), "{token} shows in {shown}");
    }
}

#[tokio::test]
async fn http_takes_the_same_tokens_except_for_metrics_and_metadata() {
    let folder = Folder::new();
    let server = guarded(&folder, &["--http-listen", "127.0.0.1:0"]);
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    let url = |path: &str| format!("http://{}{path}", server.listener("http"));
    for open in ["/metrics", "/.well-known/authzen-configuration"] {
        assert_eq!(client.get(url(open)).send().await.unwrap().status(), 200, "{open}");
    }
    let question = json!({
        "subject": {"type": "user", "id": "u"}, "resource": {"type": "project", "id": "p"},
        "action": {"name": "view"}, "context": {"app": "workfront"},
    });
    let evaluate = || client.post(url("/access/v1/evaluation")).header("x-request-id", "7").json(&question);
    for request in [
        evaluate(),
        evaluate().bearer_auth("wrong"),
        client.get(url("/metrics/x")).header("x-request-id", "7"),
    ] {
        let response = request.send().await.unwrap();
        assert_eq!(response.status(), 401);
        assert_eq!(
            [&response.headers()["www-authenticate"], &response.headers()["x-request-id"]],
            ["Bearer", "7"]
        );
    }
    for token in [READ, WRITE] {
        assert_eq!(evaluate().bearer_auth(token).send().await.unwrap().status(), 200);
    }
}
