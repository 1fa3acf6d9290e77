//! The unified approvals service, which keeps approvals by document version.

use axum::{
    Json,
    extract::State,
    http::HeaderMap,
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use serde_json::{Value, json};
use sidegate::model::Approval;

use super::{CUSTOMER_ID, Data, IMS_CLIENT_ID, Shared, USER_ID, refusal, sign_in::IMS_TOKEN};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Search {
    asset_ids: Vec<String>,
}

pub async fn search(
    State(shared): State<Shared>,
    headers: HeaderMap,
    Json(search): Json<Search>,
) -> Response {
    let bearer = format!("Bearer {IMS_TOKEN}");
    let wanted = [
        ("authorization", bearer.as_str()),
        ("x-api-key", IMS_CLIENT_ID),
        ("x-gw-subdomain", "127"),
        ("wf-customerid", CUSTOMER_ID),
        ("wf-userid", USER_ID),
        ("wf-lane", "prod"),
    ];
    let wrong = wanted.iter().find(|(name, value)| headers.get(*name).is_none_or(|given| given != value));
    if let Some((name, _)) = wrong {
        return refusal(403, &format!("{name} is missing or wrong"));
    }
    let unified = &shared.lock().unwrap().data.unified;
    let stub = |id| json!({"assetId": id, "frameSyncStatus": null});
    let approvals = search.asset_ids.iter().map(|id| unified.get(id).cloned().unwrap_or_else(|| stub(id)));
    Json(json!({"approvals": approvals.collect::<Value>()})).into_response()
}

impl Data {
    pub(super) fn put_unified(&mut self, approval: &Approval) {
        let approvers = approval.approvers.iter().map(|id| (id, "approver"));
        let participants = approvers.chain(approval.reviewers.iter().map(|id| (id, "reviewer")));
        // On enterprise storage a user is named by IMS id, and the Workfront id is in the metadata.
        let participants = participants.map(|(id, role)| match self.rows[id].code {
            "USER" => json!({
                "participantId": format!("{id}@ims.e"), "participantType": "USER", "participantRole": role,
                "participantMetadata": {"isBot": false, "participantIdType": "ims", "wfUserId": id},
            }),
            _ => json!({"participantId": id, "participantType": "TEAMOB", "participantRole": role}),
        });
        let version = format!("{}-v1", approval.document);
        let stage = json!({
            "stageId": "one", "status": "in review", "isActive": true, "isStarted": true,
            "participants": participants.collect::<Value>(),
        });
        let record = json!({
            "approvalGuid": approval.id, "assetId": version, "assetType": "DOCV", "status": "in review",
            "stages": [stage],
        });
        self.unified.insert(version, record);
    }
}
