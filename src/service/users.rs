//! ListUsers.

use super::{call::Call, check::is_of_kind, list::Page};
use crate::{
    model::{Action, App, Error, Kind},
    policy::{
        Position,
        insight::{self, AllowedUser, UserQuery},
    },
};

pub struct ListUsers {
    pub object: String,
    /// If given, an object of another kind has no users.
    pub kind: Option<Kind>,
    pub app: App,
    pub action: Action,
    pub with_via: bool,
    pub after: Position,
    pub page_size: usize,
    pub min_revision: u64,
}

impl Call {
    pub async fn list_users<T: Send + 'static>(
        &self,
        list: ListUsers,
        encode: impl FnOnce(Page<AllowedUser<'_>>) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().lists, list.min_revision, move |graph, cancellation| {
            if list.kind.is_some_and(|kind| !is_of_kind(graph, &list.object, kind)) {
                return Ok(encode(Page::empty(graph.revision())));
            }
            let after = list.after.last().map(String::as_str);
            let query = UserQuery {
                object: &list.object,
                app: list.app,
                action: list.action,
                with_via: list.with_via,
            };
            let (items, next) = insight::list_users(graph, query, after, list.page_size, cancellation);
            Ok(encode(Page { items, next: next.map(|id| vec![id]), revision: graph.revision() }))
        })
        .await
    }
}
