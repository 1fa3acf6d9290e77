//! Workfront's list of an object's rules is the truth, whatever our inheritance would give.

use serde_json::json;

use crate::{
    rig::{NEVER, Rig, container, object, share, unshare},
    support::wait_for,
    tenant::Verdict,
};

#[track_caller]
fn sync_and_verify(rig: &Rig) {
    let mapping = rig.file("mapping.yaml", "licenses: {T: work}");
    rig.sync(&["--mapping", &mapping]);
    let ran = rig.verify(&["--mapping", &mapping]);
    assert_eq!(ran.code, 0, "{}", ran.stdout);
}

#[test]
fn a_legacy_document_in_a_folder_is_the_project_managers_unless_the_folder_is_cut_off() {
    for rig in Rig::both_ways() {
        rig.change(json!([
            share("archive", "member", "MANAGE"),
            share("old", "outsider", "MANAGE"),
            object("empty", "FOLDER", "old")
        ]));
        let inherited =
            ["member edit contract workfront", "member edit old workfront", "member edit empty workfront"];
        let own = [
            "outsider edit contract workfront",
            "outsider edit old workfront",
            "outsider edit empty workfront",
        ];
        sync_and_verify(&rig);
        rig.expect(&[inherited, own].concat(), &["outsider view archive workfront"]);
        assert!(rig.stored("contract").unwrap().inherited.is_none());

        rig.edit(|data| data.edit("old").inheritance_off = true);
        sync_and_verify(&rig);
        rig.expect(
            &own,
            &["member view contract workfront", "member view old workfront", "member view empty workfront"],
        );
    }
}

#[test]
fn a_folder_share_that_no_document_shows_gives_the_least() {
    let rig = Rig::new();
    rig.change(json!([object("empty", "FOLDER", "archive"), share("empty", "outsider", "MANAGE")]));
    sync_and_verify(&rig);
    rig.expect(
        &["outsider view empty workfront", "member download empty workfront"],
        &["outsider download empty workfront", "outsider edit empty workfront"],
    );
}

#[test]
fn an_object_that_lacks_one_of_its_parents_rules_denies_it() {
    for rig in Rig::both_ways() {
        rig.change(json!([share("launch", "outsider", "VIEW")]));
        rig.edit(|data| data.edit("retouch").lacks = vec!["outsider".into()]);
        sync_and_verify(&rig);
        rig.expect(
            &["outsider view shoot workfront", "member edit still frame-io", "tasker view retouch workfront"],
            // The last is R3's.
            &[
                "outsider view retouch workfront",
                "outsider view raw frame-io",
                "outsider view still frame-io",
                "tasker view still frame-io",
            ],
        );
    }
}

#[test]
fn an_enterprise_documents_list_counts_too() {
    let rig = Rig::new();
    rig.edit(|data| {
        data.edit("brief").lacks = vec!["member".into()];
        data.add_rule("still", "outsider", "VIEW", &[]);
        data.set("call-sheet", "accessRules", json!(null));
    });
    sync_and_verify(&rig);
    rig.expect(
        &[
            "animator view brief frame-io",
            "tasker view call-sheet frame-io",
            "outsider view still frame-io",
            "member view still frame-io",
        ],
        &["member view brief frame-io", "tasker view still frame-io"],
    );
}

#[test]
fn a_tasks_enterprise_folder_is_linked_to_the_task_wherever_it_is_shown() {
    for rig in Rig::both_ways() {
        rig.change(json!([object("launch-files", "FOLDER", "launch"), share("retouch", "outsider", "VIEW")]));
        sync_and_verify(&rig);
        assert_eq!(rig.stored("retouch-files").unwrap().object.unwrap().parent, "retouch");
        rig.expect(&["outsider view still frame-io"], &["outsider view launch-files frame-io"]);
    }
}

#[test]
fn a_tasks_legacy_document_in_a_folder_of_the_project_inherits_from_the_task() {
    for rig in Rig::both_ways() {
        rig.change(json!([
            object("audit", "TASK", "archive"),
            object("ledger", "DOCUMENT", "audit"),
            share("audit", "outsider", "CONTRIBUTE"),
            share("old", "animator", "VIEW"),
        ]));
        rig.edit(|data| data.edit("ledger").also_in = vec!["old".into()]);
        sync_and_verify(&rig);
        rig.expect(
            &["outsider edit ledger workfront"],
            &["animator view ledger workfront", "outsider view old workfront"],
        );
    }
}

#[test]
fn a_converted_portfolio_keeps_its_legacy_documents() {
    for rig in Rig::both_ways() {
        rig.change(json!([
            container("fund", "PORTFOLIO", "", "LEGACY"),
            object("plans", "FOLDER", "fund"),
            object("budget", "DOCUMENT", "plans"),
            object("memo", "DOCUMENT", "fund"),
            share("fund", "member", "VIEW"),
        ]));
        rig.sync(&[]);
        rig.change(json!([
            container("fund", "PORTFOLIO", "", "ENTERPRISE"),
            object("later", "DOCUMENT", "fund")
        ]));
        assert!(!rig.sync(&[]).stderr.contains("Replace"));
        for (id, storage) in
            [("fund", "ENTERPRISE"), ("budget", "LEGACY"), ("memo", "LEGACY"), ("later", "LEGACY")]
        {
            assert_eq!(
                rig.stored(id).unwrap().object.unwrap().storage().as_str_name(),
                format!("STORAGE_{storage}")
            );
        }
        rig.expect(&["member download budget frame-io", "member view later workfront"], &[]);
    }
}

#[test]
fn what_came_from_an_ancestors_rule_ends_in_the_same_revision() {
    for rig in Rig::both_ways() {
        rig.change(json!([
            object("audit", "TASK", "archive"),
            share("archive", "outsider", "VIEW"),
            object("empty", "FOLDER", "archive")
        ]));
        rig.edit(|data| data.edit("audit").lacks = vec!["outsider".into()]);
        let connector = rig.follow(NEVER, NEVER, &[]);
        let lost = ["audit", "old", "empty", "contract"].map(|id| format!("member view {id} workfront"));
        let lost = lost.each_ref().map(String::as_str);
        rig.expect(&lost, &[]);

        // Nothing below the project can be read.
        rig.tenant.hook(|_, uri| {
            (uri.contains("/search") && !uri.contains("/proj/")).then_some(Verdict::Fail(403))
        });
        let before = rig.status().revision;
        rig.change(json!([unshare("archive", "member")]));
        rig.announce(&connector, "UPDATE", "PROJ", "archive");
        rig.wait_until("member view archive workfront", false);
        rig.expect(&["partner view audit workfront", "outsider download empty workfront"], &lost);
        assert_eq!(rig.status().revision, before + 1);
    }
}

#[test]
fn a_new_rule_reaches_a_descendant_once_its_list_is_read_and_never_one_that_is_cut_off() {
    let rig = Rig::new();
    // With no rule above them, nothing shows which of these inherit.
    rig.change(json!([
        container("quiet", "PROJECT", "", "LEGACY"),
        object("open", "TASK", "quiet"),
        object("shut", "TASK", "quiet"),
        object("open-folder", "FOLDER", "quiet"),
        object("shut-folder", "FOLDER", "quiet"),
        object("open-file", "DOCUMENT", "open-folder"),
        object("shut-file", "DOCUMENT", "shut-folder"),
        object("deep", "TASK", "open"),
        object("shut-deep", "TASK", "deep"),
    ]));
    rig.edit(|data| {
        ["shut", "shut-folder", "shut-deep"].into_iter().for_each(|id| data.edit(id).inheritance_off = true)
    });
    let connector = rig.follow(NEVER, NEVER, &[]);
    let shut = [
        "outsider view shut workfront",
        "outsider view shut-deep workfront",
        "outsider view shut-folder workfront",
        "outsider view shut-file workfront",
    ];

    rig.tenant.hook(|_, uri| uri.contains("/task/search").then_some(Verdict::Hold));
    rig.change(json!([share("quiet", "outsider", "MANAGE")]));
    rig.announce(&connector, "UPDATE", "PROJ", "quiet");
    rig.wait_until("outsider view quiet workfront", true);
    wait_for("the read", || (rig.tenant.world().held == 1).then_some(()));
    rig.expect(&[], &shut);

    rig.tenant.world().released = true;
    for id in ["open", "deep", "open-folder", "open-file"] {
        rig.wait_until(&format!("outsider edit {id} workfront"), true);
    }
    rig.expect(&[], &shut);
    assert!(rig.stored("open").unwrap().inherited.is_none());
}
