//! `/metrics`.

use serde_json::json;
use sidegate::wire::pb;

use crate::Demo;

#[tokio::test]
async fn counts_decisions_refusals_and_state_without_ids() {
    let demo = Demo::start(&[]);
    for app in ["frame-io", "frame-io", "workfront"] {
        demo.server.check("maya", "view", "hero-cut", app).await.unwrap();
    }
    demo.server.apply(json!([{"renameObject": {"id": "nowhere"}}])).await.unwrap_err();
    let syncs = [("a", 1_700_000_000), ("b", 1_800_000_000)]
        .map(|(feed, at)| json!({"recordFullSync": {"feed": feed, "unixSeconds": at}}));
    demo.server.apply(json!(syncs)).await.unwrap();
    let requests = tokio_stream::iter([pb::StreamUpdatesRequest::default()]);
    demo.server.sync().stream_updates(requests).await.unwrap().into_inner().message().await.unwrap();
    demo.post("evaluation", &json!({})).await;
    demo.get("/made-up-path").await;

    let page = demo.get("/metrics").await.text().await.unwrap();
    for line in [
        r#"sidegate_decisions_total{app="frame_io",reason="shared",allowed="true"} 2"#,
        r#"sidegate_decisions_total{app="workfront",reason="access_level",allowed="false"} 1"#,
        r#"sidegate_request_duration_seconds_count{method="Check"} 3"#,
        r#"sidegate_refusals_total{method="Apply",code="NOT_FOUND"} 1"#,
        r#"sidegate_refusals_total{method="StreamUpdates",code="INVALID_ARGUMENT"} 1"#,
        r#"sidegate_refusals_total{method="/access/v1/evaluation",code="400"} 1"#,
        r#"sidegate_state_items{type="access_levels"} 6"#,
        "sidegate_last_full_sync_timestamp_seconds 1700000000",
        "sidegate_decision_log_dropped_total 0",
        "sidegate_revision 2",
        "sidegate_ready 1",
    ] {
        assert!(page.lines().any(|served| served == line), "{line} is not in\n{page}");
    }
    for absent in ["maya", "hero-cut", "nowhere", "made-up-path", "staleness"] {
        assert!(!page.contains(absent), "{absent}");
    }
}
