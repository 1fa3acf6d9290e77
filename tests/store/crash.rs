//! `kill -9` at random moments. `scripts/crash-test` runs many rounds.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use fastrand::Rng;
use sidegate::wire::pb::{self, sync_service_client::SyncServiceClient, update::Change};
use tokio::{runtime::Runtime, sync::mpsc};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, transport::Channel};

use crate::{
    data_dir::{DataDir, setting},
    history::{apply, bulky, put_project, update},
    support::{PATIENCE, Server},
};

const SOURCE: &str = "crash";
const IDS: usize = 200;

/// Each project's name.
type Projects = BTreeMap<String, String>;

/// What makes one revision. No name means a delete.
#[derive(Clone)]
struct Step {
    replaces: bool,
    changes: Vec<(String, Option<String>)>,
}

impl Step {
    fn random(random: &mut Rng, replaces: bool) -> Self {
        let count = if replaces { IDS } else { random.usize(..30) };
        let change = |_| {
            let name = format!("{:016x}", random.u64(..)).repeat(random.usize(1..250));
            (format!("p{}", random.usize(..IDS)), (random.u8(..5) > 0).then_some(name))
        };
        Self { replaces, changes: (0..count).map(change).collect() }
    }

    fn updates(&self) -> Vec<pb::Update> {
        let convert = |(id, name)| match name {
            Some(name) => put_project(id, name),
            None => update(Change::DeleteObject(pb::Ref { id })),
        };
        self.changes.iter().cloned().map(convert).collect()
    }

    fn apply_to(self, projects: &mut Projects) {
        if self.replaces {
            projects.clear();
        }
        for (id, name) in self.changes {
            match name {
                Some(name) => projects.insert(id, name),
                None => projects.remove(&id),
            };
        }
    }
}

/// One round, as the clients saw it.
#[derive(Default)]
struct Round {
    base: u64,
    sent: Vec<Step>,
    /// The highest revision that was acknowledged or shown to a reader.
    promised: u64,
}

impl Round {
    fn last_sent(&self) -> u64 {
        self.base + self.sent.len() as u64
    }
}

type Shared = Arc<Mutex<Round>>;

fn promise(round: &Shared, revision: u64) {
    let promised = &mut round.lock().unwrap().promised;
    *promised = revision.max(*promised);
}

/// Notes a step before it is sent. Its revision is also its sequence.
fn next_step(round: &Shared, random: &mut Rng, replaces: bool) -> (u64, Vec<pb::Update>) {
    let step = Step::random(random, replaces);
    let (updates, mut round) = (step.updates(), round.lock().unwrap());
    round.sent.push(step);
    (round.last_sent(), updates)
}

/// Pipelines transactions until the server is gone, with a Replace after every few if `replacing`.
async fn write(
    mut client: SyncServiceClient<Channel>,
    round: Shared,
    mut random: Rng,
    replacing: bool,
) -> Result<(), Status> {
    let (requests, outgoing) = mpsc::unbounded_channel();
    let mut responses = client.stream_updates(UnboundedReceiverStream::new(outgoing)).await?.into_inner();
    loop {
        let burst = random.usize(1..if replacing { 3 } else { 12 });
        for _ in 0..burst {
            let (sequence, updates) = next_step(&round, &mut random, false);
            let transaction =
                pb::Transaction { updates, source: SOURCE.into(), sequence, ..Default::default() };
            _ = requests.send(pb::StreamUpdatesRequest { transaction: Some(transaction) });
        }
        for _ in 0..burst {
            match responses.message().await?.and_then(|response| response.result) {
                Some(pb::stream_updates_response::Result::Applied(applied)) => {
                    promise(&round, applied.revision)
                }
                Some(refusal) => panic!("{refusal:?}"),
                None => return Ok(()),
            }
        }
        if replacing {
            let (sequence, updates) = next_step(&round, &mut random, true);
            let sequences = [(SOURCE.into(), sequence)].into();
            let request = pb::ReplaceRequest { updates, sequences, commit: true, ..Default::default() };
            promise(&round, client.replace(tokio_stream::once(request)).await?.into_inner().revision);
        }
    }
}

async fn read(mut client: SyncServiceClient<Channel>, round: Shared) {
    while let Ok(status) = client.get_status(pb::GetStatusRequest {}).await {
        promise(&round, status.into_inner().revision);
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
}

/// Checks that the state is that of a whole number of steps, no fewer than were promised.
async fn recover(server: &Server, round: Round, projects: &mut Projects) -> u64 {
    let state = server.export().await.unwrap();
    let (revision, possible) = (state.revision, round.promised..=round.last_sent());
    assert!(possible.contains(&revision), "revision {revision} is not in {possible:?}");
    assert_eq!(state.sequences.get(SOURCE).copied().unwrap_or(0), revision);
    round.sent.into_iter().take((revision - round.base) as usize).for_each(|step| step.apply_to(projects));
    let found = state.updates.into_iter().filter_map(|update| match update.change {
        Some(Change::PutObject(object)) => Some((object.id, object.name)),
        _ => None,
    });
    assert!(found.collect::<Projects>() == *projects, "revision {revision} is not what was sent");
    revision
}

/// Where the kill fell, by what it left on disk.
fn phase(directory: &DataDir, round: &Round) -> &'static str {
    let head = std::fs::read(directory.path().join("HEAD")).unwrap();
    let number = |offset: usize| u64::from_le_bytes(head[offset..][..8].try_into().unwrap());
    let (last, snapshot) = (number(0), number(12));
    match directory.snapshots().into_iter().rfind(|&revision| revision != snapshot) {
        Some(other) if other > last => "writing a Replace",
        Some(other) if other > snapshot => "writing a snapshot",
        Some(_) => "switching to a snapshot or a Replace",
        None if round.promised == round.last_sent() => "between writes",
        None if round.sent.last().unwrap().replaces => "receiving or answering a Replace",
        None => "writing transactions",
    }
}

/// Polls far more often than `wait_for`, since a small snapshot is over in a millisecond or two.
fn watch_for(mut event: impl FnMut() -> bool) {
    let started = Instant::now();
    while !event() {
        assert!(started.elapsed() < PATIENCE, "the writes stalled");
        thread::sleep(Duration::from_micros(200));
    }
}

#[test]
fn every_acknowledged_write_survives_whole() {
    let (rounds, mut random) = (setting("CRASH_ROUNDS", 12), Rng::with_seed(setting("SEED", 1)));
    let (runtime, directory) = (Runtime::new().unwrap(), DataDir::new());
    let _context = runtime.enter();
    let (mut projects, mut phases) = (Projects::new(), BTreeMap::<&str, u64>::new());
    let (mut server, mut revision) = (directory.serve(), 0);

    for number in 0..rounds {
        let (replacing, aim_at_a_file) = (number % 2 == 1, number % 4 >= 2);
        let round = Arc::new(Mutex::new(Round { base: revision, promised: revision, sent: Vec::new() }));
        let snapshots = directory.snapshots();
        let writer = runtime.spawn(write(server.sync(), Arc::clone(&round), random.fork(), replacing));
        let reader = runtime.spawn(read(server.sync(), Arc::clone(&round)));
        let enough = revision + random.u64(..if replacing { 6 } else { 30 });
        watch_for(|| {
            assert!(!writer.is_finished(), "the writes ended early: {}", server.log());
            let new_file = directory.snapshots().last() > snapshots.last();
            let round = round.lock().unwrap();
            let on_target = if aim_at_a_file { new_file } else { round.promised >= enough };
            on_target && round.sent.last().is_some_and(|step| step.replaces) == replacing
        });
        // The phases last from under a millisecond to tens of them, so the delay's scale is random too.
        let longest = 250 << random.u32(..8);
        thread::sleep(Duration::from_micros(random.u64(..longest)));
        drop(server);
        _ = runtime.block_on(writer).unwrap();
        runtime.block_on(reader).unwrap();

        let round = std::mem::take(&mut *round.lock().unwrap());
        *phases.entry(phase(&directory, &round)).or_default() += 1;
        server = directory.serve();
        revision = runtime.block_on(recover(&server, round, &mut projects));
    }
    println!("{rounds} kills, {revision} revisions, nothing lost or torn: {phases:#?}");
}

#[tokio::test]
async fn a_kill_during_the_first_start_leaves_a_usable_directory() {
    let (rounds, mut random) = (setting("CRASH_ROUNDS", 12).div_ceil(4), Rng::with_seed(setting("SEED", 1)));
    let mut unfinished = 0;
    for _ in 0..rounds {
        let directory = DataDir::new();
        let server = directory.spawn();
        watch_for(|| directory.bytes() > 0);
        thread::sleep(Duration::from_micros(random.u64(..15_000)));
        drop(server);
        unfinished += u64::from(!directory.path().join("FORMAT").exists());
        assert_eq!(apply(&directory.serve(), bulky("first")).await.unwrap().revision, 1);
    }
    println!("{rounds} kills at the first start, {unfinished} of them while creating the directory");
}
