//! Three NATS servers that reach each other through relays.

use crate::{
    nats::Nats,
    relay::{Partition, Relay},
};

pub struct Cluster {
    pub nodes: Vec<Nats>,
    /// Each cuts one server off from its peers, but not from its clients.
    pub isolation: [Partition; 3],
    _routes: Vec<Relay>,
}

impl Cluster {
    pub fn start() -> Self {
        let (isolation, mut routes) = (<[Partition; 3]>::default(), Vec::new());
        let nodes = Nats::cluster_with("", |from, to, port| {
            routes.push(Relay::to(port, &[&isolation[from], &isolation[to]]));
            routes.last().unwrap().port
        });
        Self { nodes, isolation, _routes: routes }
    }
}
