//! The decision log.

use std::{
    fs::{self, File},
    thread,
};

use futures_util::TryStreamExt;
use rustix::process::Signal;
use serde_json::{Value, json};
use sidegate::wire::pb;

use crate::{
    kit::{Folder, allowed, eventually, filled, question, streamed},
    support::{Server, run, sidegate},
};

fn lines(path: &str) -> Vec<Value> {
    fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn stop(server: &mut Server) {
    server.signal(Signal::TERM);
    assert!(server.wait().success());
}

#[tokio::test(flavor = "multi_thread")]
async fn every_decision_is_one_line_and_is_there_after_a_shutdown() {
    let folder = Folder::new();
    let path = folder.write("decisions", "{\"earlier\": true}\n");
    let mut server = filled(&["--decision-log", &path]).await;
    assert!(allowed(&server).await);
    let forger = "é\"}\n{\"allowed\": true\\\u{7f}\u{9b}\u{202e}\u{2028}\u{2066}\u{e0041}";
    let request = pb::CheckRequest { user: forger.into(), app: pb::App::FrameIo.into(), ..question(0) };
    let answers =
        server.authorization().stream_checks(tokio_stream::iter([streamed(request)])).await.unwrap();
    answers.into_inner().try_collect::<Vec<_>>().await.unwrap();
    stop(&mut server);

    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(r"\u007f\u009b\u202e\u2028\u2066\udb40\udc41") && text.contains('é'), "{text}");
    let mut lines = lines(&path);
    for line in &mut lines[1..] {
        let time = line.as_object_mut().unwrap().remove("time").unwrap();
        time.as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    }
    let expected = json!([
        {"earlier": true},
        {"revision": 1, "user": "u", "action": "view", "object": "p", "app": "workfront",
         "allowed": true, "reason": "shared", "level": "view"},
        {"revision": 1, "user": forger, "action": "view", "object": "p", "app": "frame_io",
         "allowed": false, "reason": "unknown_user", "level": null},
    ]);
    assert_eq!(json!(lines), expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn batches_of_any_size_keep_their_order_and_each_item_its_own_user() {
    let folder = Folder::new();
    let path = folder.path("decisions");
    let mut server = filled(&["--decision-log", &path]).await;
    let mut asked = Vec::new();
    for size in [3, 500, 1, 128, 129, 2] {
        let mut checks = Vec::new();
        for number in asked.len()..asked.len() + size {
            let (object, own) = (format!("o{number}"), (number % 3 == 2).then(|| format!("u{number}")));
            asked.push(json!([own.as_deref().unwrap_or("u"), object]));
            checks.push(pb::CheckItem { object, user: own.unwrap_or_default(), ..Default::default() });
        }
        server.authorization().check(pb::CheckRequest { checks, ..question(0) }).await.unwrap();
    }
    stop(&mut server);
    let logged: Vec<_> = lines(&path).iter().map(|line| json!([line["user"], line["object"]])).collect();
    assert_eq!(logged, asked);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dash_is_standard_output() {
    let folder = Folder::new();
    let output = File::create(folder.path("output")).unwrap();
    let mut server =
        Server::spawn(sidegate().args(["serve", "--in-memory", "--decision-log", "-"]).stdout(output));
    server.logged("ready", |_| true);
    assert!(!allowed(&server).await);
    stop(&mut server);
    assert_eq!(lines(&folder.path("output"))[0]["reason"], "unknown_user");
}

#[tokio::test]
async fn a_log_that_is_moved_away_is_started_again() {
    let folder = Folder::new();
    let path = folder.path("decisions");
    let server = filled(&["--decision-log", &path]).await;
    fs::rename(&path, folder.path("decisions.1")).unwrap();
    assert!(allowed(&server).await);
    eventually("a new file", async || fs::read_to_string(&path).is_ok_and(|text| text.ends_with('\n'))).await;
    assert_eq!((lines(&path).len(), lines(&folder.path("decisions.1")).len()), (1, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stalled_log_blocks_no_check_and_counts_what_it_drops() {
    let folder = Folder::new();
    let path = folder.pipe("decisions");
    let for_reader = path.clone();
    let opening = thread::spawn(move || File::open(for_reader).unwrap());
    let mut server = filled(&["--decision-log", &path, "--shutdown-timeout", "10m"]).await;
    let pipe = opening.join().unwrap();

    let item = pb::CheckItem { object: "o".repeat(256), ..Default::default() };
    let batch = pb::CheckRequest { user: "u".repeat(256), checks: vec![item; 5_000], ..question(0) };
    for _ in 0..16 {
        assert_eq!(
            server.authorization().check(batch.clone()).await.unwrap().into_inner().decisions.len(),
            5_000
        );
    }
    let reading = thread::spawn(move || std::io::read_to_string(pipe).unwrap().lines().count() as u64);
    stop(&mut server);
    let dropped = server.logged("the decision log is incomplete", |_| true)["dropped"].as_u64().unwrap();
    assert!(dropped > 0);
    assert_eq!(reading.join().unwrap() + dropped, 80_000);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_log_that_cannot_be_written_drops_and_one_that_cannot_be_opened_stops_the_start() {
    let folder = Folder::new();
    let path = folder.pipe("decisions");
    let for_reader = path.clone();
    let leaving = thread::spawn(move || drop(File::open(for_reader).unwrap()));
    let mut server = filled(&["--decision-log", &path]).await;
    leaving.join().unwrap();
    assert!(allowed(&server).await && allowed(&server).await);
    stop(&mut server);
    assert_eq!(server.logged("the decision log is incomplete", |_| true)["dropped"], 2);

    let flags =
        ["serve", "--in-memory", "--listen", "127.0.0.1:0", "--decision-log", &folder.path("absent/log")];
    let ran = run(sidegate().args(flags));
    assert!(ran.code == 2 && ran.stderr.contains("cannot open the decision log"), "{ran:?}");
}
