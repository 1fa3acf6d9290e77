//! A fleet of sidecars on real NATS servers.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

#[path = "../store/second_version.rs"]
mod second_version;

#[path = "../workfront/tenant/mod.rs"]
mod tenant;

mod admin;
mod chaos;
mod cost;
mod credentials;
mod golden;
mod halts;
mod handle;
mod nats;
mod network;
mod outages;
mod proxy;
mod relay;
mod settling;
mod sharing;
mod sidecar;
mod snapshots;
mod staleness;
