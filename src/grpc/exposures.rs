//! ListExposures.

use super::{
    directory::{Paging, all, optional_id},
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    policy::insight::{Exposure, ExposurePage},
    wire::{Word, pb},
};

pub(super) async fn list_exposures(mut rpc: Rpc) -> Outcome {
    let request: pb::ListExposuresRequest = rpc.request().await?;
    let paging = Paging::bound_to(&["ListExposures", &request.principal, &request.within]);
    let principal = optional_id("principal", request.principal)?;
    let within = optional_id("`within`", request.within)?;
    let page = paging.request(&request.page_token, request.page_size, request.min_revision)?;
    let encode = move |page: ExposurePage<'_>, revision| {
        Encoded::of(&pb::ListExposuresResponse {
            exposures: all(page.exposures),
            users_examined: page.users_examined as u64,
            users_total: page.users_total as u64,
            next_page_token: paging.token(page.next),
            revision,
        })
    };
    let message = rpc.call.list_exposures(principal, within, page, encode).await?;
    rpc.reply(message)
}

impl From<Exposure<'_>> for pb::Exposure {
    fn from(exposure: Exposure<'_>) -> Self {
        Self {
            user: Some(exposure.user.into()),
            object: Some(exposure.under.object.into()),
            path: all(exposure.under.path),
            documents: exposure.documents,
            reason: exposure.reason.number(),
            cause: exposure.cause,
            example: Some(exposure.example.into()),
        }
    }
}
