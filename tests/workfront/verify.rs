//! `sidegate workfront verify`.

use serde_json::{Value, json};

use crate::{
    rig::{Rig, object, run, share, unshare},
    tenant::Verdict,
};

fn differences(rig: &Rig) -> Vec<String> {
    let ran = run(&mut rig.command("verify", &["--json"]));
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    let parts = |found: &Value| {
        ["what", "id", "principal", "sidegate", "workfront"]
            .map(|key| found[key].as_str().unwrap_or("-"))
            .join("|")
    };
    let mut lines: Vec<String> = report["differences"].as_array().unwrap().iter().map(parts).collect();
    assert_eq!(ran.code, i32::from(!lines.is_empty()), "{ran:?}");
    lines.sort();
    lines
}

#[test]
fn a_synced_server_agrees_though_workfront_lists_what_r3_passes_over() {
    let rig = Rig::new();
    rig.sync(&[]);
    let ran = run(&mut rig.command("verify", &[]));
    assert_eq!(
        (ran.code, &*ran.stdout),
        (0, "differences: 0; objects: 19, of which 17 were compared for inheritance\n")
    );
}

#[test]
fn it_reports_objects_and_shares_and_changes_nothing() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.change(json!([
        unshare("shoot", "tasker"),
        share("launch", "member", "VIEW"),
        {"moveObject": {"id": "raw", "parent": "launch"}},
        {"deleteObject": {"id": "step"}},
    ]));
    rig.set("outsider", "isActive", json!(false));
    assert_eq!(
        differences(&rig),
        [
            "object|raw|-|under retouch-files|under launch",
            "object|step|-|template_task \"step\", under blank, legacy storage, inherits, not system-wide, \
             not system-generated|nothing",
            "share|launch|member|manage|view",
            "share|shoot|tasker|contribute|nothing",
            "user|outsider|-|active|deactivated",
        ]
    );
    assert_eq!(rig.status().revision, 1);
}

#[test]
fn it_reports_where_workfront_inherits_otherwise() {
    let rig = Rig::new();
    // The flag says that the issue inherits, but no rule is listed, and the other way round for the request.
    rig.tenant.world().data.edit("glare").inheritance_off = true;
    rig.set("glare", "securityAncestorsDisabled", json!(false));
    rig.set("ask", "securityAncestorsDisabled", json!(true));
    rig.sync(&[]);
    assert_eq!(
        differences(&rig),
        [
            "inheritance|ask|design|nothing|view",
            "inheritance|ask|member|nothing|manage",
            "inheritance|glare|design|view|nothing",
            "inheritance|glare|member|manage|nothing",
            "inheritance|glare|tasker|contribute|nothing",
        ]
    );
}

#[test]
fn outside_text_stays_text_and_a_failure_is_no_difference() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.write(json!([object("x\u{1b}[2J", "TASK", "launch")]));
    let ran = run(&mut rig.command("verify", &[]));
    assert!(ran.code == 1 && ran.stdout.starts_with("object x\\u{1b}[2J: Sidegate has task"), "{ran:?}");
    rig.tenant.hook(|_, uri| uri.contains("/task/search").then_some(Verdict::Fail(403)));
    assert_eq!(run(&mut rig.command("verify", &[])).code, 2);
}

#[test]
fn what_was_left_out_is_a_difference_unless_it_is_personal() {
    let rig = Rig::new();
    rig.change(json!([object("avatar", "DOCUMENT", "member")]));
    rig.sync(&[]);
    assert_eq!(run(&mut rig.command("verify", &[])).code, 0);
    rig.set("secret", "isCscProject", json!("perhaps"));
    rig.sync(&[]);
    let ran = run(&mut rig.command("verify", &[]));
    assert!(ran.code == 1 && ran.stdout.contains("not understood (1): storage cannot be told"), "{ran:?}");
}
