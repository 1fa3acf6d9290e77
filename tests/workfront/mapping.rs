//! How codes are read: our tables, the tenant's labels and the operator's file.

use serde_json::json;

use crate::{
    rig::{Rig, share, user},
    tenant::NEVER_INHERIT,
};

#[test]
fn shares_keep_all_that_they_do_not_forbid() {
    for rig in Rig::both_ways() {
        rig.edit(|data| {
            data.add_rule("secret", "member", "DELETE", &["EDIT_COST_RATES"]);
            data.add_rule("secret", "tasker", "EDIT", &[]);
            data.add_rule("secret", "outsider", "VIEW", &[]);
            data.add_rule("secret", "outsider", "DELETE", &[]);
            data.add_rule("archive", "animator", "DELETE", &["DOWNLOAD"]);
            data.add_rule("archive", "animator", "VIEW", &[]);
        });
        rig.sync(&[]);
        rig.expect(
            &[
                "member delete secret workfront",
                "tasker edit secret workfront",
                "outsider delete secret workfront",
                "animator delete contract workfront",
                "animator download contract workfront",
            ],
            &["tasker delete secret workfront"],
        );
    }
}

#[test]
fn access_levels_keep_all_that_they_do_not_forbid() {
    let rig = Rig::new();
    rig.edit(|data| {
        data.put_level(
            "standard",
            "F",
            "PROJ:DELETE:VIEW_COST_RATES:SHARE PROJ:ADD TASK:EDIT OPTASK:LIMITED_EDIT DOCU:VIEW DOCU:ADD",
        );
    });
    assert_eq!(rig.causes(&[]), [""; 0]);
    rig.expect(
        &[
            "member delete launch workfront",
            "member add-document launch workfront",
            "member edit shoot workfront",
            "member share shoot workfront",
            "member contribute ask workfront",
        ],
        &[
            "member share launch workfront",
            "member delete shoot workfront",
            "member edit ask workfront",
            "member edit brief workfront",
        ],
    );
}

#[test]
fn a_second_job_role_counts() {
    let rig = Rig::new();
    rig.change(json!([
        {"putGroup": {"id": "colorist", "kind": "GROUP_KIND_ROLE"}},
        user("outsider", "standard", &["colorist", "editor"]),
    ]));
    assert_eq!(rig.causes(&[]), [""; 0]);
    rig.expect(&["outsider view glare workfront"], &[]);
}

#[test]
fn what_the_api_may_hide_grants_nothing_and_is_reported_where_it_shows() {
    for (rig, hides) in Rig::both_ways().zip([false, true]) {
        rig.edit(|data| data.edit("secret").system_wide = true);
        let causes = rig.causes(&[]).join("\n");
        assert_eq!(causes.contains("group with no readable parentID"), hides, "{causes}");
        assert_eq!(causes.contains("unknown kind of recipient"), hides, "{causes}");
        assert_eq!(rig.allows("animator view launch workfront"), !hides);
        assert_eq!(rig.allows("partner view ask workfront"), !hides);
        assert!(!rig.allows("outsider view secret workfront"));
    }
}

#[test]
fn licences_and_restrictions_are_known_by_label_or_else_by_the_file() {
    for (rig, has_labels) in Rig::both_ways().zip([true, false]) {
        rig.change(json!([user("outsider", "work", &[]), share("archive", "outsider", "MANAGE")]));
        rig.set("level-standard", "accessRestrictions", json!(["NDC"]));
        rig.set("level-light", "accessRestrictions", json!([NEVER_INHERIT]));
        let allowed = ["outsider contribute archive workfront", "member view contract workfront"];
        let denied = ["outsider edit archive workfront", "partner view contract workfront"];
        let causes = rig.causes(&[]).join("\n");
        assert_eq!(
            [causes.contains("unknown licence"), causes.contains("unknown access restriction")],
            [!has_labels; 2]
        );
        assert_eq!(allowed.map(|question| rig.allows(question)), [has_labels; 2]);
        rig.expect(&[], &denied);

        let text = format!(
            "licenses: {{T: work}}\nharmless_restrictions: [NDC]\nnever_inherit_restrictions: {NEVER_INHERIT}\n"
        );
        let causes = rig.causes(&["--mapping", &rig.file("mapping.yaml", text)]).join("\n");
        assert!(!causes.contains("unknown"), "{causes}");
        rig.expect(&allowed, &denied);
    }
}

#[test]
fn the_file_names_the_storage_flag_the_owners_rights_and_approval_statuses() {
    let rig = Rig::new();
    rig.set("launch", "esmID", json!(null));
    rig.edit(|data| {
        data.edit("archive").owner = Some("outsider".into());
        data.put_legacy_approval("a", "contract", "animator", false);
        data.set("a", "status", json!("WAITING"));
    });
    let questions = [
        "member view brief frame-io",
        "outsider delete archive workfront",
        "outsider edit contract workfront",
        "animator approve contract workfront",
    ];
    rig.sync(&[]);
    rig.expect(&[], &questions);
    let text = "\u{feff}# ours\r\nStorage-Flag: iscscproject\r\nowner_manages: Yes\r\npending_approval_statuses:\r\n  - waiting\r\nlicenses:\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    rig.sync(&["--mapping", &rig.file("mapping.yaml", utf16)]);
    rig.expect(&questions, &[]);
}

#[test]
fn a_wrong_file_is_refused_with_its_line_before_any_request() {
    let rig = Rig::new();
    for (text, said) in [
        ("owner_manage: true", "did you mean `owner_manages`"),
        ("owner_manages: perhaps", "expected true or false"),
        ("harmless_forbidden_actions: [DOWNLOAD]", "DOWNLOAD bears on answers"),
        ("harmless_forbidden_actions: A, B", "is not a code"),
        ("licenses: {T: gold}", "unknown license"),
        ("licenses: [T]", "expected `name: value` pairs"),
        ("storage_flag: esmID", "unknown flag"),
        ("{harmless_restrictions: X, never_inherit_restrictions: X}", "two meanings"),
    ] {
        let ran = rig.try_sync(&["--mapping", &rig.file("mapping.yaml", format!("# ours\n{text}\n"))]);
        assert!(
            ran.code == 2 && ran.stderr.contains("mapping.yaml, line 2") && ran.stderr.contains(said),
            "{ran:?}"
        );
    }
    assert_eq!(rig.tenant.requests(""), 0);
}
