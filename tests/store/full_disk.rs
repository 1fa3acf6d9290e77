//! A disk with no room, played by a limit on the size of the server's files.

use std::process::Command;

use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
use sidegate::wire::pb;
use tonic::{Code, Status};

use crate::{
    data_dir::DataDir,
    history::{apply, assert_answers, bulky, play, replace},
    support::Server,
};

fn limit_files(server: &Server, bytes: Option<u64>) {
    let own = getrlimit(Resource::Fsize);
    let limit = Rlimit { current: bytes.or(own.current), ..own };
    prlimit(Pid::from_raw(server.pid() as i32), Resource::Fsize, limit).unwrap();
}

#[track_caller]
fn assert_full(status: &Status) {
    assert!(
        status.code() == Code::ResourceExhausted && status.message().contains("disk is full"),
        "{status}"
    );
}

#[tokio::test]
async fn it_refuses_writes_answers_reads_and_recovers() {
    let directory = DataDir::new();
    let server = directory.serve();
    let mut revision = play(&server).await.revision;
    limit_files(&server, Some(600_000));
    let refusal = loop {
        match apply(&server, bulky(&format!("fits-{revision}"))).await {
            Ok(applied) => revision = applied.revision,
            Err(refusal) => break refusal,
        }
        assert!(revision < 100, "the limit was never met");
    };
    assert_full(&refusal);
    let updates = (0..20).flat_map(|index| bulky(&format!("refused-{index}")).updates).collect();
    let too_large = pb::ReplaceRequest { updates, commit: true, ..Default::default() };
    assert_full(&replace(&server, too_large).await.unwrap_err());
    assert_eq!(directory.snapshots(), [1]);
    assert_answers(&server).await;
    let state = server.export().await.unwrap();
    assert_eq!(state.revision, revision);
    assert!(DataDir::holding(&directory.files()).serve().export().await.unwrap() == state);

    limit_files(&server, None);
    assert_eq!(apply(&server, bulky("room again")).await.unwrap().revision, revision + 1);
    let state = server.export().await.unwrap();
    drop(server);
    assert!(directory.serve().export().await.unwrap() == state);
}

#[tokio::test]
async fn a_restart_with_no_room_at_all_serves_reads() {
    let directory = DataDir::new();
    let state = play(&directory.serve()).await;
    let mut command = Command::new("sh");
    command.args([
        "-c",
        r#"ulimit -S -f 0 && exec "$0" serve --data-dir "$1""#,
        env!("CARGO_BIN_EXE_sidegate"),
    ]);
    let server = Server::spawn(command.arg(directory.path()));
    server.logged("ready", |_| true);
    assert_full(&apply(&server, bulky("refused")).await.unwrap_err());
    assert_eq!(server.export().await.unwrap(), state);

    limit_files(&server, None);
    assert_eq!(apply(&server, bulky("room again")).await.unwrap().revision, state.revision + 1);
}
