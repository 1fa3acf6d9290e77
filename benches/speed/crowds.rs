//! Checks beside crowds of other callers: lists that were abandoned, and watchers of a large transaction.

use std::{
    iter, thread,
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures_util::future::join_all;
use http_body_util::{BodyExt, Full};
use sidegate::{model::Update, wire::pb};
use tokio::time::timeout;
use tonic::body::Body;
use tower::ServiceExt;

use crate::{
    lifecycle::mib,
    measure::{Samples, judge_ratio, note, runtime},
    org::Org,
    support::Server,
    workload::{questions, request},
};

const ROUNDS: usize = 9;
const ABANDONED_LISTS: usize = 100;
const WATCHERS: usize = 250;
/// A thousand names of this length make the transaction.
const NAME_BYTES: usize = 4_000;

pub fn run(org: &'static Org, server: &Server) {
    after_abandoned_lists(org, server);
    beside_watchers(org, server);
}

fn after_abandoned_lists(org: &Org, server: &Server) {
    // An administrator's search for a name that nothing has looks at every object.
    let search = pb::ListVisibleRequest {
        user: org.principals[org.users.start].id(),
        app: pb::App::Workfront.into(),
        name_contains: "no object has this name".into(),
        ..Default::default()
    };
    let mut batches: Vec<_> = questions(org, 2 * ROUNDS * 1_001, 11).chunks(1_001).map(request).collect();
    let (mut at_rest, mut after) = (Samples::default(), Samples::default());
    runtime().block_on(async {
        let (mut checker, lister) = (server.authorization(), server.authorization());
        for _ in 0..ROUNDS {
            for (lists, samples) in [(0, &mut at_rest), (ABANDONED_LISTS, &mut after)] {
                let lists = (0..lists).map(|_| async { lister.clone().list_visible(search.clone()).await });
                _ = timeout(Duration::from_millis(20), join_all(lists)).await;
                let (batch, started) = (batches.pop().unwrap(), Instant::now());
                checker.check(batch).await.unwrap();
                samples.0.push(started.elapsed().as_secs_f64());
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    });
    let what = format!("a Check of 1,001 after {ABANDONED_LISTS} abandoned lists, against one at rest");
    judge_ratio(&what, after.quantile(0.5), at_rest.quantile(0.5), 5.0);
}

fn beside_watchers(org: &Org, server: &Server) {
    let (mut alone, mut crowded, mut growth) = (Samples::default(), Samples::default(), 0.0_f64);
    for _ in 0..ROUNDS {
        alone.0.push(slowest_check(org, server, 1).0);
        let (slowest, mib) = slowest_check(org, server, WATCHERS);
        crowded.0.push(slowest);
        growth = growth.max(mib);
    }
    let what = format!("the slowest Check while {WATCHERS} watchers get 4 MB, against one watcher");
    judge_ratio(&what, crowded.quantile(0.5), alone.quantile(0.5), 5.0);
    note("the server's growth meanwhile", &format!("{growth:.0} MiB"));
}

/// In seconds, and the most that the server's memory grew by, in MiB.
fn slowest_check(org: &Org, server: &Server, watchers: usize) -> (f64, f64) {
    let (question, before) = (request(&questions(org, 1, 13)), mib(server, "VmRSS:"));
    let (mut slowest, mut peak) = (0.0_f64, before);
    let (start, started) = std::sync::mpsc::channel();
    thread::scope(|scope| {
        let crowd = scope.spawn(move || {
            runtime().block_on(async {
                let streams = join_all((0..watchers).map(|_| watch(server))).await;
                let transaction = Some(large_transaction(org));
                start.send(()).unwrap();
                server.sync().apply(pb::ApplyRequest { transaction }).await.unwrap();
                join_all(streams.into_iter().map(|stream| discard(stream, 1_000 * NAME_BYTES))).await;
            });
        });
        runtime().block_on(async {
            let mut checker = server.authorization();
            checker.check(question.clone()).await.unwrap();
            started.recv().unwrap();
            while !crowd.is_finished() {
                let asked = Instant::now();
                checker.check(question.clone()).await.unwrap();
                slowest = slowest.max(asked.elapsed().as_secs_f64());
                peak = peak.max(mib(server, "VmRSS:"));
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        });
    });
    // The server may not have seen this crowd leave yet, and the next would be past its limit.
    thread::sleep(Duration::from_millis(200));
    (slowest, peak - before)
}

/// It leaves only a short name behind, so that the other parts measure the same state.
fn large_transaction(org: &Org) -> pb::Transaction {
    let names = iter::repeat_n("n".repeat(NAME_BYTES), 1_000).chain(["A new name for this".to_owned()]);
    let updates = names.map(|name| Update::RenameObject { id: org.objects[0].id(), name }.into());
    pb::Transaction { updates: updates.collect(), ..Default::default() }
}

/// A Watch on a connection of its own. It is not decoded, which would cost the client more than the server.
async fn watch(server: &Server) -> Body {
    let empty_message = Body::new(Full::new(Bytes::from_static(&[0; 5])));
    let request =
        http::Request::post("/sidegate.v1.SyncService/Watch").header("content-type", "application/grpc");
    server.channel().oneshot(request.body(empty_message).unwrap()).await.unwrap().into_body()
}

async fn discard(mut stream: Body, mut bytes: usize) {
    while bytes > 0 {
        let data = stream.frame().await.unwrap().unwrap().into_data().unwrap();
        bytes = bytes.saturating_sub(data.len());
    }
}
