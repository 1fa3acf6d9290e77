//! The connector, as the real binary between a stand-in tenant and a real server.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

#[path = "../support/mod.rs"]
mod support;

mod changes;
mod doubts;
mod events;
mod failures;
mod first_sync;
mod rig;
mod sign_in;
mod tenant;
mod verify;
