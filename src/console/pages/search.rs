//! People, groups and objects by a part of their name.

use std::sync::Arc;

use askama::Template;
use axum::{extract::State, response::Html};

use crate::{
    console::{
        failure::{Failure, render},
        labels::{Choice, Count},
        names::Match,
        pager::{PAGE_SIZE, Pager},
        query::Query,
        source::Source,
    },
    wire::pb::{self, SearchScope},
};

/// The value of the parameter `in`, and its tab.
const SCOPES: [(&str, &str, Option<SearchScope>); 4] = [
    ("", "Everything", None),
    ("people", "People", Some(SearchScope::Users)),
    ("groups", "Groups", Some(SearchScope::Groups)),
    ("objects", "Objects", Some(SearchScope::Objects)),
];

#[derive(Template)]
#[template(path = "search.html", config = "src/console/askama.toml")]
struct Search<'a> {
    text: &'a str,
    tabs: Vec<Choice>,
    total: Count,
    /// The nearest names, if the total is zero.
    matches: Vec<Match>,
    pager: Pager,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Html<String>, Failure> {
    let text = query.get("q").trim();
    let (_, _, scope) =
        SCOPES.into_iter().find(|(value, ..)| *value == query.get("in")).ok_or_else(Failure::no_such_page)?;
    let request = pb::SearchRequest {
        text: text.to_owned(),
        scopes: scope.into_iter().map(Into::into).collect(),
        page_size: PAGE_SIZE,
        page_token: query.get("matches").into(),
        ..Default::default()
    };
    let found = match text {
        "" => pb::SearchResponse::default(),
        _ => source.authorization().search(request).await?.into_inner(),
    };
    let tabs = SCOPES.map(|(value, label, other)| Choice {
        value: query.without("matches").with("in", value).to_string(),
        label: label.to_owned(),
        is_current: other == scope,
    });
    render(&Search {
        text,
        tabs: tabs.into(),
        total: Count(found.total),
        matches: Match::all(if found.total == 0 { &found.nearest } else { &found.matches }),
        pager: Pager::new(&query, "matches", &found.next_page_token),
    })
}
