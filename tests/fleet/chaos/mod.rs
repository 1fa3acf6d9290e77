//! Three sidecars on three NATS servers, while both kinds are killed, paused and partitioned.
//!
//! `CHAOS_ROUNDS` and `CHAOS_SEED` make it longer or different: see `scripts/chaos`. A round is one fault
//! of each kind.

mod revocations;
mod writes;

use std::{sync::Mutex, time::Duration};

use rustix::process::Signal;
use tonic::{Status, transport::Channel};

use crate::{
    admin::{Admin, block_on},
    network::Cluster,
    relay::{Partition, Relay},
    sidecar,
    support::Server,
};

const MAX_STALENESS: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillSidecar,
    PauseSidecar,
    /// From NATS, with its connections left open. Its clients still reach it.
    PartitionSidecar,
    KillNode,
    PauseNode,
    /// From its peers, with its connections left open. Its clients still reach it.
    PartitionNode,
}

impl Fault {
    const ALL: [Self; 6] = [
        Self::KillSidecar,
        Self::PauseSidecar,
        Self::PartitionSidecar,
        Self::KillNode,
        Self::PauseNode,
        Self::PartitionNode,
    ];

    fn hits_a_node(self) -> bool {
        matches!(self, Self::KillNode | Self::PauseNode | Self::PartitionNode)
    }
}

/// The number of rounds, if one was asked for, and the seeded generator.
fn plan() -> (Option<u64>, fastrand::Rng) {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    (setting("CHAOS_ROUNDS"), fastrand::Rng::with_seed(setting("CHAOS_SEED").unwrap_or(1)))
}

/// Each sidecar's port and a channel to it. They change when it restarts.
#[derive(Default)]
struct Endpoints(Mutex<Vec<(u16, Channel)>>);

impl Endpoints {
    fn port(&self, sidecar: usize) -> u16 {
        self.0.lock().unwrap()[sidecar].0
    }

    fn channel(&self, sidecar: usize) -> Channel {
        self.0.lock().unwrap()[sidecar].1.clone()
    }

    fn update(&self, sidecars: &[Server]) {
        let port = |server: &Server| server.address.rsplit(':').next().unwrap().parse().unwrap();
        let endpoints = sidecars.iter().map(|server| (port(server), block_on(async { server.channel() })));
        *self.0.lock().unwrap() = endpoints.collect();
    }
}

struct Fleet<'a> {
    cluster: Cluster,
    sidecars: Vec<Server>,
    endpoints: &'a Endpoints,
    /// By sidecar: its partition, and its way to each node.
    links: Vec<(Partition, Vec<Relay>)>,
}

impl<'a> Fleet<'a> {
    fn start(endpoints: &'a Endpoints) -> Self {
        let cluster = Cluster::start();
        let link = |_| {
            let partition = Partition::default();
            let relays = cluster.nodes.iter().map(|node| Relay::to(node.port, &[&partition])).collect();
            (partition, relays)
        };
        let mut fleet = Self { links: (0..3).map(link).collect(), cluster, sidecars: Vec::new(), endpoints };
        fleet.sidecars = (0..3).map(|index| fleet.spawn(index)).collect();
        endpoints.update(&fleet.sidecars);
        fleet
    }

    fn spawn(&self, sidecar: usize) -> Server {
        let urls: Vec<_> = self.links[sidecar].1.iter().map(Relay::url).collect();
        sidecar::spawn(&urls.join(","), &["--max-staleness", &format!("{MAX_STALENESS:?}")])
    }

    /// The node that leads the log, whose loss is the hardest case.
    fn leader(&self) -> usize {
        let leader = Admin::of(&self.cluster.nodes[0]).leader();
        self.cluster.nodes.iter().position(|node| node.name == leader).unwrap()
    }

    /// Runs `meanwhile` while a sidecar or a node has a fault.
    fn with_fault(&mut self, fault: Fault, victim: usize, meanwhile: impl FnOnce()) {
        println!("{fault:?} {victim}");
        self.set_fault(fault, victim, true);
        meanwhile();
        self.set_fault(fault, victim, false);
    }

    fn set_fault(&mut self, fault: Fault, victim: usize, on: bool) {
        match (fault, on) {
            (Fault::KillSidecar, true) => self.sidecars[victim].signal(Signal::KILL),
            (Fault::KillSidecar, false) => {
                self.sidecars[victim] = self.spawn(victim);
                self.endpoints.update(&self.sidecars);
            }
            (Fault::PauseSidecar, true) => self.sidecars[victim].signal(Signal::STOP),
            (Fault::PauseSidecar, false) => self.sidecars[victim].signal(Signal::CONT),
            (Fault::PartitionSidecar, _) => self.links[victim].0.set(on),
            (Fault::KillNode, true) => self.cluster.nodes[victim].kill(),
            (Fault::KillNode, false) => self.cluster.nodes[victim].run(),
            (Fault::PauseNode, true) => self.cluster.nodes[victim].pause(),
            (Fault::PauseNode, false) => self.cluster.nodes[victim].resume(),
            (Fault::PartitionNode, _) => self.cluster.isolation[victim].set(on),
        }
    }
}

fn call<T>(
    patience: Duration,
    call: impl Future<Output = Result<tonic::Response<T>, Status>>,
) -> Result<T, Status> {
    let outcome = block_on(async { tokio::time::timeout(patience, call).await });
    outcome.unwrap_or_else(|_| Err(Status::deadline_exceeded("no answer"))).map(tonic::Response::into_inner)
}
