//! A user's lists: their objects, and what they may do with one.

use super::{call::Call, check::is_of_kind};
use crate::{
    graph::Graph,
    model::{Action, App, Error, Kind, KindSet},
    policy::{self, ListQuery, Position, Question, Visible},
    wire::concealed_path,
};

pub struct Page<T> {
    pub items: Vec<T>,
    /// The `after` of the next page, if there is one.
    pub next: Option<Position>,
    pub revision: u64,
}

/// `list.proto` describes each field.
pub struct ListVisible {
    pub user: String,
    pub app: App,
    pub action: Action,
    pub kinds: KindSet,
    pub within: Option<String>,
    pub children_only: bool,
    pub with_actions: bool,
    pub name_contains: String,
    pub after: Position,
    pub page_size: usize,
    pub min_revision: u64,
}

pub struct ListActions {
    pub user: String,
    pub object: String,
    /// An object of another kind has no actions.
    pub kind: Kind,
    pub app: App,
    pub after: Position,
    pub page_size: usize,
}

impl ListVisible {
    /// The first page, from the whole tree at the newest revision.
    pub fn new(user: String, app: App, action: Action, kinds: KindSet, page_size: usize) -> Self {
        let after = Position::new();
        Self {
            user,
            app,
            action,
            kinds,
            within: None,
            children_only: false,
            with_actions: false,
            name_contains: String::new(),
            after,
            page_size,
            min_revision: 0,
        }
    }
}

impl<T> Page<T> {
    pub fn empty(revision: u64) -> Self {
        Self { items: Vec::new(), next: None, revision }
    }
}

impl Call {
    pub async fn list_visible<T: Send + 'static>(
        &self,
        list: ListVisible,
        encode: impl FnOnce(&Graph, Page<Visible<'_>>) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let secret = self.service.engine.history_id().to_owned();
        self.read(&self.pools().lists, list.min_revision, move |graph, cancellation| {
            let query = ListQuery {
                user: &list.user,
                app: list.app,
                action: list.action,
                kinds: list.kinds,
                within: list.within.as_deref(),
                children_only: list.children_only,
                with_actions: list.with_actions,
                name_contains: &list.name_contains,
            };
            let after = concealed_path::reveal(&list.after, &secret, |last| {
                policy::position_of(graph, query.within, last)
            })?;
            let (items, next) = policy::list_visible(graph, query, &after, list.page_size, cancellation);
            let next = next
                .zip(items.last())
                .map(|(path, last)| concealed_path::conceal(path, last.id, &secret))
                .transpose()?;
            Ok(encode(graph, Page { items, next, revision: graph.revision() }))
        })
        .await
    }

    /// It costs a dozen checks, so it needs no pool.
    pub fn list_actions(&self, list: &ListActions) -> Result<Page<Action>, Error> {
        let graph = self.service.engine.current()?;
        let (user, object, app) = (list.user.as_str(), list.object.as_str(), list.app);
        if !is_of_kind(&graph, object, list.kind) {
            return Ok(Page::empty(graph.revision()));
        }
        let first = list.after.first().and_then(|name| name.parse::<Action>().ok());
        let is_allowed =
            |&action: &Action| policy::check(&graph, Question { user, object, app, action }).allowed();
        let mut actions =
            Action::ALL.iter().copied().filter(|&action| Some(action) >= first).filter(is_allowed);
        let items = actions.by_ref().take(list.page_size).collect();
        let next = actions.next().map(|action| vec![action.name().to_owned()]);
        Ok(Page { items, next, revision: graph.revision() })
    }
}
