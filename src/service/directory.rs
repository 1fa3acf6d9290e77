//! Search, GetPrincipal and Browse: what is stored, whoever may see it.

use super::call::Call;
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::{Error, ErrorKind, Quoted},
    policy::{
        Position,
        insight::{self, Matches, PrincipalPage, Scopes, TreeLevel},
    },
};

/// Which page of a list is asked for.
pub struct PageRequest {
    pub after: Position,
    pub page_size: usize,
    pub min_revision: u64,
}

/// Each `encode` also gets the revision.
impl Call {
    pub async fn search<T: Send + 'static>(
        &self,
        text: String,
        scopes: Scopes,
        page: PageRequest,
        encode: impl FnOnce(Matches<'_>, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().lists, page.min_revision, move |graph, cancellation| {
            let found = insight::search(graph, &text, scopes, &page.after, page.page_size, cancellation);
            Ok(encode(found, graph.revision()))
        })
        .await
    }

    /// Among the lists, since a group may hold a share on every object.
    pub async fn get_principal<T: Send + 'static>(
        &self,
        id: String,
        page: PageRequest,
        encode: impl FnOnce(PrincipalPage<'_>, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().lists, page.min_revision, move |graph, _| {
            let found = insight::principal(graph, known_principal(graph, &id)?, &page.after, page.page_size);
            Ok(encode(found, graph.revision()))
        })
        .await
    }

    pub async fn browse<T: Send + 'static>(
        &self,
        parent: Option<String>,
        user: Option<String>,
        page: PageRequest,
        encode: impl FnOnce(TreeLevel<'_>, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().lists, page.min_revision, move |graph, _| {
            let parent = parent.map(|id| known_object(graph, &id)).transpose()?;
            let user = user.map(|id| known_user(graph, &id)).transpose()?;
            Ok(encode(insight::browse(graph, parent, user, &page.after, page.page_size), graph.revision()))
        })
        .await
    }
}

pub(super) fn known_object(graph: &Graph, id: &str) -> Result<ObjectSlot, Error> {
    graph.find_object(id).ok_or_else(|| not_found("object", id))
}

pub(super) fn known_principal(graph: &Graph, id: &str) -> Result<PrincipalSlot, Error> {
    graph.find_principal(id).ok_or_else(|| not_found("user or group", id))
}

fn known_user(graph: &Graph, id: &str) -> Result<PrincipalSlot, Error> {
    let user = graph.find_principal(id).filter(|&slot| graph.principals()[slot].is_user());
    user.ok_or_else(|| not_found("user", id))
}

fn not_found(what: &str, id: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("there is no {what} {}", Quoted(id)))
}
