//! The reads that an administrator asks: where is it, why, who, what is exposed, and what if.
//!
//! These only choose what to ask and how to say it. Every answer is [`decide`](super::decide())'s.

mod audience;
mod browse;
mod explain;
mod exposures;
mod paging;
mod preview;
mod principal;
mod search;
mod summary;
mod users;

pub use browse::{BrowsedObject, TreeLevel, browse};
pub use explain::{Effect, ExplainedShare, Explanation, Finding, PathStep, explain, why_not_offered};
pub use exposures::{Exposure, ExposureLimits, ExposurePage, ExposureScope, list_exposures};
pub use preview::{AccessChange, AppTotals, Preview, PreviewLimits, UserTotals, preview, preview_between};
pub use principal::{HeldShare, ListPage, PrincipalPage, principal};
pub use search::{Match, Matches, Scopes, search};
pub use summary::{Located, ObjectSummary, PrincipalSummary};
pub use users::{AllowedUser, UserQuery, Via, list_users};
