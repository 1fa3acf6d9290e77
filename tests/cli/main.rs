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
mod editing;
mod errors;
mod formats;
mod fuzz;
mod help;
mod importing;
mod order;
mod patching;
mod races;
mod refusals;
mod reports;
mod scenarios;
mod surprises;
mod workbooks;

use std::sync::Arc;

use serde_json::Value;
use sidegate::{
    files::{Options, Reader, Updates},
    graph::Graph,
    model::{Error, Update},
};
use support::{Ran, Server, run, sidegate};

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

/// Imports one file, from its own directory so that messages have no path.
fn import(server: &Server, name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    with_file(server, "import", name, content, flags)
}

fn with_file(server: &Server, command: &str, name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.file(name, content);
    run(sidegate()
        .current_dir(scratch.path(""))
        .args([command, name, "--server", &server.address])
        .args(flags))
}

/// The text holds each part, wherever its lines were broken.
#[track_caller]
fn says(text: &str, parts: &[&str]) {
    let joined = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(joined.contains(part), "expected {part:?} in:\n{text}");
    }
}

/// The put of this id in an export.
fn stored(server: &Server, id: &str) -> Value {
    let lines = json_lines(&succeeded(ask(server, "export")));
    let mut puts = lines.iter().filter_map(|line| line.as_object()?.values().next());
    puts.find(|put| put["id"] == id).cloned().unwrap_or_default()
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn status(server: &Server) -> Value {
    json_lines(&succeeded(ask(server, "status --json"))).remove(0)
}

fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Updates, Error> {
    let options = Options::default();
    let mut reader = Reader::new(&options);
    reader.add(name, content.as_ref().to_vec());
    reader.finish().for_empty_state()
}

/// The state that the updates build, in a form that can be compared.
fn state(updates: &[Update]) -> Result<Vec<Update>, Error> {
    let mut graph = Graph::default();
    graph.apply_all(updates, 0)?;
    Ok(Arc::new(graph).export().collect())
}
