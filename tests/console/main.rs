//! `sidegate console`: the real binary, over HTTP and in Chromium.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

mod browser;
mod failures;
mod guard;
mod paging;
mod running;
#[path = "../support/mod.rs"]
mod support;
