//! Changes in the tenant, arriving by each path.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::{
    rig::{NEVER, Rig, container, documents, events, object, pause, share, unshare, user},
    support::{Server, wait_for},
};

struct Change {
    updates: Value,
    /// `(eventType, objCode, ID)`
    event: (&'static str, &'static str, &'static str),
    /// Allowed before the change, and denied after it.
    lost: &'static str,
    /// Allowed after it.
    kept: &'static str,
}

fn changes() -> [Change; 5] {
    let mut deactivated = user("animator", "standard", &["motion"]);
    deactivated["putUser"]["deactivated"] = json!(true);
    [
        Change {
            updates: json!([unshare("shoot", "tasker")]),
            event: ("UPDATE", "TASK", "shoot"),
            lost: "tasker view call-sheet frame-io",
            kept: "member view call-sheet frame-io",
        },
        Change {
            updates: json!([share("launch", "member", "VIEW")]),
            event: ("UPDATE", "PROJ", "launch"),
            lost: "member edit brief frame-io",
            kept: "member view brief frame-io",
        },
        // A folder has no events, but the documents in it get another `objID`.
        Change {
            updates: json!([{"moveObject": {"id": "raw", "parent": "secret"}}]),
            event: ("UPDATE", "DOCU", "still"),
            lost: "member view raw frame-io",
            kept: "admin view still workfront",
        },
        Change {
            updates: json!([deactivated]),
            event: ("UPDATE", "USER", "animator"),
            lost: "animator view brief frame-io",
            kept: "member view brief frame-io",
        },
        Change {
            updates: json!([{"deleteObject": {"id": "archive"}}]),
            event: ("DELETE", "PROJ", "archive"),
            lost: "tasker view contract workfront",
            kept: "member view launch workfront",
        },
    ]
}

fn arrive(rig: &Rig, changes: impl IntoIterator<Item = Change>, announce: impl Fn(&Change)) {
    for change in changes {
        rig.expect(&[change.lost], &[]);
        rig.change(change.updates.clone());
        announce(&change);
        rig.wait_until(change.lost, false);
        rig.expect(&[change.kept], &[]);
    }
}

#[test]
fn by_event() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    arrive(&rig, changes(), |Change { event: (sort, code, id), .. }| {
        rig.announce(&connector, sort, code, id)
    });
    assert_eq!(rig.tenant.requests("/count"), 16);
    assert_eq!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"], 0);
}

#[test]
fn by_reconciling_when_there_is_no_event_and_no_new_date() {
    let rig = Rig::new();
    let _connector = rig.follow(NEVER, "50ms", &[]);
    arrive(&rig, changes(), |_| ());
}

#[test]
fn by_polling_when_there_is_no_event() {
    let rig = Rig::new();
    rig.tenant.world().data.unconfirmed.changes_are_dated = true;
    let connector = rig.follow("50ms", NEVER, &[]);
    arrive(&rig, changes(), |_| ());

    rig.expect(&["partner view glare workfront"], &[]);
    rig.change(json!([user("partner", "light", &[])]));
    rig.wait_until("partner view glare workfront", false);
    rig.set("level-standard", "accessLevelPermissions", json!([]));
    rig.wait_until("member view launch workfront", false);
    assert_eq!(events(&connector.log(), "synced").len(), 1);
}

#[test]
fn what_moved_out_of_a_deleted_folder_is_moved_first() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.change(
        json!([{"moveObject": {"id": "raw", "parent": "launch"}}, {"deleteObject": {"id": "retouch"}}]),
    );
    assert_eq!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"], 2);
    rig.expect(&["member view still frame-io"], &["member view retouch-files frame-io"]);
}

#[test]
fn what_moved_out_of_a_deleted_project_survives_its_event() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.change(
        json!([{"moveObject": {"id": "shoot", "parent": "secret"}}, {"deleteObject": {"id": "launch"}}]),
    );
    rig.announce(&connector, "DELETE", "PROJ", "launch");
    rig.wait_until("member view brief frame-io", false);
    rig.expect(
        &["tasker view call-sheet frame-io", "admin view still workfront"],
        &["member view still frame-io"],
    );
}

#[test]
fn swapped_parents_and_aliases_need_no_replace() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.change(json!([
        object("retouch", "TASK", "launch"),
        object("shoot", "TASK", "retouch"),
        {"putGroup": {"id": "motion", "kind": "GROUP_KIND_GROUP"}},
        {"putGroup": {"id": "design", "kind": "GROUP_KIND_GROUP", "parent": "motion"}},
        {"deleteUser": {"id": "tasker"}},
    ]));
    rig.set("member", "emailAddr", json!("outsider@studio.example"));
    rig.set("outsider", "emailAddr", json!("member@studio.example"));
    rig.set("admin", "emailAddr", json!("tasker@studio.example"));
    assert!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"].is_u64());
    rig.expect(
        &["outsider@studio.example view brief frame-io", "tasker@studio.example view secret workfront"],
        &["member@studio.example view brief frame-io", "animator view brief frame-io"],
    );
    assert_eq!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"], 0);
}

#[test]
fn a_change_that_the_model_refuses_goes_as_a_replace() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.write(json!([{"recordFullSync": {"feed": "other", "unixSeconds": 5}}]));
    rig.change(json!([container("archive", "PROJECT", "", "ENTERPRISE"), unshare("contract", "tasker")]));
    assert_eq!(events(&rig.sync(&[]).stderr, "the model refuses the difference").len(), 1);
    rig.expect(&["member view contract frame-io"], &["tasker view contract frame-io"]);
    assert_eq!(rig.status().full_syncs.len(), 2);
}

#[test]
fn the_servers_storage_mode_is_kept() {
    let rig = Rig::new();
    rig.write(json!([{"setEnvironment": {"storageMode": "STORAGE_MODE_ENTERPRISE_ONLY"}}]));
    rig.edit(|data| {
        data.withdrawn =
            ["isCscProject", "isEsmDocStorageEnabled", "esmID"].map(|field| ("PROJ", field)).into()
    });
    rig.sync(&[]);
    assert_eq!(rig.status().storage_mode().as_str_name(), "STORAGE_MODE_ENTERPRISE_ONLY");
    rig.expect(
        &["member view brief workfront"],
        &["admin view blank workfront", "member view contract workfront"],
    );
}

#[test]
fn a_poll_undoes_another_writers_grant_and_keeps_its_newer_revocation() {
    let rig = Rig::new();
    let _connector = rig.follow("50ms", NEVER, &[]);
    // The task gets no new date, so the connector's own read of it is older than the other writer's.
    rig.change(json!([unshare("shoot", "tasker")]));
    rig.write(json!([unshare("shoot", "tasker"), share("secret", "outsider", "VIEW")]));
    rig.wait_until("outsider view secret workfront", false);
    rig.expect(&[], &["tasker view shoot workfront"]);
}

#[test]
fn a_server_that_restarts_empty_is_filled_again() {
    let mut rig = Rig::new();
    let socket = format!("unix:{}.sock", rig.file("server", ""));
    rig.server = Server::start(&["--in-memory", "--listen", &socket]);
    let connector = rig.follow("50ms", NEVER, &[]);
    rig.server.signal(Signal::TERM);
    rig.server.wait();
    connector.logged("cannot reach the server", 1);
    rig.server = Server::start(&["--in-memory", "--listen", &socket]);
    rig.wait_until("member view brief frame-io", true);
}

#[test]
fn storage_ids_are_aliases_that_may_move_and_collide() {
    for rig in Rig::both_ways() {
        rig.change(json!([object("launch-files", "FOLDER", "launch")]));
        let connector = rig.follow(NEVER, NEVER, &[]);
        let owner = |alias: &str| rig.stored(alias).map(|found| found.object.unwrap().id);
        for id in ["launch", "raw", "still"] {
            assert_eq!(owner(&format!("URN:esm:{id}")).as_deref(), Some(id));
        }
        assert!(!connector.log().contains("storage id"));

        let becomes = |alias: &str, id: Option<&str>| {
            wait_for(alias, || (owner(alias).as_deref() == id).then_some(()).or_else(pause))
        };
        rig.set("still", "esmID", json!("urn:esm:brief"));
        rig.announce(&connector, "UPDATE", "DOCU", "still");
        becomes("urn:esm:brief", None);
        assert_eq!(connector.logged("not understood", 1)["level"], "WARN");
        rig.set("brief", "esmID", json!("urn:esm:still"));
        rig.announce(&connector, "UPDATE", "DOCU", "brief");
        becomes("urn:esm:brief", Some("still"));
        becomes("urn:esm:still", Some("brief"));
        assert!(!connector.log().contains("Replace"));
        drop(connector);

        // A swap, an alias of a deleted object, and one that is another object's id, all in one write.
        rig.change(json!([{"deleteObject": {"id": "secret"}}]));
        for (id, alias) in [
            ("still", "urn:esm:still"),
            ("brief", "urn:esm:brief"),
            ("raw", "urn:esm:secret"),
            ("call-sheet", "GLARE"),
        ] {
            rig.set(id, "esmID", json!(alias));
        }
        assert!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"].is_u64());
        let owners = ["urn:esm:still", "urn:esm:brief", "urn:esm:secret", "GLARE"].map(owner);
        assert_eq!(
            owners.each_ref().map(Option::as_deref),
            [Some("still"), Some("brief"), Some("raw"), None]
        );
    }
}

#[test]
fn an_event_costs_what_it_changes() {
    let rig = Rig::new();
    rig.change(documents(500, "secret"));
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.tenant.world().requests.clear();
    rig.change(json!([unshare("launch", "member")]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    assert_eq!(connector.logged("updated", 1)["changes"], 1);
    assert_eq!(rig.tenant.requests("/search"), 1);
}
