//! The example action and `frameio verify`, against a stand-in for Frame.io.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic, reason = "a panic fails the test")]

mod action;
mod end_to_end;
mod example;
mod sdk;
mod stand_in;
mod studio;
#[path = "../support/mod.rs"]
mod support;
#[path = "../workfront/tenant/mod.rs"]
mod tenant;
mod verify;
