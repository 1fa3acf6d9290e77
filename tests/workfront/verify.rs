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
        (
            0,
            "Sidegate and Workfront agree on 100.0% of objects (19 of 19) and 100.0% of users (6 of 6)\n\
             differences: 0; objects: 19, of which 14 were compared for inheritance\n"
        )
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
    rig.expect(&["tasker view shoot workfront"], &[]);
}

#[test]
fn outside_text_stays_text_and_a_failure_is_no_difference() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.write(json!([object("x\u{1b}[2J", "TASK", "launch")]));
    let ran = run(&mut rig.command("verify", &[]));
    assert!(ran.code == 1 && ran.stdout.contains("\nobject x\\u{1b}[2J: Sidegate has task"), "{ran:?}");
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

#[test]
fn it_opens_with_the_agreement_and_then_the_causes_by_size_with_their_mapping_lines() {
    let rig = Rig::new();
    rig.edit(|data| {
        data.add_rule("shoot", "outsider", "DELETE", &["NOVELTY"]);
        data.add_rule("secret", "outsider", "VIEW", &[]);
        data.edit("secret").rules[0].accessor_code = "BSNPRF";
        data.edit("archive").owner = Some("outsider".into());
        data.edit("blank").owner = Some("outsider".into());
    });
    rig.sync(&[]);
    let ran = rig.verify(&[]);
    let lines: Vec<&str> = ran.stdout.lines().collect();
    let starts = [
        "Sidegate and Workfront agree on 68.4% of objects (13 of 19) and 100.0% of users",
        "not understood (5): unknown forbidden action",
        "  codes: NOVELTY \"Forecast the weather\"",
        "  mapping: harmless_forbidden_actions: [NOVELTY]",
        "note (2): owner with no rule",
        "  mapping: owner_manages: true",
        "not understood (1): business profile",
    ];
    assert!(
        ran.code == 1 && starts.iter().enumerate().all(|(n, start)| lines[n].starts_with(start)),
        "{}",
        ran.stdout
    );

    // Its own suggestions settle it.
    let suggested: Vec<&str> = lines.iter().filter_map(|line| line.strip_prefix("  mapping: ")).collect();
    let mapping = rig.file("mapping.yaml", suggested.join("\n"));
    rig.edit(|data| data.edit("secret").rules.clear());
    rig.sync(&["--mapping", &mapping]);
    assert_eq!(rig.verify(&["--mapping", &mapping]).code, 0);
}

#[test]
fn a_missing_share_counts_against_all_below_it_and_lists_and_aliases_are_compared() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.change(json!([unshare("archive", "crew")]));
    assert!(rig.verify(&[]).stdout.contains("(16 of 19)"));
    rig.sync(&[]);
    rig.edit(|data| data.edit("ask").lacks = vec!["member".into()]);
    rig.set("brief", "esmID", json!("urn:new"));
    assert_eq!(
        differences(&rig),
        [
            "alias|brief|-|urn:esm:brief|urn:new",
            "inheritance|ask|-|no list of its own|a list that differs from its parent's"
        ]
    );
}

#[test]
fn the_shape_has_fields_codes_and_counts_but_no_name_id_or_address() {
    let rig = Rig::new();
    rig.edit(|data| {
        data.add_rule("shoot", "outsider", "DELETE", &["NOVELTY", "Mail outsider@studio.example"])
    });
    let path = rig.file("shape.json", "");
    assert_eq!(rig.verify(&["--shape", &path]).code, 1);
    let text = std::fs::read_to_string(path).unwrap();
    let types = &serde_json::from_str::<Value>(&text).unwrap()["types"];
    assert_eq!(
        (&types["PROJ"]["rows"], &types["TASK"]["values"]["accessRules:forbiddenActions"]),
        (&json!(3), &json!({"NOVELTY": 2, "other": 2}))
    );
    assert!(types["DOCFDR"]["fields"].as_array().unwrap().contains(&json!("accessorIDs")));
    let quoted = |id: &String| format!("\"{id}\"");
    for private in
        rig.tenant.world().data.rows.keys().map(quoted).chain(["@", "urn:", "127.0.0.1"].map(String::from))
    {
        assert!(!text.contains(&private), "{private} is in {text}");
    }
}
