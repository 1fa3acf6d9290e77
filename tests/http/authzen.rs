//! AuthZEN 1.0: the specification's requirements, on our vocabulary.

use serde_json::{Value, json};

use crate::{
    Demo,
    support::{run, sidegate},
};

pub const SEARCHES: [&str; 3] = ["search/subject", "search/resource", "search/action"];

/// An allowed request, with each pointer's value changed, or removed where it is null.
pub fn asking(changes: &[(&str, Value)]) -> Value {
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

pub fn each(list: &Value, key: &str) -> Value {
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
            let status = if optional.contains(&change.0) { 200 } else { 400 };
            assert_eq!(demo.post(endpoint, &asking(&[change])).await.0, status, "{endpoint}");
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
async fn the_default_app_never_overrides_the_app_of_a_batch() {
    let demo = Demo::start(&["--authzen-default-app", "frame-io"]);
    let items = json!([{}, {"context": {"ip": "10.0.0.1"}}, {"context": {"app": "frame_io"}}]);
    for (batch_app, decisions, is_error) in [
        (json!("workfront"), json!([false, false, true]), true),
        (json!("slack"), json!([false, false, true]), true),
        (json!("frame_io"), json!([true, true, true]), false),
        (Value::Null, json!([true, true, true]), false),
    ] {
        let request = asking(&[("/context/app", batch_app), ("/evaluations", items.clone())]);
        let answers = &demo.post("evaluations", &request).await.1["evaluations"];
        assert_eq!(each(answers, "decision"), decisions);
        assert_eq!(answers[1]["context"]["error"]["status"] == 400, is_error, "{answers}");
    }
}

#[tokio::test]
async fn an_endpoint_ignores_the_fields_of_the_others_and_what_is_searched_for() {
    let demo = Demo::start(&[]);
    let foreign: [(&str, &[&str]); 5] = [
        ("evaluation", &["/page", "/evaluations", "/options"]),
        ("evaluations", &["/page"]),
        ("search/subject", &["/evaluations", "/options", "/subject/id"]),
        ("search/resource", &["/evaluations", "/options", "/resource/id"]),
        ("search/action", &["/evaluations", "/options", "/action", "/action/name"]),
    ];
    for (endpoint, pointers) in foreign {
        let plain = demo.post(endpoint, &asking(&[])).await;
        assert_eq!(plain.0, 200);
        for pointer in pointers {
            for value in [json!(3), json!(""), json!([[]]), json!("x".repeat(300))] {
                assert_eq!(
                    demo.post(endpoint, &asking(&[(pointer, value)])).await,
                    plain,
                    "{endpoint} {pointer}"
                );
            }
        }
    }
    let item = json!([{"page": 3, "options": 3, "evaluations": 3}]);
    let (_, answer) = demo.post("evaluations", &asking(&[("/evaluations", item)])).await;
    assert_eq!(each(&answer["evaluations"], "decision"), json!([true]));
}

#[tokio::test]
async fn an_over_long_text_names_nothing_though_it_starts_with_a_real_id() {
    let demo = Demo::start(&[]);
    let longest = "é".repeat(128);
    let updates = json!([
        {"putUser": {"id": "maya", "accessLevel": "standard", "aliases": [longest]}},
        {"putObject": {"id": longest, "kind": "KIND_DOCUMENT", "parent": "edit-files"}},
    ]);
    demo.server.apply(updates).await.unwrap();
    for (pointer, reason, searches) in [
        ("/subject/id", "unknown_user", ["search/resource", "search/action"]),
        ("/resource/id", "unknown_object", ["search/subject", "search/action"]),
    ] {
        assert_eq!(demo.post("evaluation", &asking(&[(pointer, json!(longest))])).await.1["decision"], true);
        for more in ["x", "é", &"x".repeat(100_000)] {
            let request = asking(&[(pointer, json!(format!("{longest}{more}")))]);
            assert_eq!(demo.post("evaluation", &request).await.1["context"]["reason"], reason);
            for search in searches {
                assert_eq!(demo.post(search, &request).await.1["results"], json!([]), "{search}");
            }
        }
    }
    let request = asking(&[("/action/name", json!("x".repeat(300)))]);
    assert_eq!(demo.post("evaluation", &request).await.1["context"]["reason"], "unknown_action");
}

#[tokio::test]
async fn an_objects_alias_is_taken_like_its_id() {
    let demo = Demo::start(&[]);
    demo.server
        .apply(json!([{"setAliases": {"object": "hero-cut", "aliases": ["urn:aaid:sc:US:1"]}}]))
        .await
        .unwrap();
    for endpoint in ["evaluation", "evaluations", "search/subject", "search/action"] {
        let by_alias = demo.post(endpoint, &asking(&[("/resource/id", json!("URN:aaid:sc:us:1"))])).await;
        assert_eq!(by_alias, demo.post(endpoint, &asking(&[])).await);
    }
}

#[tokio::test]
async fn a_public_url_is_the_base_of_the_metadata() {
    let demo = Demo::start(&["--public-url", "https://pdp.example.com/studio/"]);
    for path in ["", "/studio"] {
        let metadata: Value =
            demo.get(&format!("/.well-known/authzen-configuration{path}")).await.json().await.unwrap();
        assert_eq!(metadata["policy_decision_point"], "https://pdp.example.com/studio");
        assert_eq!(
            metadata["search_action_endpoint"],
            "https://pdp.example.com/studio/access/v1/search/action"
        );
    }
    assert_eq!(demo.get("/.well-known/authzen-configuration/other").await.status(), 404);
    for url in [
        "pdp.example.com",
        "ftp://pdp.example.com",
        "https://pdp.example.com/?a",
        "https://u@pdp.example.com",
    ] {
        let ran =
            run(sidegate().args(["serve", "--demo", "--http-listen", "127.0.0.1:0", "--public-url", url]));
        assert!(ran.code == 2 && ran.stderr.contains("--public-url"), "{ran:?}");
    }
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
