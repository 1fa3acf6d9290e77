//! AuthZEN 1.0: the specification's requirements, on our vocabulary.

use serde_json::{Value, json};

use crate::Demo;

const SEARCHES: [&str; 3] = ["search/subject", "search/resource", "search/action"];

/// An allowed request, with each pointer's value changed, or removed where it is null.
fn asking(changes: &[(&str, Value)]) -> Value {
    let mut body = json!({
        "subject": {"type": "user", "id": "maya"},
        "action": {"name": "view"},
        "resource": {"type": "document", "id": "hero-cut"},
        "context": {"app": "frame_io"},
    });
    for (pointer, value) in changes {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        let parent = body.pointer_mut(parent).unwrap().as_object_mut().unwrap();
        if value.is_null() {
            parent.remove(key)
        } else {
            parent.insert(key.into(), value.clone())
        };
    }
    body
}

fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[tokio::test]
async fn an_evaluation_decides_and_says_why() {
    let demo = Demo::start(&[]);
    for (pointer, value, decision, reason) in [
        ("/unknown", json!({"ignored": [1]}), true, "shared"),
        ("/subject/properties", json!({"admin": true}), true, "shared"),
        ("/subject/id", json!("MAYA@studio.example"), true, "shared"),
        ("/context/app", json!("workfront"), false, "access_level"),
        ("/subject/type", json!("group"), false, "unknown_user"),
        ("/resource/type", json!("folder"), false, "unknown_object"),
        ("/resource/type", json!("record"), false, "unknown_object"),
        ("/action/name", json!("can_read"), false, "unknown_action"),
    ] {
        let answer = demo.post("evaluation", &asking(&[(pointer, value)])).await;
        assert_eq!(
            answer,
            (200, json!({"decision": decision, "context": {"reason": reason, "revision": 1}}))
        );
    }
}

#[tokio::test]
async fn a_missing_or_mistyped_field_is_a_bad_request() {
    let demo = Demo::start(&[]);
    let required = [
        "/subject",
        "/subject/type",
        "/subject/id",
        "/action",
        "/action/name",
        "/resource",
        "/resource/type",
        "/resource/id",
        "/context",
        "/context/app",
    ];
    let optional: [(&str, &[&str]); 5] = [
        ("evaluation", &[]),
        ("evaluations", &[]),
        ("search/subject", &["/subject/id"]),
        ("search/resource", &["/resource/id"]),
        ("search/action", &["/action", "/action/name"]),
    ];
    for (endpoint, optional) in optional {
        for pointer in required {
            let (status, body) = demo.post(endpoint, &asking(&[(pointer, Value::Null)])).await;
            assert_eq!(status, if optional.contains(&pointer) { 200 } else { 400 }, "{endpoint} {pointer}");
            assert!(
                status == 200 || body.as_str().unwrap().contains(&pointer[1..].replace('/', ".")),
                "{body}"
            );
        }
        for change in [
            ("/subject", json!(["user", "maya"])),
            ("/action/name", json!(7)),
            ("/context/app", json!("slack")),
        ] {
            assert_eq!(demo.post(endpoint, &asking(&[change])).await.0, 400, "{endpoint}");
        }
    }
    let valid = asking(&[]).to_string();
    let doubled = valid.replacen('{', r#"{"subject":{"type":"user","id":"ada"},"#, 1);
    for (content_type, body, status) in [
        ("application/json; charset=utf-8", valid.as_str(), 200),
        ("text/plain", &valid, 400),
        ("application/json", "", 400),
        ("application/json", "[]", 400),
        ("application/json", &valid[1..], 400),
        ("application/json", &doubled, 400),
    ] {
        let request =
            demo.request("evaluation").header("content-type", content_type).header("x-request-id", "r-1");
        let response = request.body(body.to_owned()).send().await.unwrap();
        assert_eq!(response.status(), status, "{body}");
        assert_eq!(response.headers()["x-request-id"], "r-1");
    }
}

#[tokio::test]
async fn a_default_app_serves_only_requests_without_one() {
    let demo = Demo::start(&["--authzen-default-app", "frame-io"]);
    assert_eq!(demo.post("evaluation", &asking(&[("/context", Value::Null)])).await.1["decision"], true);
    assert_eq!(
        demo.post("evaluation", &asking(&[("/context/app", json!("workfront"))])).await.1["decision"],
        false
    );
    assert_eq!(demo.post("evaluation", &asking(&[("/context/app", json!(""))])).await.0, 400);
}

#[tokio::test]
async fn evaluations_inherit_whole_parts_and_stop_as_asked() {
    let demo = Demo::start(&[]);
    let (yes, no, broken) =
        (json!({}), json!({"context": {"app": "workfront"}}), json!({"resource": {"id": "brief"}}));
    for (semantic, items, decisions) in [
        ("execute_all", json!([yes, no, broken, yes]), json!([true, false, false, true])),
        ("deny_on_first_deny", json!([yes, broken, yes]), json!([true, false])),
        ("permit_on_first_permit", json!([no, yes, no]), json!([false, true])),
    ] {
        let request =
            asking(&[("/evaluations", items), ("/options", json!({"evaluations_semantic": semantic}))]);
        assert_eq!(each(&demo.post("evaluations", &request).await.1["evaluations"], "decision"), decisions);
    }
    let (_, answer) = demo.post("evaluations", &asking(&[("/evaluations", json!([broken]))])).await;
    assert_eq!(answer["evaluations"][0]["context"]["error"]["message"], "the resource.type is missing");
    assert_eq!(demo.post("evaluations", &asking(&[("/evaluations", json!([]))])).await.1["decision"], true);
    assert_eq!(
        demo.post("evaluations", &asking(&[("/options", json!({"evaluations_semantic": "any"}))])).await.0,
        400
    );
    for (count, status) in [(10_000, 200), (10_001, 400)] {
        assert_eq!(
            demo.post("evaluations", &asking(&[("/evaluations", json!(vec![&yes; count]))])).await.0,
            status
        );
    }
}

#[tokio::test]
async fn searches_page_to_the_whole_answer() {
    let demo = Demo::start(&[]);
    let actions =
        ["view_name", "view_thumbnail", "view", "comment", "download", "edit", "move", "delete", "share"];
    let expected = [
        ("id", json!(["maya", "priya", "sam"])),
        ("id", json!(["brief", "hero-cut", "graded-cut"])),
        ("name", json!(actions)),
    ];
    for (endpoint, (key, expected)) in SEARCHES.into_iter().zip(expected) {
        let (_, whole) = demo.post(endpoint, &asking(&[])).await;
        assert_eq!((each(&whole["results"], key), &whole["page"]["next_token"]), (expected, &json!("")));

        let (mut page, mut results) = (json!({"limit": 2}), Vec::new());
        while page["token"] != "" {
            let (_, answer) = demo.post(endpoint, &asking(&[("/page", page)])).await;
            assert!(answer["page"]["count"].as_u64().unwrap() <= 2);
            results.extend(answer["results"].as_array().unwrap().clone());
            page = json!({"token": answer["page"]["next_token"]});
        }
        assert_eq!(json!(results), whole["results"]);

        let token =
            &demo.post(endpoint, &asking(&[("/page", json!({"limit": 1}))])).await.1["page"]["next_token"];
        let other_app = [("/page", json!({"token": token})), ("/context/app", json!("workfront"))];
        assert_eq!(demo.post(endpoint, &asking(&other_app)).await.0, 400);
        assert_eq!(
            demo.post(endpoint, &asking(&[("/page", json!({"token": token, "limit": 2}))])).await.0,
            400
        );
        assert_eq!(
            demo.post(endpoint, &asking(&[("/page", json!({"limit": 0}))])).await.1["results"],
            json!([])
        );
        for unknown in ["/subject/type", "/resource/type"] {
            assert_eq!(
                demo.post(endpoint, &asking(&[(unknown, json!("spaceship"))])).await.1["results"],
                json!([])
            );
        }
    }
}

#[tokio::test]
async fn the_metadata_is_open_and_names_endpoints_that_need_a_token() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    let token = "a-read-token-of-a-decent-length";
    std::fs::write(&tokens, token).unwrap();
    let demo = Demo::start(&["--read-token-file", tokens.path().to_str().unwrap()]);
    let mut metadata: serde_json::Map<String, Value> =
        demo.get("/.well-known/authzen-configuration").await.json().await.unwrap();
    assert_eq!(metadata.remove("policy_decision_point").unwrap(), demo.base);
    assert_eq!(metadata.len(), 5);
    for url in metadata.values() {
        let request = || demo.client.post(url.as_str().unwrap()).json(&asking(&[]));
        assert_eq!(request().send().await.unwrap().status(), 401);
        assert_eq!(request().bearer_auth("wrong").send().await.unwrap().status(), 401);
        assert_eq!(request().bearer_auth(token).send().await.unwrap().status(), 200);
    }
}
