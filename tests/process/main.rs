//! The long-running commands as processes: their standard error, signals, and connections that fail.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod child;
mod client_errors;
mod hangup;
mod logging;
mod redial;
mod supervisor;
