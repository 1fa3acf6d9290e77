//! Everyone who may do anything with an object in any app, and through what.
//!
//! ListUsers answers for one app, in order of id, so a page here merges three lists. Its position is the last id
//! shown, with each list's token for the page that holds that id.

use std::collections::BTreeMap;

use askama::{Template, filters::HtmlSafe};
use futures_util::future::try_join_all;
use tonic::Status;

use crate::{
    client::present::{access, text::word},
    console::{
        cells::{Cells, least_action},
        names::{Child, Name},
        pager::{PAGE_SIZE, Pager},
        query::Query,
        source::Source,
    },
    model::{App, Level, Reason},
    wire::{Word, pb},
};

const AFTER: &str = "people";

#[derive(Template)]
#[template(path = "object_people.html", config = "src/console/askama.toml")]
pub struct ObjectPeople {
    rows: Vec<PersonRow>,
    pager: Pager,
}

impl HtmlSafe for ObjectPeople {}

struct PersonRow {
    name: Name,
    cells: Cells,
    grounds: Vec<Ground>,
}

/// What lets a user in.
struct Ground {
    /// `manage share`, `approval`.
    what: String,
    /// Unless it is the object itself.
    on: Option<Name>,
    /// Unless it names the user.
    group: Option<Name>,
}

/// A page of ListUsers, with the token that fetched it.
type Fetched = (String, Vec<pb::AllowedUser>);

impl ObjectPeople {
    pub async fn read(source: &Source, query: &Query, object: &Child) -> Result<Self, Status> {
        let lists = try_join_all(App::ALL.iter().map(|&app| list(source, query, object, app))).await?;
        let mut users: BTreeMap<&str, Vec<&pb::AllowedUser>> = BTreeMap::new();
        for user in lists.iter().flatten().flat_map(|(_, users)| users) {
            users.entry(&user.id).or_default().push(user);
        }
        let shown: Vec<_> = users.values().take(PAGE_SIZE as usize).collect();
        let mut rows =
            try_join_all(shown.iter().map(|entries| PersonRow::read(source, object, entries))).await?;

        let last = users.keys().nth(PAGE_SIZE as usize - 1).filter(|_| users.len() > shown.len());
        let first_page = App::ALL.iter().fold(query.clone(), |query, app| query.without(app.name()));
        let mut pager = Pager::new(&first_page, AFTER, "");
        if let Some(&last) = last {
            let position = App::ALL.iter().zip(&lists).fold(first_page, |query, (app, pages)| {
                let unfinished =
                    pages.iter().find(|(_, users)| users.last().is_some_and(|user| *user.id > *last));
                query.adding(app.name(), unfinished.or(pages.last()).map_or("", |(token, _)| token))
            });
            pager.next = Pager::new(&position, AFTER, last).next;
        } else if !query.has(AFTER) {
            rows.sort_by_cached_key(|row| row.name.text.to_lowercase());
        }
        Ok(Self { rows, pager })
    }
}

/// One app's users after the position: more than a page of them, unless the list ends first.
async fn list(source: &Source, query: &Query, object: &Child, app: App) -> Result<Vec<Fetched>, Status> {
    let mut request = pb::ListUsersRequest {
        object: object.name.id.clone(),
        app: app.number(),
        action: least_action(object.kind, app).number(),
        page_size: PAGE_SIZE + 1,
        page_token: query.get(app.name()).into(),
        with_via: true,
        ..Default::default()
    };
    let (mut pages, mut count) = (Vec::new(), 0);
    loop {
        let mut page = source.authorization().list_users(request.clone()).await?.into_inner();
        page.users.retain(|user| *user.id > *query.get(AFTER));
        count += page.users.len();
        pages.push((request.page_token, page.users));
        if count > PAGE_SIZE as usize || page.next_page_token.is_empty() {
            return Ok(pages);
        }
        request.page_token = page.next_page_token;
    }
}

impl PersonRow {
    /// From one user's entries in the apps' lists.
    async fn read(source: &Source, object: &Child, entries: &[&pb::AllowedUser]) -> Result<Self, Status> {
        let name =
            entries.first().map_or_else(|| Name::person("", ""), |user| Name::person(&user.id, &user.name));
        let (accesses, _) = access::of(&mut source.authorization(), &name.id, &[&object.name.id]).await?;
        let access = accesses.first().ok_or_else(|| Status::internal("the server left checks unanswered"))?;
        let mut distinct = entries.to_vec();
        distinct.dedup_by_key(|user| &user.via);
        Ok(Self {
            cells: Cells::new(&name.id, &object.name.id, object.kind, access),
            grounds: distinct.into_iter().map(|user| Ground::new(&object.name.id, user)).collect(),
            name,
        })
    }
}

impl Ground {
    fn new(object: &str, user: &pb::AllowedUser) -> Self {
        let via = user.via.clone().unwrap_or_default();
        let what = match Reason::from_number(user.decision.unwrap_or_default().reason) {
            Some(Reason::Administrator) => "administrator".to_owned(),
            Some(Reason::SystemWide) => "system-wide".to_owned(),
            Some(Reason::Approval) => "approval".to_owned(),
            _ => format!("{} share", word(via.level, Level::name)),
        };
        Self {
            what,
            on: via.object.filter(|on| on.id != object).as_ref().map(Name::object),
            group: via.principal.filter(|principal| !principal.is_user()).as_ref().map(Name::principal),
        }
    }
}
