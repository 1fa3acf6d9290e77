//! ListVisible.

use super::{
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    graph::Graph,
    model::{Action, App, Error, Kind, KindSet, Level},
    policy::Visible,
    service::{ListVisible, Page},
    wire::{self, Word, page_token, pb},
};

pub(super) async fn list_visible(mut rpc: Rpc) -> Outcome {
    let (list, bound_to) = visible_query(rpc.request().await?)?;
    let encode = move |graph: &Graph, page: Page<Visible<'_>>| {
        Encoded::of(&pb::ListVisibleResponse {
            objects: page.items.into_iter().map(|object| visible_object(graph, object)).collect(),
            next_page_token: page_token::encode(&as_strs(&bound_to), page.next),
            revision: page.revision,
        })
    };
    let message = rpc.call.list_visible(list, encode).await?;
    rpc.reply(message)
}

/// The query, and the fields that its page tokens are bound to.
fn visible_query(request: pb::ListVisibleRequest) -> Result<(ListVisible, Vec<String>), Error> {
    let within = (!request.within.is_empty()).then(|| wire::id("`within`", request.within)).transpose()?;
    if request.children_only && within.is_none() {
        return Err(Error::invalid("`children_only` needs `within`"));
    }
    let user = wire::id("user", request.user)?;
    let app = App::required(request.app)?;
    let action = Action::optional(request.action)?.unwrap_or(Action::ViewName);
    let kinds: KindSet = request.kinds.iter().copied().map(Kind::required).collect::<Result<_, _>>()?;
    let name_contains = wire::name(request.name_contains.as_str())?;
    let bound_to = [
        "ListVisible",
        &user,
        app.name(),
        action.name(),
        &kinds.iter().map(Kind::name).collect::<Vec<_>>().join(","),
        within.as_deref().unwrap_or_default(),
        if request.children_only { "children" } else { "all" },
    ]
    .into_iter()
    // Only when given, so that the tokens of earlier releases still match.
    .chain(Some(name_contains).filter(|text| !text.is_empty()))
    .map(str::to_owned)
    .collect::<Vec<_>>();
    let list = ListVisible {
        user,
        app,
        action,
        kinds,
        within,
        children_only: request.children_only,
        with_actions: request.with_actions,
        name_contains: request.name_contains,
        after: page_token::decode(&as_strs(&bound_to), &request.page_token)?,
        page_size: wire::page_size(request.page_size)?,
        min_revision: request.min_revision,
    };
    Ok((list, bound_to))
}

fn as_strs(fields: &[String]) -> Vec<&str> {
    fields.iter().map(String::as_str).collect()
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
