//! The connector: fills a server from a Workfront tenant and keeps it in step, through the sync API.
//!
//! Data flows one way. [`api`] fetches rows, `records` reads them by the [`Mapping`], and the `mirror` keeps
//! the latest read of each and knows which are dirty. `wanted` works out what a record calls for on the
//! server, `difference` compares that with fingerprints of what the server holds, and `sync` sends the rest.
//! A full pull, a poll and an event differ only in which rows they read.

pub mod api;
mod difference;
pub mod events;
mod follow;
mod health;
mod ids;
mod listener;
mod mapping;
mod mirror;
mod read_set;
mod reader;
mod records;
mod schema;
mod server;
mod shape;
mod sync;
pub mod verify;
mod wanted;
mod warnings;

pub use follow::{Intervals, follow};
pub use health::Health;
pub use listener::listen;
pub use mapping::Mapping;
pub use reader::Reader;
pub use server::Server;
pub use sync::Connector;
pub use warnings::Tally;
