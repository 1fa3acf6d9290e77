//! Pure functions of one revision: the R, L and D rules, and the reads built on them.
//!
//! Every read gets its answers from `decide`, so each rule is written once.

mod approval;
mod batch;
mod decide;
pub mod insight;
mod list;
mod list_routes;
mod logic;
mod reach;
mod subject;
mod text_search;

pub use batch::{Question, check, check_batch};
pub use decide::decide;
pub use list::{Linked, ListQuery, Position, Visible, list_visible, position_of};
pub use subject::Subject;
