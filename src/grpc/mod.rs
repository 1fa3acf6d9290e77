//! The gRPC transport: authenticate, limit, convert, call, map errors.

pub mod access;
mod call;
pub mod capacity;
mod census;
mod check;
mod health;
mod inbox;
mod insight;
mod inspect;
mod list;
mod open;
mod reply;
mod router;
mod streams;
mod unary;

pub use health::Readiness;
pub use inbox::MAX_MESSAGE_BYTES;
pub use router::{Router, Surplus};
