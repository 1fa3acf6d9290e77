//! The reads that an administrator asks, and the commands over them.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

mod brute_force;
mod by_name;
mod commands;
mod directory;
mod exposures;
mod preview;
mod random;
mod rpcs;
mod sentences;
#[path = "../support/mod.rs"]
mod support;

use sidegate::{
    files::{self, Text},
    graph::Graph,
    model::{Cancellation, Error, Transaction},
    policy::insight::{self, Preview, PreviewLimits},
};

fn transaction(yaml: &str) -> Transaction {
    let updates = files::parse([Text::decode("test.yaml", yaml.into())]).unwrap();
    Transaction { updates: updates.as_slice().to_vec(), ..Default::default() }
}

/// The example studio, with more updates applied.
fn studio(yaml: &str) -> Graph {
    let mut graph = Graph::default();
    graph.apply_all(files::demo().unwrap().as_slice(), 0).unwrap();
    if !yaml.is_empty() {
        graph.transact(&transaction(yaml)).unwrap();
    }
    graph
}

fn preview(graph: &Graph, transaction: &Transaction, limits: PreviewLimits) -> Result<Preview, Error> {
    insight::preview(graph, transaction, limits, &Cancellation::default())
}
