//! An object: who may do what with it, its own shares, and what is in it.

use std::sync::Arc;

use askama::Template;
use axum::{extract::State, response::Html};
use futures_util::future::try_join_all;
use tonic::{Code, Status};

use super::object_people::ObjectPeople;
use crate::{
    client::present::text::word,
    console::{
        failure::{Failure, render},
        labels::{self, Count},
        names::{Breadcrumbs, Child, Name},
        pager::{PAGE_SIZE, Pager},
        query::{Query, link},
        source::Source,
    },
    model::{Level, Storage},
    wire::pb,
};

#[derive(Template)]
#[template(path = "object.html", config = "src/console/askama.toml")]
struct Object {
    name: Name,
    above: Breadcrumbs,
    facts: Vec<(&'static str, String)>,
    people: ObjectPeople,
    shares: Vec<Share>,
    share_count: Count,
    share_pager: Pager,
    children: Vec<Child>,
    child_count: Count,
    child_pager: Pager,
}

struct Share {
    principal: Name,
    level: &'static str,
    withheld: String,
    removal: String,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Html<String>, Failure> {
    let request = pb::GetObjectRequest { id: query.get("id").into(), ..Default::default() };
    let stored = source.sync().get_object(request).await?.into_inner();
    let id = stored.object.as_ref().map(|object| object.id.clone()).unwrap_or_default();
    let request = pb::BrowseRequest {
        parent: id.clone(),
        page_size: PAGE_SIZE,
        page_token: query.get("contents").into(),
        ..Default::default()
    };
    let level = source.authorization().browse(request).await?.into_inner();
    let (own, above) = level.path.split_last().ok_or_else(Failure::no_such_page)?;
    let object = Child::new(own);

    // Shares come in order of principal, so a page starts after the last one of the page before.
    let mut grants = stored.shares.iter().skip_while(|grant| *grant.principal <= *query.get("shares"));
    let shown: Vec<_> = grants.by_ref().take(PAGE_SIZE as usize).collect();
    let next_shares = grants.next().and(shown.last()).map_or("", |last| &last.principal);
    let (people, shares) = tokio::try_join!(
        ObjectPeople::read(&source, &query, &object),
        try_join_all(shown.iter().map(|grant| Share::read(&source, &id, grant))),
    )?;
    render(&Object {
        above: Breadcrumbs(above.iter().map(|browsed| Child::new(browsed).name).collect()),
        facts: facts(&stored),
        people,
        shares,
        share_count: Count(stored.shares.len() as u64),
        share_pager: Pager::new(&query, "shares", next_shares),
        children: Child::level(&level, !query.has("contents")),
        child_count: Count(object.children),
        child_pager: Pager::new(&query, "contents", &level.next_page_token),
        name: object.name,
    })
}

fn facts(stored: &pb::GetObjectResponse) -> Vec<(&'static str, String)> {
    let object = stored.object.clone().unwrap_or_default();
    let inheritance = match (object.inheritance_off, stored.inherited.is_some()) {
        (true, _) => "Off",
        (false, true) => "Only listed shares",
        (false, false) => "On",
    };
    let mut facts = vec![
        ("Storage", labels::capital(word(object.storage, Storage::name))),
        ("Inheritance", inheritance.to_owned()),
    ];
    if object.system_wide {
        facts.push(("Visible", "System-wide".to_owned()));
    }
    if !stored.approvals.is_empty() {
        facts.push(("Approvals", stored.approvals.len().to_string()));
    }
    if !stored.aliases.is_empty() {
        facts.push(("Also known as", stored.aliases.join(", ")));
    }
    facts
}

impl Share {
    async fn read(source: &Source, object: &str, grant: &pb::Grant) -> Result<Self, Status> {
        let id = &grant.principal;
        let request = pb::GetPrincipalRequest { id: id.clone(), page_size: 1, ..Default::default() };
        let principal = match source.authorization().get_principal(request).await {
            // Deleted since the object was read.
            Err(status) if status.code() == Code::NotFound => Name::person(id, ""),
            found => Name::principal(&found?.into_inner().principal.unwrap_or_default()),
        };
        Ok(Self {
            principal,
            level: word(grant.level, Level::name),
            withheld: labels::actions(&grant.withheld),
            removal: link("what-if", &[("change", "unshare"), ("object", object), ("who", id)]),
        })
    }
}
