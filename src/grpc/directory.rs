//! Search, GetPrincipal and Browse.

use super::{
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Error, GroupKind},
    policy::{
        Position,
        insight::{
            BrowsedObject, HeldShare, Match, Matches, ObjectSummary, PrincipalPage, PrincipalSummary, Scopes,
            TreeLevel,
        },
    },
    service::directory::PageRequest,
    wire::{
        self, Word, page_token,
        pb::{self, SearchScope, search_match::Found},
    },
};

/// The RPC's name and the fields of a request that its page tokens are bound to.
pub(super) struct Paging(Vec<String>);

impl Paging {
    pub fn bound_to(fields: &[&str]) -> Self {
        Self(fields.iter().copied().map(str::to_owned).collect())
    }

    pub fn request(&self, token: &str, page_size: u32, min_revision: u64) -> Result<PageRequest, Error> {
        let after = page_token::decode(&self.fields(), token)?;
        Ok(PageRequest { after, page_size: wire::page_size(page_size)?, min_revision })
    }

    pub fn token(&self, next: Option<Position>) -> String {
        page_token::encode(&self.fields(), next)
    }

    fn fields(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }
}

pub(super) fn optional_id(what: &str, id: String) -> Result<Option<String>, Error> {
    (!id.is_empty()).then(|| wire::id(what, id)).transpose()
}

pub(super) async fn search(mut rpc: Rpc) -> Outcome {
    let request: pb::SearchRequest = rpc.request().await?;
    if wire::name(request.text.as_str())?.is_empty() {
        return Err(Error::invalid("the text is missing"));
    }
    let scopes = scopes(&request.scopes)?;
    let scopes_as_text = format!("{} {} {}", scopes.users, scopes.groups, scopes.objects);
    let paging = Paging::bound_to(&["Search", &request.text, &scopes_as_text]);
    let page = paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let encode = move |found: Matches<'_>, revision| {
        Encoded::of(&pb::SearchResponse {
            matches: all(found.matches),
            total: found.total as u64,
            nearest: all(found.nearest),
            next_page_token: paging.token(found.next),
            revision,
        })
    };
    let message = rpc.call.search(request.text, scopes, page, encode).await?;
    rpc.reply(message)
}

fn scopes(numbers: &[i32]) -> Result<Scopes, Error> {
    let known = [SearchScope::Users, SearchScope::Groups, SearchScope::Objects].map(i32::from);
    if let Some(unknown) = numbers.iter().find(|number| !known.contains(number)) {
        return Err(Error::invalid(format!("{unknown} is not a known search scope")));
    }
    let [users, groups, objects] = known.map(|scope| numbers.is_empty() || numbers.contains(&scope));
    Ok(Scopes { users, groups, objects })
}

pub(super) async fn get_principal(mut rpc: Rpc) -> Outcome {
    let request: pb::GetPrincipalRequest = rpc.request().await?;
    let id = wire::id("id", request.id)?;
    let paging = Paging::bound_to(&["GetPrincipal", &id]);
    let page = paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let encode = move |found: PrincipalPage<'_>, revision| {
        Encoded::of(&pb::GetPrincipalResponse {
            principal: Some(found.principal.into()),
            aliases: found.aliases.to_vec(),
            access_level: found.access_level.map(Into::into),
            groups: all(found.groups.items),
            members: all(found.members.items),
            shares: all(found.shares.items),
            group_count: found.groups.total as u64,
            member_count: found.members.total as u64,
            share_count: found.shares.total as u64,
            next_page_token: paging.token(found.next),
            revision,
        })
    };
    let message = rpc.call.get_principal(id, page, encode).await?;
    rpc.reply(message)
}

pub(super) async fn browse(mut rpc: Rpc) -> Outcome {
    let request: pb::BrowseRequest = rpc.request().await?;
    let paging = Paging::bound_to(&["Browse", &request.parent, &request.user]);
    let (parent, user) = (optional_id("parent", request.parent)?, optional_id("user", request.user)?);
    let page = paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let encode = move |level: TreeLevel<'_>, revision| {
        Encoded::of(&pb::BrowseResponse {
            path: all(level.path),
            children: all(level.children),
            next_page_token: paging.token(level.next),
            revision,
        })
    };
    let message = rpc.call.browse(parent, user, page, encode).await?;
    rpc.reply(message)
}

pub(super) fn all<T, M: From<T>>(items: Vec<T>) -> Vec<M> {
    items.into_iter().map(M::from).collect()
}

impl From<ObjectSummary<'_>> for pb::ObjectSummary {
    fn from(ObjectSummary { id, name, kind, storage }: ObjectSummary<'_>) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), kind: kind.number(), storage: storage.number() }
    }
}

impl From<PrincipalSummary<'_>> for pb::PrincipalSummary {
    fn from(PrincipalSummary { id, name, group_kind, deactivated }: PrincipalSummary<'_>) -> Self {
        let group_kind = GroupKind::number_or_zero(group_kind);
        Self { id: id.to_owned(), name: name.to_owned(), group_kind, deactivated }
    }
}

impl From<Match<'_>> for pb::SearchMatch {
    fn from(found: Match<'_>) -> Self {
        let (found, path, aliases) = match found {
            Match::Object(located) => (Found::Object(located.object.into()), all(located.path), Vec::new()),
            Match::Principal(principal, aliases) => {
                (Found::Principal(principal.into()), Vec::new(), aliases.to_vec())
            }
        };
        Self { found: Some(found), path, aliases }
    }
}

impl From<HeldShare<'_>> for pb::HeldShare {
    fn from(HeldShare { on, level, withheld }: HeldShare<'_>) -> Self {
        let withheld = withheld.iter().map(Word::number).collect();
        Self { object: Some(on.object.into()), path: all(on.path), level: level.number(), withheld }
    }
}

impl From<BrowsedObject<'_>> for pb::BrowsedObject {
    fn from(BrowsedObject { object, child_count, inheritance_off, system_wide }: BrowsedObject<'_>) -> Self {
        Self { object: Some(object.into()), child_count: child_count as u64, inheritance_off, system_wide }
    }
}
