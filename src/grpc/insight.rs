//! Explain, ListUsers and Preview.

use tokio::sync::Semaphore;

use crate::{
    engine::offload,
    graph::Graph,
    model::{Action, ActionSet, App, Error, limits},
    policy::{
        Question,
        insight::{self, AccessChange, AppTotals, Finding, Preview, PreviewLimits},
    },
    service::Service,
    wire::{self, Word, page_token, pb},
};

/// A Preview can take seconds, so they take turns and leave the other background threads to the lists.
static PREVIEW_TURN: Semaphore = Semaphore::const_new(1);

pub(super) async fn explain(
    service: &Service,
    request: pb::ExplainRequest,
) -> Result<pb::ExplainResponse, Error> {
    let question = Question {
        user: wire::id("user", &request.user)?,
        object: wire::id("object", &request.object)?,
        app: Word::required(request.app)?,
        action: Word::required(request.action)?,
    };
    let graph = service.revision(request.min_revision).await?;
    let explanation = insight::explain(&graph, question);
    Ok(pb::ExplainResponse {
        decision: Some(explanation.decision.into()),
        summary: explanation.summary,
        findings: explanation.findings.into_iter().map(finding).collect(),
        revision: graph.revision(),
    })
}

fn finding(Finding { rule, text, object, principal }: Finding) -> pb::Finding {
    pb::Finding { rule: rule.to_string(), text, object, principal }
}

pub(super) async fn list_users(
    service: &Service,
    request: pb::ListUsersRequest,
) -> Result<pb::ListUsersResponse, Error> {
    let graph = service.revision(request.min_revision).await?;
    offload(move || page_of_users(&graph, &request)).await
}

fn page_of_users(graph: &Graph, request: &pb::ListUsersRequest) -> Result<pb::ListUsersResponse, Error> {
    let object = wire::id("object", request.object.as_str())?;
    let (app, action) = (App::required(request.app)?, Action::required(request.action)?);
    let page_size = wire::page_size(request.page_size)?;
    let bound_to = ["ListUsers", object, app.name(), action.name()];
    let after = page_token::decode(&bound_to, &request.page_token)?.pop();
    let (users, next) = insight::list_users(graph, object, app, action, after.as_deref(), page_size);
    let users = users.into_iter().map(|user| pb::AllowedUser {
        id: user.id.to_owned(),
        name: user.name.to_owned(),
        decision: Some(user.decision.into()),
    });
    Ok(pb::ListUsersResponse {
        users: users.collect(),
        next_page_token: page_token::encode(&bound_to, next.map(|id| vec![id])),
        revision: graph.revision(),
    })
}

pub(super) async fn preview(
    service: &Service,
    request: pb::PreviewRequest,
) -> Result<pb::PreviewResponse, Error> {
    let mut bounds = PreviewLimits::default();
    if request.max_changes != 0 {
        bounds.changes = request.max_changes as usize;
        wire::at_most("changes to list", bounds.changes, limits::PAGE_SIZE)?;
    }
    let transaction = wire::transaction(request.transaction)?;
    service.revision(request.min_revision).await?;
    let turn = PREVIEW_TURN.acquire().await.map_err(|error| Error::unavailable(error.to_string()))?;
    // Taken afresh, since the turn may have been long in coming.
    let graph = service.revision(request.min_revision).await?;
    offload(move || {
        // Held by the work itself, which goes on even if the caller has left.
        let _turn = turn;
        Ok(preview_response(insight::preview(&graph, &transaction, bounds)?, graph.revision()))
    })
    .await
}

fn preview_response(preview: Preview, revision: u64) -> pb::PreviewResponse {
    pb::PreviewResponse {
        changes: preview.changes.into_iter().map(access_change).collect(),
        truncated: preview.truncated,
        revision,
        totals: preview.totals.into_iter().map(app_totals).collect(),
        totals_exact: Some(preview.totals_exact),
        users_not_compared: preview.users_not_compared as u64,
        duplicate: preview.duplicate,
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
