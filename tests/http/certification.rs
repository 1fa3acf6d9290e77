//! The cases of the AuthZEN working group's certification scenario, by their numbers there, on our own data.
//!
//! A project stands for its record, `view` for reading and `edit` for writing. The server has a default app,
//! since the scenario sends none. The cases in which `properties` decide are those that we fail by design.

use serde_json::{Value, json};

use crate::{
    Demo,
    authzen::{SEARCHES, each},
};

/// `owner` may view and edit both projects. `guest` may only view the first.
async fn start(flags: &[&str]) -> Demo {
    let demo = Demo::start(&[&["--authzen-default-app", "workfront"], flags].concat());
    let share = |object, principal, level| json!({"share": {"object": object, "principal": principal, "level": level}});
    let updates = json!([
        {"putUser": {"id": "owner", "accessLevel": "standard"}},
        {"putUser": {"id": "guest", "accessLevel": "standard"}},
        {"putObject": {"id": "first", "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}},
        {"putObject": {"id": "second", "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}},
        share("first", "owner", "LEVEL_MANAGE"),
        share("second", "owner", "LEVEL_MANAGE"),
        share("first", "guest", "LEVEL_VIEW"),
    ]);
    demo.server.apply(updates).await.unwrap();
    demo
}

fn ask(user: &str, action: &str, project: &str) -> Value {
    json!({
        "subject": {"type": "user", "id": user},
        "action": {"name": action},
        "resource": {"type": "project", "id": project},
    })
}

fn permitted() -> Value {
    ask("owner", "view", "first")
}

/// Paths are written as `subject.id`.
fn with(mut body: Value, path: &str, value: Value) -> Value {
    *path.split('.').fold(&mut body, |part, key| &mut part[key]) = value;
    body
}

fn without(mut body: Value, path: &str) -> Value {
    let (part, key) = match path.split_once('.') {
        Some((part, key)) => (&mut body[part], key),
        None => (&mut body, path),
    };
    part.as_object_mut().unwrap().remove(key).unwrap();
    body
}

fn only(body: &Value, part: &str) -> Value {
    json!({part: body[part]})
}

fn some_context() -> Value {
    json!({"time": "2026-03-01T09:30+01:00", "ip": "10.1.2.3"})
}

/// Each search's request, with what it searches for left out.
fn searches() -> [(&'static str, Value); 3] {
    let left_out = ["subject.id", "resource.id", "action"];
    [0, 1, 2].map(|at| (SEARCHES[at], without(permitted(), left_out[at])))
}

/// Section 5: a success is 200, with JSON.
async fn answer(demo: &Demo, endpoint: &str, body: &Value) -> Value {
    let response = demo.request(endpoint).json(body).send().await.unwrap();
    assert_eq!(response.status(), 200, "{endpoint} {body}");
    assert_eq!(response.headers()["content-type"], "application/json");
    response.json().await.unwrap()
}

#[tokio::test]
async fn basic_core() {
    let demo = start(&[]).await;
    let decorated = ["subject", "action", "resource"]
        .iter()
        .fold(permitted(), |body, part| with(body, &format!("{part}.properties"), json!({"colour": "teal"})));
    for (case, body, decision) in [
        ("2.2.1", permitted(), true),
        ("1.4, rule 2", ask("owner", "edit", "first"), true),
        ("1.4, rule 3", ask("guest", "view", "first"), true),
        ("2.2.2", ask("guest", "edit", "first"), false),
        ("2.2.3", with(permitted(), "context", some_context()), true),
        ("2.2.8", decorated, true),
        ("2.2.9", with(with(permitted(), "later", json!({"deep": [1]})), "other", json!("x")), true),
    ] {
        // 2.6: the same each time. 2.3: a boolean, and an object.
        for _ in 0..3 {
            let answer = answer(&demo, "evaluation", &body).await;
            assert!(answer["decision"] == decision && answer["context"].is_object(), "{case}: {answer}");
        }
    }
}

#[tokio::test]
async fn errors_and_headers_at_every_endpoint() {
    let demo = start(&[]).await;
    let evaluations = ["evaluation", "evaluations"].map(|endpoint| (endpoint, permitted()));
    for (endpoint, valid) in evaluations.into_iter().chain(searches()) {
        // 2.4.1, 2.4.2 and 4.7: whatever a valid request has is required.
        for (part, fields) in valid.as_object().unwrap() {
            let fields = fields.as_object().unwrap().keys().map(|field| format!("{part}.{field}"));
            for path in fields.chain([part.clone()]) {
                assert_eq!(
                    demo.post(endpoint, &without(valid.clone(), &path)).await.0,
                    400,
                    "{endpoint} {path}"
                );
                // 2.4.6
                let mistyped = if path.contains('.') { json!(5) } else { json!("owner") };
                assert_eq!(
                    demo.post(endpoint, &with(valid.clone(), &path, mistyped)).await.0,
                    400,
                    "{endpoint} {path}"
                );
            }
        }
        let text = valid.to_string();
        for (case, content_type, body, status) in [
            ("2.4.3", "text/plain", text.as_str(), 400),
            ("2.4.4", "application/json", &text[..text.len() - 1], 400),
            ("2.4.5", "application/json", "", 400),
            ("2.5.1", "application/json", &text, 200),
        ] {
            let request =
                demo.request(endpoint).header("content-type", content_type).header("x-request-id", case);
            let response = request.body(body.to_owned()).send().await.unwrap();
            assert_eq!(response.status(), status, "{endpoint} {case}");
            assert_eq!(response.headers()["x-request-id"], case);
        }
    }
}

#[tokio::test]
async fn batch_core() {
    let demo = start(&[]).await;
    let (first, second) = (only(&permitted(), "resource"), only(&ask("", "", "second"), "resource"));
    let guest = ask("guest", "view", "first");
    let by_resource = without(guest.clone(), "resource");
    let actions = json!([only(&guest, "action"), only(&ask("", "edit", ""), "action")]);
    for (case, top, items) in [
        ("3.2.1", by_resource.clone(), json!([first, second])),
        ("3.2.2", without(guest.clone(), "action"), actions),
        ("3.2.5", json!({}), json!([permitted(), ask("guest", "edit", "first")])),
        (
            "3.2.6",
            with(by_resource.clone(), "context", some_context()),
            json!([first, with(second.clone(), "context", json!({"source": "item"}))]),
        ),
        ("3.2.7, by id", guest, json!([{}, second])),
        (
            "3.4.1",
            with(by_resource, "options.evaluations_semantic", json!("execute_all")),
            json!([first, {}]),
        ),
    ] {
        // 3.3: as many decisions, in order, and none at the top.
        let answer = answer(&demo, "evaluations", &with(top, "evaluations", items)).await;
        assert_eq!(each(&answer["evaluations"], "decision"), json!([true, false]), "{case}");
        assert_eq!(answer["evaluations"][1]["context"]["error"].is_object(), case == "3.4.1", "{case}");
        assert!(answer.get("decision").is_none());
    }
    for (case, body) in [("3.4.2", permitted()), ("3.4.3", with(permitted(), "evaluations", json!([])))] {
        assert_eq!(answer(&demo, "evaluations", &body).await["decision"], true, "{case}");
    }
}

#[tokio::test]
async fn search_core() {
    let demo = start(&[]).await;
    let expected = [
        [json!({"type": "user", "id": "owner"}), json!({"type": "user", "id": "guest"})],
        [json!({"type": "project", "id": "first"}), json!({"type": "project", "id": "second"})],
        [json!({"name": "view"}), json!({"name": "edit"})],
    ];
    for ((endpoint, body), expected) in searches().into_iter().zip(expected) {
        // 4.2.1, 4.3.1 and 4.4.1
        let results = answer(&demo, endpoint, &body).await["results"].take();
        assert!(expected.iter().all(|one| results.as_array().unwrap().contains(one)), "{results}");
        // 4.2.2, 4.3.2 and 4.4.2; then 4.2.3 and 4.3.3
        for same in [with(body.clone(), "context", some_context()), permitted()] {
            assert_eq!(answer(&demo, endpoint, &same).await["results"], results, "{endpoint}");
        }
        // 4.5
        let (mut page, mut paged) = (json!({"limit": 1}), Vec::new());
        while page["token"] != "" {
            let answer = answer(&demo, endpoint, &with(body.clone(), "page", page)).await;
            assert_eq!(answer["page"]["count"], 1);
            paged.push(answer["results"][0].clone());
            page = json!({"token": answer["page"]["next_token"].as_str().unwrap()});
        }
        assert_eq!(json!(paged), results);
        // 4.6
        for path in ["subject.type", "subject.id", "resource.type", "resource.id"] {
            if body.pointer(&format!("/{}", path.replace('.', "/"))).is_some() {
                let unknown = with(body.clone(), path, json!("unheard-of"));
                assert_eq!(
                    answer(&demo, endpoint, &unknown).await["results"],
                    json!([]),
                    "{endpoint} {path}"
                );
            }
        }
    }
}

#[tokio::test]
async fn discovery() {
    let demo = start(&["--public-url", "https://pdp.example.com"]).await;
    let response = demo.get("/.well-known/authzen-configuration").await;
    assert_eq!(response.status(), 200);
    assert_eq!(response.headers()["content-type"], "application/json");
    let metadata: Value = response.json().await.unwrap();
    assert_eq!(metadata["policy_decision_point"], "https://pdp.example.com");
    for (name, endpoint) in [
        ("access_evaluation", "evaluation"),
        ("access_evaluations", "evaluations"),
        ("search_subject", SEARCHES[0]),
        ("search_resource", SEARCHES[1]),
        ("search_action", SEARCHES[2]),
    ] {
        assert_eq!(
            metadata[format!("{name}_endpoint")],
            format!("https://pdp.example.com/access/v1/{endpoint}")
        );
    }
}

/// 2.2.4 to 2.2.7, 3.2.3, 3.2.4, 3.2.7, 4.2.4, 4.3.4 and 4.4.3 need a caller's claims to change an answer.
#[tokio::test]
async fn properties_change_no_answer_by_design() {
    let demo = start(&[]).await;
    let claims = [
        ("resource.properties", json!({"status": "archived"})),
        ("subject.properties", json!({"role": "admin"})),
        ("action.properties", json!({"soft": true})),
        ("action.properties", json!({"soft": false})),
    ];
    for plain in
        [ask("owner", "edit", "second"), ask("guest", "edit", "second"), ask("owner", "delete", "first")]
    {
        let plain = with(plain, "evaluations", json!([{}]));
        for endpoint in ["evaluation", "evaluations"].into_iter().chain(SEARCHES) {
            let expected = answer(&demo, endpoint, &plain).await;
            for (path, claim) in &claims {
                assert_eq!(
                    answer(&demo, endpoint, &with(plain.clone(), path, claim.clone())).await,
                    expected
                );
            }
        }
    }
}
