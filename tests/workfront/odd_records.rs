//! What is not understood grants nothing, is reported by cause, and stops nothing else.

use serde_json::{Value, json};

use crate::rig::{Rig, object};

/// Syncs the clean organisation, makes it odd, and syncs again.
#[track_caller]
fn check(make_odd: impl FnOnce(&Rig), causes: &[&str], lost: &[&str], kept: &[&str]) {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.expect(lost, &[]);
    make_odd(&rig);
    let reported = rig.causes(&[]);
    for cause in causes {
        assert!(reported.iter().any(|one| one.starts_with(cause)), "{cause} is not among {reported:?}");
    }
    rig.expect(kept, lost);
}

fn rule(accessor: &str, field: &str, value: Value) -> Value {
    let mut rule = json!({
        "accessorID": accessor, "accessorObjCode": "USER", "coreAction": "DELETE", "forbiddenActions": [],
        "isInherited": false, "ancestorID": null,
    });
    rule[field] = value;
    rule
}

#[test]
fn odd_rules() {
    let cases = [
        ("coreAction", json!("TELEPORT"), "unknown core action"),
        ("accessorObjCode", json!("ROBOT"), "unknown kind of recipient"),
        ("accessorID", json!("member@studio.example"), "unknown accessor"),
        ("accessorObjCode", json!("GROUP"), "unknown accessor"),
        ("isInherited", Value::Null, "rule not known to be direct"),
        ("ancestorID", json!("brand"), "rule not known to be direct"),
        ("forbiddenActions", json!(["VIEW"]), "unknown core action"),
    ];
    for (field, value, cause) in cases {
        let rules = json!([rule("member", field, value), rule("outsider", "coreAction", json!("VIEW"))]);
        let make_odd = |rig: &Rig| rig.set("launch", "accessRules", rules);
        check(make_odd, &[cause], &["member view launch workfront"], &["outsider view launch workfront"]);
    }
}

#[test]
fn an_unknown_forbidden_action_leaves_only_view() {
    for forbidden in [json!(["VIEW_FINANCE", "NOVELTY"]), Value::Null] {
        check(
            |rig| rig.set("contract", "accessRules", json!([rule("member", "forbiddenActions", forbidden)])),
            &["unknown forbidden action"],
            &["member download contract workfront", "member share contract workfront"],
            &["member view contract workfront"],
        );
    }
}

#[test]
fn odd_access_levels() {
    let permission = |code: &str, action: &str, forbidden: &[&str]| json!({"objObjCode": code, "coreAction": action, "forbiddenActions": forbidden});
    check(
        |rig| {
            rig.set("level-system-administrator", "licenseType", json!("Z"));
            rig.set("level-light", "accessRestrictions", json!(["AIOFF", "NOVELTY"]));
            let permissions = [
                permission("PROJ", "EDIT", &[]),
                permission("DOCU", "DELETE", &["DOWNLOAD"]),
                permission("TASK", "?", &[]),
                permission("OPTASK", "DELETE", &["NOVELTY"]),
            ];
            rig.set("level-standard", "accessLevelPermissions", json!(permissions));
        },
        &[
            "unknown licence",
            "unknown access restriction",
            "access level permission",
            "unknown forbidden action in",
        ],
        &[
            "admin view launch workfront",
            "partner view contract workfront",
            "member delete launch workfront",
            "member download contract workfront",
            "member view shoot workfront",
            "member view ask workfront",
        ],
        &["member view launch workfront", "partner view archive workfront", "member edit brief frame-io"],
    );
}

#[test]
fn odd_people() {
    check(
        |rig| {
            rig.set("outsider", "emailAddr", json!("Member@Studio.example"));
            rig.set("admin", "emailAddr", json!("member"));
            rig.set("tasker", "accessLevelID", json!("standard"));
            rig.set("partner", "isActive", Value::Null);
            rig.tenant.world().data.edit("design").parent = Some("motion".into());
        },
        &[
            "alias",
            "user with no known access level",
            "user not known to be active",
            "group with an unknown or circular",
        ],
        &[
            "member@studio.example view brief frame-io",
            "tasker view call-sheet frame-io",
            "partner view glare workfront",
            "animator view brief frame-io",
        ],
        &["member view brief frame-io", "member@ims.e view brief frame-io"],
    );
}

#[test]
fn storage_that_cannot_be_told() {
    let cases: [(&str, &[(&'static str, Value)]); 3] = [
        ("archive", &[("isCscProject", json!(true)), ("isEsmDocStorageEnabled", json!(true))]),
        ("archive", &[("esmID", json!("urn:esm:1"))]),
        ("contract", &[("isEsmAsset", json!(true))]),
    ];
    for (id, fields) in cases {
        let make_odd = |rig: &Rig| fields.iter().for_each(|(field, value)| rig.set(id, field, value.clone()));
        check(
            make_odd,
            &["storage cannot be told"],
            &["tasker view contract workfront"],
            &["member view brief frame-io"],
        );
    }
}

#[test]
fn parents_that_cannot_be_told() {
    check(
        |rig| {
            rig.set("shoot", "parentID", json!("retouch"));
            rig.set("old", "parentID", json!("missing"));
            rig.set("launch", "programID", json!("missing"));
            rig.set("ask", "sourceTaskID", json!(7));
            rig.change(json!([object("avatar", "DOCUMENT", "member"), object("odd id", "TASK", "launch")]));
        },
        &["parent is unknown", "project with an unknown", "content that is on no", "unreadable record"],
        &[
            "member view retouch workfront",
            "member view still frame-io",
            "member view contract workfront",
            "member view ask workfront",
        ],
        // Workfront still lists the portfolio's rule on the project.
        &["member view brief frame-io", "animator view launch workfront"],
    );
}
