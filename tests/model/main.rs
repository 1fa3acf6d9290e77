//! The permission model: against a second implementation, on scenarios, and on the faults that people report.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod command;
mod compare;
mod depth;
mod faults;
mod generator;
mod histories;
mod live;
mod reference;
mod scenarios;
mod served;
mod torn;
mod updates;
mod wide;
