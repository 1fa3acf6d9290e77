//! ListUsers.

use super::{
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Action, App},
    policy::insight::AllowedUser,
    service::{ListUsers, Page},
    wire::{self, Word, page_token, pb},
};

pub(super) async fn list_users(mut rpc: Rpc) -> Outcome {
    let request: pb::ListUsersRequest = rpc.request().await?;
    let object = wire::id("object", request.object)?;
    let (app, action) = (App::required(request.app)?, Action::required(request.action)?);
    let page_size = wire::page_size(request.page_size)?;
    let bound_to = ["ListUsers", &object, app.name(), action.name()].map(str::to_owned);
    let after = page_token::decode(&bound_to.each_ref().map(String::as_str), &request.page_token)?;
    let list = ListUsers {
        object,
        kind: None,
        with_via: false,
        app,
        action,
        after,
        page_size,
        min_revision: request.min_revision,
    };
    let encode = move |page: Page<AllowedUser<'_>>| {
        Encoded::of(&pb::ListUsersResponse {
            users: page.items.into_iter().map(allowed_user).collect(),
            next_page_token: page_token::encode(&bound_to.each_ref().map(String::as_str), page.next),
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
    }
}
