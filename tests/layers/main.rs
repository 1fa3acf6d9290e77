//! The shape of `src`: modules import only from the rows below their own, and files form no circles.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::{Import, Sources};

/// From the bottom up, as in `docs/architecture.md`.
const ROWS: [&[&str]; 7] = [
    &["model", "net"],
    &["graph", "log", "wire", "adobe"],
    &["engine", "policy", "telemetry"],
    &["service"],
    &["grpc", "http", "client", "files"],
    &["server", "console", "workfront", "frameio", "scenario"],
    &["cli"],
];

fn row(module: &str) -> usize {
    let row = ROWS.iter().position(|row| row.contains(&module));
    row.unwrap_or_else(|| panic!("give the module `{module}` a row, here and in docs/architecture.md"))
}

/// The imports that go up the rows, or across one.
fn against_the_rows(sources: &Sources) -> BTreeSet<String> {
    let crossing = sources.imports().into_iter().filter(|Import { from, to }| from[0] != to[0]);
    crossing
        .filter(|Import { from, to }| row(&to[0]) >= row(&from[0]))
        .map(|Import { from, to }| format!("{} imports {}", from.join("::"), to[0]))
        .collect()
}

/// The imports that lie on a circle among the children of one module. A parent and its children may use
/// each other: that is one type with its methods in several files.
fn on_circles(sources: &Sources) -> BTreeSet<String> {
    let mut edges: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for Import { from, to } in sources.imports() {
        if let Some(fork) = from.iter().zip(&to).position(|(ours, theirs)| ours != theirs) {
            edges.entry(from[..=fork].join("::")).or_default().insert(to[..=fork].join("::"));
        }
    }
    let leads_to = |start: &String, goal: &String| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(module) = pending.pop() {
            pending.extend(edges.get(module).into_iter().flatten().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let pairs = edges.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    pairs.filter(|(from, to)| leads_to(to, from)).map(|(from, to)| format!("{from} imports {to}")).collect()
}

#[test]
fn modules_import_only_from_the_rows_below() {
    let sources = Sources::of_this_crate();
    sources.top_modules().for_each(|module| _ = row(module));
    let faults = against_the_rows(&sources);
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn files_form_no_circles() {
    let faults = on_circles(&Sources::of_this_crate());
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn an_import_is_found_however_it_is_written() {
    for text in [
        "use crate::grpc::Router;",
        "use crate::{model::{self, Error}, grpc::{self as rpc}};",
        "use super::super::grpc::*;",
        "fn f() { let quote = '\"'; crate::grpc::routes(); }",
        "mod tests { use super::super::super::grpc; }",
    ] {
        let sources = Sources::new([("service/call", text), ("grpc", ""), ("model", "")]);
        assert_eq!(Vec::from_iter(against_the_rows(&sources)), ["service::call imports grpc"], "{text}");
    }
    let harmless = "use crate::model::Error; // crate::grpc\nconst A: [&str; 2] = [\"crate::grpc\", r#\"\" crate::grpc\"#];";
    assert!(against_the_rows(&Sources::new([("service", harmless), ("grpc", ""), ("model", "")])).is_empty());
    assert_eq!(against_the_rows(&Sources::new([("http", "use crate::grpc;"), ("grpc", "")])).len(), 1);
}

#[test]
fn a_circle_is_found_through_a_parents_re_export() {
    let files = |last| {
        Sources::new([
            ("log", "mod a; mod b; mod c; pub use a::A; pub struct Log;"),
            ("log/a", "use super::b::B;"),
            ("log/b", "use crate::log::c;"),
            ("log/c", last),
        ])
    };
    assert_eq!(on_circles(&files("use super::A;")).len(), 3);
    assert!(on_circles(&files("use super::Log;")).is_empty());
}
