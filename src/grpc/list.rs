//! ListVisible.

use super::reply::Encoded;
use crate::{
    engine::offload,
    graph::Graph,
    model::{Action, Cancellation, Error, Kind, Level},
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
    let kinds = query.kinds.iter().map(Kind::name).collect::<Vec<_>>().join(",");
    let depth = if query.children_only { "children" } else { "all" };
    let mut bound_to = vec![
        "ListVisible",
        query.user,
        query.app.name(),
        query.action.name(),
        &kinds,
        &request.within,
        depth,
    ];
    // Only when given, so that released tokens keep their seals.
    bound_to.extend(Some(query.name_contains).filter(|text| !text.is_empty()));
    let after = page_token::decode(&bound_to, &request.page_token)?;
    let (objects, next) = policy::list_visible(
        graph,
        query,
        &after,
        wire::page_size(request.page_size)?,
        &Cancellation::default(),
    );
    Ok(pb::ListVisibleResponse {
        objects: objects.into_iter().map(|object| visible_object(graph, object)).collect(),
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
        with_actions: request.with_actions,
        name_contains: wire::name(&request.name_contains)?,
    })
}

fn visible_object(graph: &Graph, object: Visible<'_>) -> pb::VisibleObject {
    pb::VisibleObject {
        id: object.id.to_owned(),
        kind: object.kind.number(),
        name: object.name.to_owned(),
        parent: object.parent.to_owned(),
        storage: object.storage.number(),
        level: Level::number_or_zero(object.level),
        aliases: graph.object_aliases(object.slot).map(String::from).collect(),
        actions: object.actions.iter().map(Word::number).collect(),
        linked_object: object.linked.map(|linked| pb::LinkedObject {
            id: linked.id.to_owned(),
            kind: linked.kind.number(),
            name: linked.name.to_owned(),
        }),
    }
}
