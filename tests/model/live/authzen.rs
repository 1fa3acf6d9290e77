//! AuthZEN's five endpoints, against Check.

use std::collections::BTreeSet;

use futures_util::future::join_all;
use serde_json::{Value, json};
use sidegate::model::{Action, Decision, Kind};

use super::Live;
use crate::{
    generator::Ask,
    reference::{Filter, State},
};

/// Loading the system's roots for each server would take longer than its test.
pub(super) fn client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap()
}

/// An unknown object is asked for as a document.
fn kind_of(state: &State, object: &str) -> Kind {
    state.object_asked_for(object).map_or(Kind::Document, |id| state.objects[id].kind)
}

fn evaluation(ask: &Ask, kind: Kind) -> Value {
    json!({
        "subject": {"type": "user", "id": ask.user},
        "action": {"name": ask.action.name()},
        "resource": {"type": kind.name(), "id": ask.object},
        "context": {"app": ask.app.name()},
    })
}

impl Live {
    pub(super) async fn same_over_authzen(&self, answered: &[(&Ask, Decision)]) {
        let state = self.state();
        let body = |ask: &Ask| evaluation(ask, kind_of(state, &ask.object));
        if answered.is_empty() {
            return;
        }
        let batch: Vec<Value> = answered.iter().map(|(ask, _)| body(ask)).collect();
        let batch = self.post("evaluations", &json!({"evaluations": batch})).await;
        assert_eq!(batch["evaluations"].as_array().unwrap().len(), answered.len());
        for ((ask, decision), answer) in answered.iter().zip(batch["evaluations"].as_array().unwrap()) {
            assert_eq!(answer["decision"], decision.allowed(), "evaluations: {ask:?}");
            // With both unknown, either reason is true.
            if state.object_asked_for(&ask.object).is_some() {
                assert_eq!(answer["context"]["reason"], decision.reason.name(), "evaluations: {ask:?}");
            }
        }

        // A call for each question is slow, so the rest take the first and last allowed, and likewise denied.
        let mut ends = BTreeSet::new();
        for allowed in [true, false] {
            let mut places = (0..answered.len()).filter(|&at| answered[at].1.allowed() == allowed);
            ends.extend(places.next().into_iter().chain(places.next_back()));
        }
        join_all(ends.into_iter().map(async |at| {
            let ask = answered[at].0;
            assert_eq!(self.post("evaluation", &body(ask)).await, batch["evaluations"][at], "{ask:?}");
            self.same_searches(ask).await;
        }))
        .await;
    }

    async fn same_searches(&self, ask: &Ask) {
        let (state, kind) = (self.state(), kind_of(self.state(), &ask.object));
        let allowed = |user: &str, action| state.check(user, action, &ask.object, ask.app).allowed;
        let mut bodies = [(); 3].map(|()| evaluation(ask, kind));
        bodies[0]["subject"] = json!({"type": "user"});
        bodies[1]["resource"] = json!({"type": kind.name()});
        bodies[2].as_object_mut().unwrap().remove("action");
        let [subjects, resources, actions] = bodies;

        let users = state.users.keys().filter(|user| allowed(user, ask.action));
        self.same_search("subject", subjects, users.map(|id| json!({"type": "user", "id": id}))).await;
        let rows =
            state.list(&Filter { kinds: vec![kind], ..Filter::everything(&ask.user, ask.app, ask.action) });
        self.same_search(
            "resource",
            resources,
            rows.iter().map(|row| json!({"type": kind.name(), "id": row.id})),
        )
        .await;
        let names = Action::ALL.iter().filter(|&&action| allowed(&ask.user, action));
        self.same_search("action", actions, names.map(|action| json!({"name": action.name()}))).await;
    }

    async fn same_search(&self, what: &str, mut body: Value, expected: impl Iterator<Item = Value>) {
        let mut expected: Vec<Value> = expected.collect();
        body["page"] = json!({"limit": 4});
        loop {
            let page = self.post(&format!("search/{what}"), &body).await;
            for result in page["results"].as_array().unwrap() {
                let at = expected.iter().position(|other| other == result);
                expected.remove(at.unwrap_or_else(|| panic!("{result} is repeated or not allowed: {body}")));
            }
            if page["page"]["next_token"] == "" {
                return assert!(expected.is_empty(), "{expected:?} left out: {body}");
            }
            body["page"]["token"] = page["page"]["next_token"].clone();
        }
    }

    async fn post(&self, endpoint: &str, body: &Value) -> Value {
        let request = self.http.post(format!("http://{}/access/v1/{endpoint}", self.http_address));
        request.json(body).send().await.unwrap().error_for_status().unwrap().json().await.unwrap()
    }
}
