//! The embedded store: what it keeps, what it refuses, and what it survives.
#![allow(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

#[path = "../support/mod.rs"]
mod support;

#[cfg(target_os = "linux")]
mod churn;
mod crash;
mod damage;
mod data_dir;
mod directory;
#[cfg(target_os = "linux")]
mod full_disk;
mod fuzz;
mod history;
mod log;
mod restart;
mod restore;
mod second_version;
mod versions;
