//! As many Checks as the two cores can carry, and what each costs the server.

use std::time::Instant;

use fastrand::Rng;
use futures_util::{StreamExt, stream};
use sidegate::wire::pb::{self, authorization_service_client::AuthorizationServiceClient};
use tonic::transport::Channel;

use crate::{
    floor::Floor,
    lifecycle::{self, Loaded},
    measure::{Target, cpu_seconds, judge, judge_ratio, note, runtime},
    org::Org,
    updates::{numbered, user},
    workload::{questions, request},
};

const ROUNDS: u64 = 10;
const CONNECTIONS: usize = 4;
const IN_FLIGHT: usize = 64;

/// Seconds on the clock and of the server's processor time, summed over rounds.
#[derive(Clone, Copy, Default)]
struct Cost {
    elapsed: f64,
    cpu: f64,
}

impl Cost {
    fn add(&mut self, pid: u32, channel: impl Fn() -> Channel, requests: Vec<pb::CheckRequest>) {
        runtime().block_on(async {
            let clients = [(); CONNECTIONS].map(|()| AuthorizationServiceClient::new(channel()));
            let (started, cpu) = (Instant::now(), cpu_seconds(pid));
            let calls = requests.into_iter().zip(clients.iter().cycle().cloned());
            let call =
                async |(request, mut client): (pb::CheckRequest, AuthorizationServiceClient<Channel>)| {
                    client.check(request).await.unwrap();
                };
            stream::iter(calls).for_each_concurrent(IN_FLIGHT, call).await;
            self.elapsed += started.elapsed().as_secs_f64();
            self.cpu += cpu_seconds(pid) - cpu;
        });
    }
}

pub fn run(org: &Org, loaded: &Loaded, floor: &Floor) {
    let server = &loaded.server;
    for (items, calls) in [(1, 20_000), (100, 4_000)] {
        let (mut ours, mut theirs) = (Cost::default(), Cost::default());
        for round in 0..ROUNDS {
            let requests: Vec<_> =
                questions(org, items * calls, 500 + round).chunks(items).map(request).collect();
            theirs.add(floor.pid(), || floor.channel(), requests.clone());
            ours.add(server.pid(), || server.channel(), requests);
        }
        let (calls, figure) = (calls as f64 * ROUNDS as f64, theirs.elapsed / ours.elapsed);
        let what = format!("Checks of {items} at saturation, against the floor");
        let (rate, each_core) = (calls / ours.elapsed, calls * items as f64 / ours.cpu);
        let measured =
            format!("{figure:.2}× ({rate:.0} calls a second; {each_core:.0} checks for each core)");
        if items == 1 {
            judge(&what, &measured, figure, Target::AtLeast(1.0, "×"))
        } else {
            note(&what, &measured)
        }
    }
    many_groups(org, loaded, floor);
}

/// Batches of 100 in which each item has another user.
fn many_groups(org: &Org, loaded: &Loaded, floor: &Floor) {
    const USERS: usize = 2_000;
    const CALLS: usize = 2_000;
    let twin = loaded.twin(floor, &[]);
    let (server, mut random) = (&twin.0, Rng::with_seed(14));
    let mut groups: Vec<String> = org.groups.clone().map(|group| org.principals[group].id()).collect();
    let mut cohorts = [500, 4].map(|count| {
        let ids = numbered(&format!("in-{count}-groups"), USERS);
        let mut put = |id: &String| {
            random.shuffle(&mut groups);
            user(id, &groups[..count.min(groups.len())], "standard")
        };
        lifecycle::stream(server, ids.iter().map(&mut put).collect::<Vec<_>>().into_iter());
        (ids, Cost::default())
    });
    for round in 0..ROUNDS {
        for (turn, (ids, cost)) in (0..).zip(&mut cohorts) {
            let mut requests: Vec<_> =
                questions(org, 100 * CALLS, 600 + 2 * round + turn).chunks(100).map(request).collect();
            let items = requests.iter_mut().flat_map(|request| &mut request.checks);
            items.for_each(|item| item.user = ids[random.usize(..USERS)].clone());
            cost.add(server.pid(), || server.channel(), requests);
        }
    }
    let [many, few] = cohorts.map(|(_, cost)| cost.cpu / CALLS as f64 / ROUNDS as f64);
    judge_ratio("a batch of users in 500 groups, against users in 4, in the server's CPU", many, few, 3.0);
}
