//! Check over gRPC, at a fixed arrival rate.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use futures_util::StreamExt;
use sidegate::wire::pb::{self, authorization_service_client::AuthorizationServiceClient};
use tokio::runtime::Runtime;
use tonic::transport::Channel;

use crate::{
    awake::take_only_idle_time,
    floor::Floor,
    measure::{Samples, Target, judge, judge_ratio, ratio, runtime},
    org::Org,
    stream::{all_applied, transactions},
    support::Server,
    workload::{questions, request, scattered_updates},
};

const INTERVAL: Duration = Duration::from_millis(1);
/// A sleep overshoots, so the last of each wait is spun.
const SPIN: Duration = Duration::from_micros(100);
const ROUNDS: u64 = 40;
const CALLS_PER_ROUND: usize = 250;

pub type Curve = (&'static str, Samples);

struct Caller {
    runtime: Runtime,
    client: AuthorizationServiceClient<Channel>,
}

impl Caller {
    fn new(channel: impl FnOnce() -> Channel) -> Self {
        let runtime = runtime();
        let mut client = AuthorizationServiceClient::new(runtime.block_on(async { channel() }));
        runtime.block_on(client.check(pb::CheckRequest::default())).unwrap();
        Self { runtime, client }
    }

    /// Each call is timed from when it was due, so a stall counts against every call that it delays.
    fn round(&mut self, org: &Org, items: usize, seed: u64, samples: &mut Samples) {
        let requests: Vec<_> =
            questions(org, items * CALLS_PER_ROUND, seed).chunks(items).map(request).collect();
        let mut due = Instant::now();
        for request in requests {
            due += INTERVAL;
            thread::sleep((due - SPIN).saturating_duration_since(Instant::now()));
            while Instant::now() < due {}
            let response = self.runtime.block_on(self.client.check(request)).unwrap();
            samples.0.push(due.elapsed().as_secs_f64());
            assert_eq!(response.get_ref().decisions.len(), items);
        }
    }
}

pub fn against_the_floor(org: &Org, server: &Server, floor: &Floor) -> Vec<Curve> {
    let mut callers = [Caller::new(|| floor.channel()), Caller::new(|| server.channel())];
    let mut samples: [[Samples; 2]; 2] = Default::default();
    for round in 0..ROUNDS {
        for (items, samples) in [1, 100].into_iter().zip(&mut samples) {
            for (caller, samples) in callers.iter_mut().zip(samples) {
                caller.round(org, items, round * 1_000 + items as u64, samples);
            }
        }
    }
    let [[floor_1, ours_1], [floor_100, ours_100]] = samples;
    judge_ratio("gRPC Check of 1, p50, against the floor", ours_1.quantile(0.5), floor_1.quantile(0.5), 1.1);
    judge_p99("gRPC Check of 1, p99, against the floor", &ours_1, &floor_1, 1.3);
    judge_ratio(
        "gRPC Check of 100, p50, against the floor",
        ours_100.quantile(0.5),
        floor_100.quantile(0.5),
        1.4,
    );
    judge_ratio(
        "gRPC Check of 100, p50, against a Check of 1",
        ours_100.quantile(0.5),
        ours_1.quantile(0.5),
        2.0,
    );
    vec![
        ("floor, 1 item", floor_1),
        ("Check, 1 item", ours_1),
        ("floor, 100 items", floor_100),
        ("Check, 100 items", ours_100),
    ]
}

/// One stall of the host can decide a p99 either way, so the target must also hold in the median round.
fn judge_p99(what: &str, samples: &Samples, baseline: &Samples, most: f64) {
    let in_median_round = |samples: &Samples| {
        let rounds = samples.0.chunks(CALLS_PER_ROUND).map(|round| Samples(round.to_vec()).quantile(0.99));
        Samples(rounds.collect()).quantile(0.5)
    };
    let (ours, theirs) = (samples.quantile(0.99), baseline.quantile(0.99));
    let typical = in_median_round(samples) / in_median_round(baseline);
    let measured = format!("{}; {typical:.2}× in the median round", ratio(ours, theirs));
    judge(what, &measured, typical.max(ours / theirs), Target::AtMost(most, "×"));
}

#[derive(Clone, Copy)]
enum Work {
    None,
    Updates,
    List,
    Export,
}

pub fn beside_other_work(org: &'static Org, server: &Server) -> Vec<Curve> {
    let mut caller = Caller::new(|| server.channel());
    let mut samples: [Samples; 4] = Default::default();
    for round in 0..ROUNDS {
        for (work, samples) in
            [Work::None, Work::Updates, Work::List, Work::Export].into_iter().zip(&mut samples)
        {
            let stop = Arc::new(AtomicBool::new(false));
            thread::scope(|scope| {
                scope.spawn(|| other_client(work, org, server, round, Arc::clone(&stop)));
                thread::sleep(Duration::from_millis(50));
                caller.round(org, 1, round * 1_000 + 200 + work as u64, samples);
                stop.store(true, Ordering::Relaxed);
            });
        }
    }
    let [alone, updates, list, export] = samples;
    let curves = vec![
        ("beside 1,000 updates a second", updates),
        ("beside a long list", list),
        ("beside an Export", export),
    ];
    for (name, samples) in &curves {
        judge_p99(&format!("p99 of Check {name}"), samples, &alone, 1.5);
    }
    curves
}

fn other_client(work: Work, org: &'static Org, server: &Server, seed: u64, stop: Arc<AtomicBool>) {
    // This client shares the cores only because the benchmark has one machine, so it takes what is left.
    take_only_idle_time();
    let going = move || {
        thread::yield_now();
        !stop.load(Ordering::Relaxed)
    };
    runtime().block_on(async {
        match work {
            Work::None => {}
            Work::Updates => {
                let ticks = tokio_stream::wrappers::IntervalStream::new(tokio::time::interval(
                    Duration::from_millis(1),
                ));
                let requests = tokio_stream::iter(
                    transactions(scattered_updates(org, seed), 1).take_while(move |_| going()),
                );
                let paced = ticks.zip(requests).map(|(_, request)| request);
                all_applied(server.sync().stream_updates(paced).await.unwrap().into_inner()).await.unwrap();
            }
            Work::List => {
                let (user, app) = (org.principals[org.users.start].id(), pb::App::Workfront.into());
                let (mut client, mut request) =
                    (server.authorization(), pb::ListVisibleRequest { user, app, ..Default::default() });
                while going() {
                    request.page_token =
                        client.list_visible(request.clone()).await.unwrap().into_inner().next_page_token;
                }
            }
            Work::Export => {
                while going() {
                    let mut parts = server.sync().export(pb::ExportRequest {}).await.unwrap().into_inner();
                    while going() && parts.message().await.unwrap().is_some() {}
                }
            }
        }
    });
}
