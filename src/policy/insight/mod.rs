//! Why, who and what if: Explain, ListUsers and Preview.
//!
//! These only choose what to ask and how to say it. Every answer is [`decide`](super::decide())'s.

mod audience;
mod explain;
mod preview;
mod users;

pub use explain::{Explanation, Finding, explain};
pub use preview::{AccessChange, AppTotals, Preview, PreviewLimits, preview};
pub use users::{AllowedUser, list_users};
