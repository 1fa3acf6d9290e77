//! The three searches. A type or an action that we do not have finds nothing.

use std::sync::Arc;

use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::request::{self, Entity, Named, Object, Paging, Search, Sought};
use crate::{
    model::{Action, App, Error, Kind, limits},
    policy::Position,
    service::{Call, ListActions, ListUsers, ListVisible, Page},
    wire::page_token,
};

pub(super) async fn subjects(
    call: Arc<Call>,
    body: Search<Sought, Object<Named>, Entity>,
    default_app: Option<App>,
) -> Result<String, Error> {
    let (is_user, action) =
        (request::is_user(body.subject.as_deref())?, request::action(body.action.as_deref())?);
    let (kind, object) =
        (request::kind(body.resource.as_deref())?, request::resource_id(body.resource.as_deref())?);
    let app = request::app(body.context.as_deref(), default_app)?;
    let bound_to =
        ["subjects", object, kind.map_or("", Kind::name), action.map_or("", Action::name), app.name()];
    let pager = Pager::new(&bound_to, body.page.as_deref())?;
    let (true, Some(_), Some(action), page_size @ 1..) = (is_user, kind, action, pager.size()) else {
        return pager.empty(&call);
    };
    let list = ListUsers {
        object: object.into(),
        kind,
        app,
        action,
        with_via: false,
        after: pager.after.clone(),
        page_size,
        min_revision: 0,
    };
    call.list_users(list, move |page| pager.encode(page, |user| json!({"type": "user", "id": user.id}))).await
}

pub(super) async fn resources(
    call: Arc<Call>,
    body: Search<Entity, Object<Named>, Sought>,
    default_app: Option<App>,
) -> Result<String, Error> {
    let (is_user, user) =
        (request::is_user(body.subject.as_deref())?, request::subject_id(body.subject.as_deref())?);
    let (kind, action) = (request::kind(body.resource.as_deref())?, request::action(body.action.as_deref())?);
    let app = request::app(body.context.as_deref(), default_app)?;
    let bound_to =
        ["resources", user, kind.map_or("", Kind::name), action.map_or("", Action::name), app.name()];
    let pager = Pager::new(&bound_to, body.page.as_deref())?;
    let (true, Some(kind), Some(action), page_size @ 1..) = (is_user, kind, action, pager.size()) else {
        return pager.empty(&call);
    };
    let first_page = ListVisible::new(user.into(), app, action, [kind].into_iter().collect(), page_size);
    let list = ListVisible { after: pager.after.clone(), ..first_page };
    call.list_visible(list, move |_, page| {
        pager.encode(page, |object| json!({"type": object.kind.name(), "id": object.id}))
    })
    .await
}

pub(super) async fn actions(
    call: Arc<Call>,
    body: Search<Entity, IgnoredAny, Entity>,
    default_app: Option<App>,
) -> Result<String, Error> {
    let (is_user, user) =
        (request::is_user(body.subject.as_deref())?, request::subject_id(body.subject.as_deref())?);
    let (kind, object) =
        (request::kind(body.resource.as_deref())?, request::resource_id(body.resource.as_deref())?);
    let app = request::app(body.context.as_deref(), default_app)?;
    let pager = Pager::new(
        &["actions", user, object, kind.map_or("", Kind::name), app.name()],
        body.page.as_deref(),
    )?;
    let (true, Some(kind), page_size @ 1..) = (is_user, kind, pager.size()) else {
        return pager.empty(&call);
    };
    let list = ListActions {
        user: user.into(),
        object: object.into(),
        kind,
        app,
        after: pager.after.clone(),
        page_size,
    };
    Ok(pager.encode(call.list_actions(&list)?, |action| json!({"name": action.name()})))
}

/// A token holds the limit before the position, since the request for a later page need not repeat it.
struct Pager {
    bound_to: [String; 5],
    after: Position,
    limit: Option<usize>,
}

impl Pager {
    fn new(bound_to: &[&str; 5], paging: Option<&Paging>) -> Result<Self, Error> {
        let keys =
            page_token::decode(bound_to, paging.and_then(|page| page.token.as_deref()).unwrap_or_default())?;
        let (earlier_limit, after) =
            keys.split_first().map_or((None, &[][..]), |(limit, after)| (limit.parse().ok(), after));
        let limit = paging.and_then(|page| page.limit).or(earlier_limit);
        if earlier_limit.is_some_and(|earlier| Some(earlier) != limit) {
            return Err(Error::invalid(
                "`page.limit` differs from the first page's: repeat it, or leave it out",
            ));
        }
        Ok(Self { bound_to: bound_to.map(str::to_owned), after: after.to_vec(), limit })
    }

    fn size(&self) -> usize {
        self.limit.unwrap_or(limits::DEFAULT_PAGE_SIZE).min(limits::PAGE_SIZE)
    }

    /// With a limit of zero the search has not begun, so its token leads to the same position.
    fn empty(&self, call: &Call) -> Result<String, Error> {
        let next = (self.size() == 0).then(|| self.after.clone());
        Ok(self.encode(Page { next, ..Page::empty(call.current_revision()?) }, |nothing| nothing))
    }

    fn encode<T>(&self, page: Page<T>, result: impl Fn(T) -> Value) -> String {
        // A limit of zero is not carried on, or the pages would never end.
        let limit = self.limit.filter(|&limit| limit > 0).map(|limit| limit.to_string()).unwrap_or_default();
        let next = page.next.map(|position| [vec![limit], position].concat());
        let next_token = page_token::encode(&self.bound_to.each_ref().map(String::as_str), next);
        let results: Vec<Value> = page.items.into_iter().map(result).collect();
        json!({
            "page": {"next_token": next_token, "count": results.len()},
            "context": {"revision": page.revision},
            "results": results,
        })
        .to_string()
    }
}
