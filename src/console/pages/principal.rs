//! A person, with their tree, or a group, with its members.

use std::sync::Arc;

use askama::Template;
use axum::{extract::State, response::Html};

use super::person_tree::PersonTree;
use crate::{
    client::present::text::{name_or_id, word},
    console::{
        failure::{Failure, render},
        labels::{self, Count},
        names::{Name, short_path},
        pager::{PAGE_SIZE, Pager},
        query::{Query, link},
        source::Source,
    },
    model::{Level, License},
    wire::pb,
};

#[derive(Template)]
#[template(path = "principal.html", config = "src/console/askama.toml")]
struct Principal {
    name: Name,
    facts: Vec<(&'static str, String)>,
    /// A group has none.
    tree: Option<PersonTree>,
    groups: Vec<Name>,
    members: Vec<Name>,
    shares: Vec<Share>,
    group_count: Count,
    member_count: Count,
    share_count: Count,
    pager: Pager,
}

struct Share {
    object: Name,
    path: String,
    level: &'static str,
    withheld: String,
    removal: String,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Html<String>, Failure> {
    let request = pb::GetPrincipalRequest {
        id: query.get("id").into(),
        page_size: PAGE_SIZE,
        page_token: query.get("lists").into(),
        ..Default::default()
    };
    let found = source.authorization().get_principal(request).await?.into_inner();
    let principal = found.principal.clone().unwrap_or_default();
    let name = Name::principal(&principal);
    let tree = if principal.is_user() { Some(PersonTree::read(&source, &query, &name).await?) } else { None };
    render(&Principal {
        facts: facts(&found),
        tree,
        groups: found.groups.iter().map(Name::principal).collect(),
        members: found.members.iter().map(Name::principal).collect(),
        shares: found.shares.iter().map(|share| Share::new(&name.id, share)).collect(),
        group_count: Count(found.group_count),
        member_count: Count(found.member_count),
        share_count: Count(found.share_count),
        pager: Pager::new(&query, "lists", &found.next_page_token),
        name,
    })
}

fn facts(found: &pb::GetPrincipalResponse) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if let Some(level) = &found.access_level {
        facts.push(("Access level", name_or_id(&level.name, &level.id).to_owned()));
        facts.push(("Licence", labels::capital(word(level.license, License::name))));
    }
    if !found.aliases.is_empty() {
        facts.push(("Also known as", found.aliases.join(", ")));
    }
    facts
}

impl Share {
    fn new(principal: &str, share: &pb::HeldShare) -> Self {
        let object = Name::object(&share.object.clone().unwrap_or_default());
        Self {
            path: short_path(&share.path),
            level: word(share.level, Level::name),
            withheld: labels::actions(&share.withheld),
            removal: link("what-if", &[("change", "unshare"), ("object", &object.id), ("who", principal)]),
            object,
        }
    }
}
