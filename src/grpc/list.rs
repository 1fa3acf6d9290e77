//! ListVisible.

use super::{
    directory::{Paging, optional_id},
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    graph::Graph,
    model::{Action, App, Error, Kind, KindSet, Level, give_way},
    policy::Visible,
    service::{ListVisible, Page, directory::PageRequest},
    wire::{self, Word, pb},
};

pub(super) async fn list_visible(mut rpc: Rpc) -> Outcome {
    let (list, paging) = visible_query(rpc.request().await?)?;
    let encode = move |graph: &Graph, page: Page<Visible<'_>>| {
        Encoded::of(&pb::ListVisibleResponse {
            objects: page.items.into_iter().map(|object| visible_object(graph, object)).collect(),
            next_page_token: paging.token(page.next),
            revision: page.revision,
        })
    };
    let message = rpc.call.list_visible(list, encode).await?;
    rpc.reply(message)
}

fn visible_query(request: pb::ListVisibleRequest) -> Result<(ListVisible, Paging), Error> {
    let within = optional_id("`within`", request.within)?;
    if request.children_only && within.is_none() {
        return Err(Error::invalid("`children_only` needs `within`"));
    }
    let user = wire::id("user", request.user)?;
    let app = App::required(request.app)?;
    let action = Action::optional(request.action)?.unwrap_or(Action::ViewName);
    let kinds: KindSet = request.kinds.iter().copied().map(Kind::required).collect::<Result<_, _>>()?;
    let name_contains = wire::name(request.name_contains.as_str())?;
    let kind_names = kinds.iter().map(Kind::name).collect::<Vec<_>>().join(",");
    let (top, depth) =
        (within.as_deref().unwrap_or_default(), if request.children_only { "children" } else { "all" });
    let mut fields = vec!["ListVisible", &user, app.name(), action.name(), &kind_names, top, depth];
    // Only when given, so that the tokens of earlier releases still match.
    fields.extend(Some(name_contains).filter(|text| !text.is_empty()));
    let paging = Paging::bound_to(&fields);
    let PageRequest { after, page_size, min_revision } =
        paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let list = ListVisible {
        user,
        app,
        action,
        kinds,
        within,
        children_only: request.children_only,
        with_actions: request.with_actions,
        name_contains: request.name_contains,
        after,
        page_size,
        min_revision,
    };
    Ok((list, paging))
}

fn visible_object(graph: &Graph, object: Visible<'_>) -> pb::VisibleObject {
    give_way();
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
