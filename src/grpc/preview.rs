//! Preview.

use super::{
    request,
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    model::{Action, ActionSet, Error, Transaction, limits},
    policy::insight::{AccessChange, AppTotals, Preview, PreviewLimits, UserTotals},
    wire::{self, Word, pb},
};

pub(super) async fn preview(mut rpc: Rpc) -> Outcome {
    let payload = rpc.payload().await?;
    let (transaction, bounds, min_revision) = rpc.call.decode(&payload, decode).await?;
    let encode = |preview, revision| Encoded::of(&preview_response(preview, revision));
    let message = rpc.call.preview(transaction, bounds, min_revision, encode).await?;
    rpc.reply(message)
}

fn decode(bytes: &[u8]) -> Result<(Transaction, PreviewLimits, u64), Error> {
    let request: pb::PreviewRequest = request::decode(bytes)?;
    let mut bounds = PreviewLimits::default();
    if request.max_changes != 0 {
        bounds.changes = request.max_changes as usize;
        wire::at_most("changes to list", bounds.changes, limits::PAGE_SIZE)?;
    }
    Ok((wire::transaction(request.transaction)?, bounds, request.min_revision))
}

pub fn preview_response(preview: Preview, revision: u64) -> pb::PreviewResponse {
    pb::PreviewResponse {
        changes: preview.changes.into_iter().map(access_change).collect(),
        truncated: preview.truncated,
        revision,
        totals: preview.totals.into_iter().map(app_totals).collect(),
        totals_exact: Some(preview.totals_exact),
        users_not_compared: preview.users_not_compared as u64,
        duplicate: preview.duplicate,
        users: preview.users.into_iter().map(user_totals).collect(),
    }
}

fn access_change(change: AccessChange) -> pb::AccessChange {
    let numbers = |actions: ActionSet| actions.iter().map(Action::number).collect();
    pb::AccessChange {
        user: change.user,
        object: change.object,
        app: change.app.number(),
        gained: numbers(change.gained),
        lost: numbers(change.lost),
        user_name: change.user_name,
        object_name: change.object_name,
        object_kind: change.object_kind.number(),
    }
}

fn app_totals(totals: AppTotals) -> pb::AppTotals {
    pb::AppTotals {
        app: totals.app.number(),
        users_gaining: totals.users_gaining as u64,
        objects_gained: totals.objects_gained as u64,
        users_losing: totals.users_losing as u64,
        objects_lost: totals.objects_lost as u64,
    }
}

fn user_totals(totals: UserTotals) -> pb::UserTotals {
    pb::UserTotals {
        user: totals.user,
        user_name: totals.user_name,
        objects_gained: totals.objects_gained as u64,
        objects_lost: totals.objects_lost as u64,
    }
}
