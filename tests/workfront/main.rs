//! The connector, as the real binary between a stand-in tenant and a real server.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

mod changes;
mod events;
mod failures;
mod first_sync;
mod health;
mod lists;
mod mapping;
mod odd_records;
mod random;
mod rig;
mod sign_in;
mod tenant;
mod verify;
