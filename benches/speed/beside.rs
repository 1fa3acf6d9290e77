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
    echo,
    floor::Floor,
    latency::{Curve, judge_p99},
    measure::{Samples, note, ratio, runtime},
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

/// `cores` says whether spinners keep them awake.
pub fn run(org: &'static Org, server: &Server, floor: &Floor, cores: &str) -> Vec<Curve> {
    use Work::{Export, Exposures, List, Search, Updates};
    let check = Caller::unary(|| server.channel(), None);
    let [alone, updates, list, export, search, exposures] =
        in_turn_beside([Work::None, Updates, List, Export, Search, Exposures], check, org, server);
    let curves = vec![
        ("beside 1,000 updates a second", updates),
        ("beside a long list", list),
        ("beside an Export", export),
    ];
    for (name, samples) in
        curves.iter().chain(&[("beside searches", search), ("beside exposures", exposures)])
    {
        judge_p99(&format!("p99 of Check {name}, {cores}"), samples, &alone, 1.5);
    }
    // The echo is in another process, so what updates do to it comes from the machine.
    let echo = Caller::bare(echo::over_tcp(&floor.echo_address));
    let [alone, updates] =
        in_turn_beside([Work::None, Updates], echo, org, server).map(|samples| samples.quantile(0.99));
    note(&format!("p99 of the echo beside those updates, {cores}"), &ratio(updates, alone));
    curves
}

fn in_turn_beside<const N: usize>(
    works: [Work; N],
    mut caller: Caller,
    org: &'static Org,
    server: &Server,
) -> [Samples; N] {
    let mut samples = [(); N].map(|()| Samples::default());
    for round in 0..ROUNDS {
        for (work, samples) in works.into_iter().zip(&mut samples) {
            let stop = Arc::new(AtomicBool::new(false));
            thread::scope(|scope| {
                scope.spawn(|| other_client(work, org, server, round, Arc::clone(&stop)));
                thread::sleep(Duration::from_millis(50));
                caller.round(org, 1, round * 1_000 + 200 + work as u64, samples);
                stop.store(true, Ordering::Relaxed);
            });
        }
    }
    samples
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
