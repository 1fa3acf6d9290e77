//! The gRPC API and the server around it, as a client meets them.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod calls;
mod compression;
mod decision_log;
mod docs;
mod health;
mod isolation;
mod kit;
mod limits;
mod listeners;
mod overload;
mod reasons;
mod replace;
mod shutdown;
mod streams;
mod tls;
mod tokens;
