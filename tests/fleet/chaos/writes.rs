//! A writer and a reader at each sidecar. No write has a source, so only the log keeps one from being applied twice.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use serde_json::json;
use sidegate::wire::pb::{self, sync_service_client::SyncServiceClient, update::Change};
use tonic::{Code, transport::Channel};

use super::{Endpoints, Fault, Fleet, call, plan};
use crate::{
    admin::block_on,
    nats::Nats,
    sidecar::{self, export_at, project},
    support::{PATIENCE, message, wait_for},
};

const PAUSE_BETWEEN_CALLS: Duration = Duration::from_millis(15);

#[derive(Default)]
struct Run {
    endpoints: Endpoints,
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
    let ((rounds, mut random), run) = (plan(), &Run::default());
    let mut fleet = Fleet::start(&run.endpoints);

    thread::scope(|scope| {
        let _end = End(run);
        for index in 0..3 {
            scope.spawn(move || run.write(index));
            scope.spawn(move || run.read(index));
        }
        run.wait_for_writes(&[0, 1, 2]);
        for round in 0..rounds.unwrap_or(1) {
            let mut faults = Fault::ALL;
            random.shuffle(&mut faults);
            for fault in faults {
                let victim =
                    if fault.hits_a_node() && round % 2 == 0 { fleet.leader() } else { random.usize(..3) };
                let unharmed: Vec<usize> =
                    (0..3).filter(|&index| fault.hits_a_node() || index != victim).collect();
                fleet.with_fault(fault, victim, || (0..2).for_each(|_| run.wait_for_writes(&unharmed)));
                run.wait_for_writes(&[0, 1, 2]);
            }
        }
    });

    // Once this has its place in the log, no earlier write can still land.
    let last =
        wait_for("a last write", || block_on(fleet.sidecars[0].apply(json!([project("last", "")]))).ok())
            .revision;
    fleet.sidecars.push(sidecar::start(&Nats::urls(&fleet.cluster.nodes), &[]));
    let exports: Vec<_> = fleet.sidecars.iter().map(|server| export_at(server, last)).collect();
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
        rounds.unwrap_or(1) * Fault::ALL.len() as u64,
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
                call(PATIENCE, client.replace(tokio_stream::iter([part]))).map(|response| response.revision)
            } else {
                if number % 25 == 12 {
                    updates.splice(0..0, vec![project(&id, &"n".repeat(4000)); 40]);
                }
                let request: pb::ApplyRequest = message(json!({"transaction": {"updates": updates}}));
                call(PATIENCE, client.apply(request)).map(|response| response.revision)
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
            match call(PATIENCE, self.client(index).get_object(pb::GetObjectRequest { id, min_revision })) {
                Ok(response) => {
                    assert!(response.revision >= min_revision);
                    self.reads.fetch_add(1, SeqCst);
                }
                Err(status) => assert_ne!(status.code(), Code::NotFound, "a read older than {min_revision}"),
            }
        }
    }

    fn client(&self, index: usize) -> SyncServiceClient<Channel> {
        SyncServiceClient::new(self.endpoints.channel(index))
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
