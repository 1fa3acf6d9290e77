//! The gRPC transport: it decodes a request, calls its operation in `service`, and encodes the answer.

mod check;
mod check_request;
mod compression;
mod directory;
mod entry_count;
mod explain;
mod exposures;
mod fields;
mod health;
mod inspect;
mod list;
mod preview;
mod reflection;
mod request;
mod response;
mod router;
mod rpc;
mod sync;
mod users;

pub use health::Readiness;
pub use preview::preview_response;
pub use router::{Router, routes};
