//! Three sidecars on three NATS servers, with a writer at each, while both kinds are killed and paused.
//!
//! `CHAOS_ROUNDS` and `CHAOS_SEED` make it longer or different: see `scripts/chaos`. A round is one fault
//! of each kind. No write has a source, so only the log's own care keeps one from being applied twice.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use rustix::process::Signal;
use serde_json::json;
use sidegate::wire::pb::{self, sync_service_client::SyncServiceClient, update::Change};
use tonic::{Code, Status, transport::Channel};

use crate::{
    admin::{Admin, block_on},
    nats::Nats,
    sidecar::{self, export_at, project},
    support::{Server, message, wait_for},
};

const FLAGS: [&str; 2] = ["--max-staleness", "5s"];
const PAUSE_BETWEEN_CALLS: Duration = Duration::from_millis(15);

#[derive(Default)]
struct Run {
    channels: Mutex<Vec<Channel>>,
    /// Each write makes one object. These are the revisions and ids of those that were acknowledged.
    acknowledged: Mutex<BTreeMap<u64, String>>,
    /// The ids of those for which the sidecar said that nothing was written.
    refused: Mutex<BTreeSet<String>>,
    writes_by_sidecar: [AtomicU64; 3],
    failures: AtomicU64,
    reads: AtomicU64,
    over: AtomicBool,
}

/// Ends the writers and readers, also when the faults' thread panics.
struct End<'a>(&'a Run);

impl Drop for End<'_> {
    fn drop(&mut self) {
        self.0.over.store(true, SeqCst);
    }
}

#[test]
fn nothing_acknowledged_is_lost_and_nothing_is_applied_twice() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse::<u64>().unwrap());
    let (rounds, mut random) =
        (setting("CHAOS_ROUNDS", 1), fastrand::Rng::with_seed(setting("CHAOS_SEED", 1)));
    let mut cluster = Nats::cluster();
    let urls = Nats::urls(&cluster);
    let mut fleet: Vec<Server> = (0..3).map(|_| sidecar::spawn(&urls, &FLAGS)).collect();
    let run = &Run { channels: Mutex::new(fleet.iter().map(channel).collect()), ..Run::default() };

    thread::scope(|scope| {
        let _end = End(run);
        for index in 0..3 {
            scope.spawn(move || run.write(index));
            scope.spawn(move || run.read(index));
        }
        run.wait_for_writes(&[0, 1, 2]);
        for round in 0..rounds {
            let mut faults = [0, 1, 2, 3];
            random.shuffle(&mut faults);
            for fault in faults {
                let victim = random.usize(..3);
                let others: Vec<usize> = (0..3).filter(|&index| index != victim).collect();
                // The log's leader in every other round, since losing that is the hardest case.
                let leader = Admin::of(&cluster[victim]).leader();
                let node = cluster.iter().position(|node| node.name == leader).filter(|_| round % 2 == 0);
                let node = &mut cluster[node.unwrap_or(victim)];
                match fault {
                    0 => {
                        fleet[victim].signal(Signal::KILL);
                        run.wait_for_writes(&others);
                        fleet[victim] = sidecar::spawn(&urls, &FLAGS);
                        run.channels.lock().unwrap()[victim] = channel(&fleet[victim]);
                    }
                    1 => {
                        fleet[victim].signal(Signal::STOP);
                        (0..4).for_each(|_| run.wait_for_writes(&others));
                        fleet[victim].signal(Signal::CONT);
                    }
                    2 => {
                        node.kill();
                        run.wait_for_writes(&[0, 1, 2]);
                        node.run();
                    }
                    _ => {
                        node.pause();
                        run.wait_for_writes(&[0, 1, 2]);
                        node.resume();
                    }
                }
                run.wait_for_writes(&[0, 1, 2]);
            }
        }
    });

    // Once this has its place in the log, no earlier write can still land.
    let last =
        wait_for("a last write", || block_on(fleet[0].apply(json!([project("last", "")]))).ok()).revision;
    fleet.push(sidecar::start(&urls, &FLAGS));
    let exports: Vec<_> = fleet.iter().map(|server| export_at(server, last)).collect();
    assert!(exports.iter().all(|export| *export == exports[0]), "the Exports differ");
    let made: BTreeSet<&str> = (exports[0].updates.iter())
        .filter_map(|update| match &update.change {
            Some(Change::PutObject(object)) => Some(object.id.as_str()),
            _ => None,
        })
        .collect();
    let (acknowledged, refused) = (run.acknowledged.lock().unwrap(), run.refused.lock().unwrap());
    assert_eq!(acknowledged.values().find(|id| !made.contains(id.as_str())), None, "acknowledged, but lost");
    assert_eq!(refused.iter().find(|id| made.contains(id.as_str())), None, "refused, but applied");
    assert_eq!(exports[0].revision, made.len() as u64, "a write made two revisions");
    assert!(run.reads.load(SeqCst) > 0);
    println!(
        "{} faults, {} writes acknowledged, {} failed, {} applied unacknowledged, {} reads",
        rounds * 4,
        acknowledged.len(),
        run.failures.load(SeqCst),
        made.len() - acknowledged.len() - 1,
        run.reads.load(SeqCst),
    );
}

impl Run {
    fn write(&self, index: usize) {
        for number in (0_u64..).take_while(|_| !self.over.load(SeqCst)) {
            let (id, mut client) = (format!("{index}-{number}"), self.client(index));
            let mut updates = vec![project(&id, "")];
            let outcome = if number % 25 == 24 {
                // With a sequence it is stored as a whole state, which brings a snapshot and a trim.
                let part: pb::ReplaceRequest = message(
                    json!({"updates": updates, "merge": true, "sequences": {"s": 1}, "commit": true}),
                );
                call(client.replace(tokio_stream::iter([part]))).map(|response| response.revision)
            } else {
                if number % 25 == 12 {
                    updates.splice(0..0, vec![project(&id, &"n".repeat(4000)); 40]);
                }
                let request: pb::ApplyRequest = message(json!({"transaction": {"updates": updates}}));
                call(client.apply(request)).map(|response| response.revision)
            };
            match outcome {
                Ok(revision) => {
                    let rival = self.acknowledged.lock().unwrap().insert(revision, id);
                    assert_eq!(rival, None, "two writes were given revision {revision}");
                    self.writes_by_sidecar[index].fetch_add(1, SeqCst);
                }
                Err(status) => {
                    if status.message().contains("nothing was written") {
                        self.refused.lock().unwrap().insert(id);
                    }
                    self.failures.fetch_add(1, SeqCst);
                    thread::sleep(PAUSE_BETWEEN_CALLS * 5);
                }
            }
            thread::sleep(PAUSE_BETWEEN_CALLS);
        }
    }

    /// Asks for the newest acknowledged object, at the revision that made it.
    fn read(&self, index: usize) {
        while !self.over.load(SeqCst) {
            thread::sleep(PAUSE_BETWEEN_CALLS * 2);
            let newest = self.acknowledged.lock().unwrap().last_key_value().map(|(at, id)| (*at, id.clone()));
            let Some((min_revision, id)) = newest else { continue };
            match call(self.client(index).get_object(pb::GetObjectRequest { id, min_revision })) {
                Ok(response) => {
                    assert!(response.revision >= min_revision);
                    self.reads.fetch_add(1, SeqCst);
                }
                Err(status) => assert_ne!(status.code(), Code::NotFound, "a read older than {min_revision}"),
            }
        }
    }

    fn client(&self, index: usize) -> SyncServiceClient<Channel> {
        SyncServiceClient::new(self.channels.lock().unwrap()[index].clone())
    }

    /// Faults are paced by progress and not by the clock, so a slow machine only takes longer.
    fn wait_for_writes(&self, sidecars: &[usize]) {
        let started = Instant::now();
        let count = |index: usize| self.writes_by_sidecar[index].load(SeqCst);
        let goals: Vec<_> = sidecars.iter().map(|&index| (index, count(index) + 10)).collect();
        for (index, goal) in goals {
            wait_for(&format!("writes at sidecar {index}"), || (count(index) >= goal).then_some(()));
        }
        if started.elapsed().as_secs() >= 2 {
            println!("writes went on after {:.1?}", started.elapsed());
        }
    }
}

fn channel(server: &Server) -> Channel {
    block_on(async { server.channel() })
}

fn call<T>(call: impl Future<Output = Result<tonic::Response<T>, Status>>) -> Result<T, Status> {
    let outcome = block_on(async { tokio::time::timeout(Duration::from_secs(60), call).await });
    outcome.unwrap_or_else(|_| Err(Status::deadline_exceeded("no answer"))).map(tonic::Response::into_inner)
}
