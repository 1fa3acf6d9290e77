//! The command line and the readers of files, mostly through the real binary.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod backup;
mod commands;
mod formats;
mod fuzz;
mod help;
mod importing;
mod order;
mod refusals;

use std::sync::Arc;

use serde_json::Value;
use sidegate::{
    files::{self, Text, Updates},
    graph::Graph,
    model::{Error, Update},
};
use support::{Ran, Server};

/// A directory that goes when the test ends.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// Runs a command that has no spaces within its arguments.
fn ask(server: &Server, line: &str) -> Ran {
    server.command(&line.split(' ').collect::<Vec<_>>())
}

#[track_caller]
fn succeeded(ran: Ran) -> String {
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.stdout
}

#[track_caller]
fn failed(ran: Ran, cause: &str) {
    assert!(ran.code == 2 && ran.stderr.contains(cause), "expected {cause:?}: {ran:?}");
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn status(server: &Server) -> Value {
    json_lines(&succeeded(ask(server, "status --json"))).remove(0)
}

fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Updates, Error> {
    files::parse([Text::decode(name, content.as_ref().to_vec())])
}

/// The state that the updates build, in a form that can be compared.
fn state(updates: &[Update]) -> Result<Vec<Update>, Error> {
    let mut graph = Graph::default();
    graph.apply_all(updates, 0)?;
    Ok(Arc::new(graph).export().collect())
}
