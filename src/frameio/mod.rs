//! Compares Frame.io's roles with those that Workfront's shares call for. It only reads.

mod api;
mod compare;
mod expected;
mod rate_limit;
mod read;
mod records;
mod report;
mod role;
mod verify;

pub use api::Api;
pub use report::{Finding, Matched, Report};
pub use verify::verify;
