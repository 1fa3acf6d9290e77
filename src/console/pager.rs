//! The links under a list that is longer than a page.

use askama::{Template, filters::HtmlSafe};

use super::query::Query;

/// The rows of any one list on a page.
pub const PAGE_SIZE: u32 = 50;

#[derive(Template)]
#[template(path = "pager.html", config = "src/console/askama.toml")]
pub struct Pager {
    pub first: Option<String>,
    pub next: Option<String>,
}

impl HtmlSafe for Pager {}

impl Pager {
    /// The list's position is in `parameter`, which is also the id of the element to scroll to.
    pub fn new(query: &Query, parameter: &str, next_position: &str) -> Self {
        let at = |position: &str| format!("{}#{parameter}", query.with(parameter, position));
        Self {
            first: query.has(parameter).then(|| at("")),
            next: (!next_position.is_empty()).then(|| at(next_position)),
        }
    }
}
