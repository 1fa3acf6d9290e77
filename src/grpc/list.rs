//! ListVisible.

use super::reply::Encoded;
use crate::{
    engine::offload,
    graph::Graph,
    model::{Action, Error, Kind, Level},
    policy::{self, ListQuery, Visible},
    service::Service,
    wire::{self, Word, page_token, pb},
};

pub(super) async fn list_visible(
    service: &Service,
    request: pb::ListVisibleRequest,
) -> Result<Encoded, Error> {
    let graph = service.revision(request.min_revision).await?;
    offload(move || page(&graph, &request).map(Encoded::of)).await
}

fn page(graph: &Graph, request: &pb::ListVisibleRequest) -> Result<pb::ListVisibleResponse, Error> {
    let query = query(request)?;
    let kinds: Vec<&str> = query.kinds.iter().map(Kind::name).collect();
    let depth = if query.children_only { "children" } else { "all" };
    let bound_to = [
        "ListVisible",
        query.user,
        query.app.name(),
        query.action.name(),
        &kinds.join(","),
        &request.within,
        depth,
    ];
    let after = page_token::decode(&bound_to, &request.page_token)?;
    let (objects, next) = policy::list_visible(graph, query, &after, wire::page_size(request.page_size)?);
    Ok(pb::ListVisibleResponse {
        objects: objects.into_iter().map(visible_object).collect(),
        next_page_token: page_token::encode(&bound_to, next),
        revision: graph.revision(),
    })
}

fn query(request: &pb::ListVisibleRequest) -> Result<ListQuery<'_>, Error> {
    let within =
        (!request.within.is_empty()).then(|| wire::id("`within`", request.within.as_str())).transpose()?;
    if request.children_only && within.is_none() {
        return Err(Error::invalid("`children_only` needs `within`"));
    }
    Ok(ListQuery {
        user: wire::id("user", &request.user)?,
        app: Word::required(request.app)?,
        action: Action::optional(request.action)?.unwrap_or(Action::ViewName),
        kinds: request.kinds.iter().copied().map(Kind::required).collect::<Result<_, _>>()?,
        within,
        children_only: request.children_only,
    })
}

fn visible_object(object: Visible<'_>) -> pb::VisibleObject {
    pb::VisibleObject {
        id: object.id.to_owned(),
        kind: object.kind.number(),
        name: object.name.to_owned(),
        parent: object.parent.to_owned(),
        storage: object.storage.number(),
        level: Level::number_or_zero(object.level),
        linked_object: object.linked.map(|linked| pb::LinkedObject {
            id: linked.id.to_owned(),
            kind: linked.kind.number(),
            name: linked.name.to_owned(),
        }),
    }
}
