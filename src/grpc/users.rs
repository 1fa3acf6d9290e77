//! ListUsers.

use super::{
    directory::Paging,
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Action, App, Level},
    policy::insight::AllowedUser,
    service::{ListUsers, Page, directory::PageRequest},
    wire::{self, Word, pb},
};

pub(super) async fn list_users(mut rpc: Rpc) -> Outcome {
    let request: pb::ListUsersRequest = rpc.request().await?;
    let object = wire::id("object", request.object)?;
    let (app, action) = (App::required(request.app)?, Action::required(request.action)?);
    let paging = Paging::bound_to(&["ListUsers", &object, app.name(), action.name()]);
    let PageRequest { after, page_size, min_revision } =
        paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let with_via = request.with_via;
    let list = ListUsers { object, kind: None, with_via, app, action, after, page_size, min_revision };
    let encode = move |page: Page<AllowedUser<'_>>| {
        Encoded::of(&pb::ListUsersResponse {
            users: page.items.into_iter().map(allowed_user).collect(),
            next_page_token: paging.token(page.next),
            revision: page.revision,
        })
    };
    let message = rpc.call.list_users(list, encode).await?;
    rpc.reply(message)
}

fn allowed_user(user: AllowedUser<'_>) -> pb::AllowedUser {
    pb::AllowedUser {
        id: user.id.to_owned(),
        name: user.name.to_owned(),
        decision: Some(user.decision.into()),
        via: user.via.map(|via| pb::Via {
            object: Some(via.object.into()),
            principal: via.principal.map(Into::into),
            level: Level::number_or_zero(via.level),
        }),
    }
}
