//! Check's tail while the server does other work.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use futures_util::StreamExt;
use sidegate::wire::pb;

use crate::{
    awake::take_only_idle_time,
    caller::{Caller, ROUNDS},
    latency::{Curve, judge_p99},
    measure::{Samples, runtime},
    org::Org,
    stream::{all_applied, transactions},
    support::Server,
    workload::scattered_updates,
};

#[derive(Clone, Copy)]
enum Work {
    None,
    Updates,
    List,
    Export,
    Search,
    Exposures,
}

pub fn run(org: &'static Org, server: &Server) -> Vec<Curve> {
    let mut caller = Caller::unary(|| server.channel(), None);
    let mut samples: [Samples; 6] = Default::default();
    for round in 0..ROUNDS {
        for (work, samples) in
            [Work::None, Work::Updates, Work::List, Work::Export, Work::Search, Work::Exposures]
                .into_iter()
                .zip(&mut samples)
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
    let [alone, updates, list, export, search, exposures] = samples;
    let curves = vec![
        ("beside 1,000 updates a second", updates),
        ("beside a long list", list),
        ("beside an Export", export),
    ];
    for (name, samples) in &curves {
        judge_p99(&format!("p99 of Check {name}"), samples, &alone, 1.5);
    }
    judge_p99("p99 of Check beside searches", &search, &alone, 1.5);
    judge_p99("p99 of Check beside exposures", &exposures, &alone, 1.5);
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
            Work::Search => {
                let (mut client, text) = (server.authorization(), "document".into());
                let request = pb::SearchRequest { text, page_size: 20, ..Default::default() };
                while going() {
                    client.search(request.clone()).await.unwrap();
                }
            }
            Work::Exposures => {
                let (mut client, mut request) = (server.authorization(), pb::ListExposuresRequest::default());
                while going() {
                    request.page_token =
                        client.list_exposures(request.clone()).await.unwrap().into_inner().next_page_token;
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
