//! The connector: fills a server from a Workfront tenant and keeps it in step, through the sync API.
//!
//! Data flows one way. [`api`] fetches rows, `records` reads them by the tables in `mapping`, and a
//! `mirror` keeps the latest read of each. `wanted` builds the state that the mirror calls for, under the
//! server's own rules, and `sync` sends its `difference` from what the server holds. A full pull, a poll
//! and an event differ only in which rows they read.

pub mod api;
mod difference;
mod doubts;
pub mod events;
mod follow;
mod hints;
mod listener;
mod mapping;
mod mirror;
mod reader;
mod records;
mod schema;
mod server;
mod sync;
pub mod verify;
mod wanted;

pub use doubts::Tally;
pub use follow::{Intervals, follow};
pub use listener::listen;
pub use reader::Reader;
pub use sync::Connector;
