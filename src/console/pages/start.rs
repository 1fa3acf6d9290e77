//! The first page: a search box, what the server holds, and the top of the tree.

use std::sync::Arc;

use askama::Template;
use axum::{extract::State, response::Html};

use crate::{
    console::{
        failure::{Failure, render},
        labels::Count,
        names::Child,
        pager::{PAGE_SIZE, Pager},
        query::Query,
        source::Source,
    },
    wire::pb,
};

#[derive(Template)]
#[template(path = "start.html", config = "src/console/askama.toml")]
struct Start<'a> {
    source: &'a str,
    figures: [(&'static str, Count); 6],
    children: Vec<Child>,
    pager: Pager,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Html<String>, Failure> {
    let status = source.sync().get_status(pb::GetStatusRequest {}).await?.into_inner();
    let request =
        pb::BrowseRequest { page_size: PAGE_SIZE, page_token: query.get("top").into(), ..Default::default() };
    let top = source.authorization().browse(request).await?.into_inner();
    let counts = status.counts.unwrap_or_default();
    let figures = [
        ("People", counts.users),
        ("Groups", counts.groups),
        ("Objects", counts.objects),
        ("Shares", counts.shares),
        ("Approvals", counts.approvals),
        ("Revision", status.revision),
    ];
    render(&Start {
        source: &source.description,
        figures: figures.map(|(label, count)| (label, Count(count))),
        children: Child::level(&top, !query.has("top")),
        pager: Pager::new(&query, "top", &top.next_page_token),
    })
}
