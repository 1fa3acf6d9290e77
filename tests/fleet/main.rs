//! A fleet of sidecars on real NATS servers.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod admin;
mod chaos;
mod credentials;
mod golden;
mod halts;
mod handle;
mod nats;
mod proxy;
mod settling;
mod sharing;
mod sidecar;
mod snapshots;
mod staleness;
