//! The three searches. A type or an action that we do not have finds nothing.

use serde_json::{Value, json};

use super::{Scope, request::Request};
use crate::{
    model::{Action, Error, Kind, limits},
    policy::{self, ListQuery, Position, Question, insight},
    wire::page_token,
};

type Found = (Vec<Value>, Option<Position>);

pub(super) fn subjects(scope: &Scope, request: &Request) -> Result<Value, Error> {
    let parts = request.parts();
    let (is_user, action, app) = (parts.subject_is_user()?, parts.action()?, parts.app(scope.default_app)?);
    let (exists, object) = (parts.resource_exists(&scope.graph)?, parts.resource_id()?);
    let bound_to = [
        "subjects",
        object,
        parts.kind()?.map_or("", Kind::name),
        action.map_or("", Action::name),
        app.name(),
    ];
    paged(scope, request, &bound_to, |after, size| {
        let after = after.first().map(String::as_str);
        let (users, next) = insight::list_users(
            &scope.graph,
            object,
            app,
            action.filter(|_| is_user && exists)?,
            after,
            size,
        );
        Some((
            users.iter().map(|user| json!({"type": "user", "id": user.id})).collect(),
            next.map(|id| vec![id]),
        ))
    })
}

pub(super) fn resources(scope: &Scope, request: &Request) -> Result<Value, Error> {
    let parts = request.parts();
    let (is_user, user) = (parts.subject_is_user()?, parts.subject_id()?);
    let (kind, action, app) = (parts.kind()?, parts.action()?, parts.app(scope.default_app)?);
    let bound_to =
        ["resources", user, kind.map_or("", Kind::name), action.map_or("", Action::name), app.name()];
    paged(scope, request, &bound_to, |after, size| {
        let kinds = [kind.filter(|_| is_user)?].into_iter().collect();
        let query = ListQuery { kinds, ..ListQuery::new(user, app, action?) };
        let (objects, next) = policy::list_visible(&scope.graph, query, after, size, &Default::default());
        Some((
            objects.iter().map(|object| json!({"type": object.kind.name(), "id": object.id})).collect(),
            next,
        ))
    })
}

pub(super) fn actions(scope: &Scope, request: &Request) -> Result<Value, Error> {
    let parts = request.parts();
    let (is_user, user, app) = (parts.subject_is_user()?, parts.subject_id()?, parts.app(scope.default_app)?);
    let (exists, object) = (parts.resource_exists(&scope.graph)?, parts.resource_id()?);
    let bound_to = ["actions", user, object, parts.kind()?.map_or("", Kind::name), app.name()];
    paged(scope, request, &bound_to, |after, size| {
        let start = after.first().and_then(|name| name.parse::<Action>().ok());
        let allowed =
            |&action: &Action| policy::check(&scope.graph, Question { user, object, app, action }).allowed();
        let mut actions = Action::ALL.iter().copied().filter(|&action| Some(action) >= start).filter(allowed);
        let page = actions.by_ref().take(size).map(|action| json!({"name": action.name()})).collect();
        (is_user && exists).then(|| (page, actions.next().map(|action| vec![action.name().to_owned()])))
    })
}

/// A token holds the limit before the position, since the request for a later page need not repeat it.
fn paged(
    scope: &Scope,
    request: &Request,
    bound_to: &[&str],
    find: impl FnOnce(&[String], usize) -> Option<Found>,
) -> Result<Value, Error> {
    let page = request.page.as_deref();
    let keys = page_token::decode(bound_to, page.and_then(|page| page.token.as_deref()).unwrap_or_default())?;
    let (earlier_limit, after) =
        keys.split_first().map_or((None, &[][..]), |(limit, after)| (limit.parse().ok(), after));
    let limit = page.and_then(|page| page.limit).or(earlier_limit);
    if earlier_limit.is_some_and(|earlier| Some(earlier) != limit) {
        return Err(Error::invalid("`page.limit` differs from the first page's: repeat it, or leave it out"));
    }
    let (results, next) = match limit.unwrap_or(limits::DEFAULT_PAGE_SIZE) {
        0 => (Vec::new(), Some(after.to_vec())),
        size => find(after, size.min(limits::PAGE_SIZE)).unwrap_or_default(),
    };
    // A limit of zero is not carried on, or the pages would never end.
    let limit = limit.filter(|&limit| limit > 0).map(|limit| limit.to_string()).unwrap_or_default();
    let next_token = page_token::encode(bound_to, next.map(|position| [vec![limit], position].concat()));
    Ok(json!({
        "page": {"next_token": next_token, "count": results.len()},
        "context": {"revision": scope.graph.revision()},
        "results": results,
    }))
}
