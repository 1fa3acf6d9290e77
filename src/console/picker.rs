//! A form field that takes a name or an id. A name is never resolved by guess: its matches are offered.

use askama::{Template, filters::HtmlSafe};
use tonic::{Code, Status};

use super::{
    labels::Count,
    names::{Match, Name},
    query::Query,
};
use crate::{client::Authorization, wire::pb};

const MATCHES_OFFERED: u32 = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Among {
    People,
    PeopleAndGroups,
    Objects,
}

#[derive(Template)]
#[template(path = "picker.html", config = "src/console/askama.toml")]
pub struct Picker {
    field: &'static str,
    label: &'static str,
    text: String,
    chosen: Option<Name>,
    /// The same page with this field blank.
    clear: String,
    /// Each links to the same page with it chosen.
    matches: Vec<Match>,
    total: Count,
}

impl HtmlSafe for Picker {}

impl Picker {
    pub async fn read(
        mut client: Authorization,
        query: &Query,
        field: &'static str,
        label: &'static str,
        among: Among,
    ) -> Result<Self, Status> {
        let (text, clear) = (query.get(field), query.without(field).to_string());
        let mut picker = Self {
            field,
            label,
            text: text.into(),
            chosen: None,
            clear,
            matches: Vec::new(),
            total: Count(0),
        };
        if picker.is_blank() {
            return Ok(picker);
        }
        picker.chosen = match by_id(&mut client, text, among).await {
            // A name can be longer than an id may be.
            Err(status) if matches!(status.code(), Code::NotFound | Code::InvalidArgument) => None,
            found => found?,
        };
        if picker.chosen.is_none() {
            let found = search(&mut client, text.trim(), among).await?;
            picker.total = Count(found.total);
            picker.matches = Match::all(if found.total == 0 { &found.nearest } else { &found.matches });
            for Match { name, .. } in &mut picker.matches {
                name.href = query.with(field, &name.id).to_string();
            }
        }
        Ok(picker)
    }

    pub fn id(&self) -> Option<&str> {
        self.chosen.as_ref().map(|name| name.id.as_str())
    }

    /// For an optional field: empty if it is blank, and `None` while its text waits for a choice.
    pub fn id_or_blank(&self) -> Option<&str> {
        self.id().or_else(|| self.is_blank().then_some(""))
    }

    fn has_more(&self) -> bool {
        self.total.0 > self.matches.len() as u64
    }

    fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

async fn by_id(client: &mut Authorization, id: &str, among: Among) -> Result<Option<Name>, Status> {
    if among == Among::Objects {
        let request = pb::BrowseRequest { parent: id.to_owned(), page_size: 1, ..Default::default() };
        let found = client.browse(request).await?.into_inner().path.pop();
        return Ok(found.and_then(|found| found.object).as_ref().map(Name::object));
    }
    let request = pb::GetPrincipalRequest { id: id.to_owned(), page_size: 1, ..Default::default() };
    let found = client.get_principal(request).await?.into_inner().principal;
    Ok(found.filter(|found| found.is_user() || among != Among::People).as_ref().map(Name::principal))
}

async fn search(client: &mut Authorization, text: &str, among: Among) -> Result<pb::SearchResponse, Status> {
    let scopes: &[pb::SearchScope] = match among {
        Among::People => &[pb::SearchScope::Users],
        Among::PeopleAndGroups => &[pb::SearchScope::Users, pb::SearchScope::Groups],
        Among::Objects => &[pb::SearchScope::Objects],
    };
    let request = pb::SearchRequest {
        text: text.to_owned(),
        scopes: scopes.iter().map(|&scope| scope.into()).collect(),
        page_size: MATCHES_OFFERED,
        ..Default::default()
    };
    Ok(client.search(request).await?.into_inner())
}
