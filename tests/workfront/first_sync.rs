//! What a pull reads, and how it reads it.

use serde_json::{Value, json};

use crate::{
    rig::{Rig, container, documents, events, object, share, user},
    support::Server,
    tenant::{CUSTOMER_ID, IMS_CLIENT_ID, IMS_CLIENT_SECRET, USER_ID, Verdict},
};

#[test]
fn one_command_turns_a_tenant_into_answers() {
    let rig = Rig::new();
    let ran = rig.sync(&[]);
    rig.expect(
        &[
            "member edit still frame-io",
            "MEMBER@studio.example view brief creative-cloud",
            "member@ims.e view brief frame-io",
            "animator view launch workfront",
            "partner view contract workfront",
            "partner view glare workfront",
            "partner view ask workfront",
            "tasker view contract workfront",
            "admin delete step workfront",
        ],
        &[
            "outsider view brief frame-io",
            "animator edit launch workfront",
            "tasker download contract workfront",
            "admin view brief frame-io",
        ],
    );
    let (status, now) = (rig.status(), jiff::Timestamp::now().as_second().unsigned_abs());
    let counts = status.counts.unwrap();
    assert_eq!((counts.objects, counts.users, counts.groups, counts.shares), (19, 6, 5, 8));
    assert_eq!(status.full_syncs[0].feed, "workfront");
    assert!((now - 600..=now).contains(&status.full_syncs[0].unix_seconds));
    assert_eq!(rig.stored("ask").unwrap().object.unwrap().kind().as_str_name(), "KIND_REQUEST");
    assert_eq!(events(&ran.stderr, "read").len(), 15);
    assert_eq!(events(&ran.stderr, "unified approvals are left out").len(), 1);
    assert_eq!(events(&ran.stderr, "not understood"), [] as [Value; 0]);
}

#[test]
fn it_needs_the_write_token_and_its_last_sync_shows_in_status_and_metrics() {
    let mut rig = Rig::new();
    let read = rig.file("read", "hush-read-0123456789abcdef");
    let write = rig.file("write", "hush-write-0123456789abcdef");
    let tokens = ["--read-token-file", &read, "--write-token-file", &write];
    rig.server = Server::start(&[&["--in-memory", "--http-listen", "127.0.0.1:0"][..], &tokens].concat());
    assert_eq!(rig.try_sync(&["--token-file", &read]).code, 2);
    assert_eq!(rig.tenant.requests("/search"), 0);
    rig.sync(&["--token-file", &write]);

    let status = rig.server.command(&["status", "--token-file", &read]);
    assert!(status.stdout.contains("last full sync of workfront"), "{status:?}");
    let metrics = rig.get(&format!("http://{}/metrics", rig.server.listener("http"))).1;
    assert!(metrics.contains("last_full_sync_timestamp_seconds 1"), "{metrics}");
}

#[test]
fn inherited_rules_are_not_copied() {
    let rig = Rig::new();
    rig.sync(&[]);
    assert_eq!(rig.stored("retouch").unwrap().shares, []);
    rig.expect(
        &["tasker view retouch workfront", "tasker view call-sheet frame-io"],
        &["tasker view retouch-files workfront", "tasker view still frame-io"],
    );
}

#[test]
fn a_second_sync_finds_no_difference_not_even_in_a_folder_that_s4_made() {
    let rig = Rig::new();
    rig.sync(&[]);
    assert_eq!(rig.stored("call-sheet").unwrap().object.unwrap().parent, "shoot:folder");
    assert_eq!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"], 0);
}

#[test]
fn approvals_of_both_sorts_are_read() {
    let rig = Rig::new();
    rig.change(json!([
        {"putApproval": {"id": "a", "document": "brief", "approvers": ["outsider"], "reviewers": ["crew"]}},
        {"putApproval": {"id": "b", "document": "still", "approvers": ["outsider"]}},
        {"putApproval": {"id": "c", "document": "call-sheet", "approvers": ["outsider"]}},
    ]));
    {
        let data = &mut rig.tenant.world().data;
        data.unified.get_mut("still-v1").unwrap()["status"] = json!("withdrawn");
        let stage = &mut data.unified.get_mut("call-sheet-v1").unwrap()["stages"][0];
        (stage["isStarted"], stage["isActive"]) = (json!(false), json!(false));
        for (id, approver, status) in
            [("d", "outsider", "NEW"), ("e", "animator", "APPROVED"), ("f", "tasker", "?")]
        {
            data.put_legacy_approval(id, "contract", approver, false);
            data.set(id, "status", json!(status));
        }
    }
    rig.sync(&[]);
    rig.expect(
        &["outsider approve contract workfront", "animator view-name contract workfront"],
        &[
            "outsider approve brief frame-io",
            "animator approve contract workfront",
            "tasker approve contract workfront",
        ],
    );

    let secret = rig.file("ims-secret", IMS_CLIENT_SECRET);
    let flags = [
        ["--ims-client-id", IMS_CLIENT_ID],
        ["--ims-client-secret-file", &secret],
        ["--customer-id", CUSTOMER_ID],
        ["--user-id", USER_ID],
    ];
    rig.sync(&flags.concat());
    rig.expect(
        &["outsider approve brief frame-io", "partner view-thumbnail brief frame-io"],
        &[
            "partner approve brief frame-io",
            "outsider view-name still frame-io",
            "outsider view-name call-sheet frame-io",
        ],
    );

    // An approval that ends has no event that names its document, so a poll must find it.
    let _connector = rig.follow("50ms", crate::rig::NEVER, &flags.concat());
    rig.tenant.world().data.unified.clear();
    rig.wait_until("outsider approve brief frame-io", false);
}

#[test]
fn only_the_fields_that_the_tenant_has_are_asked_for() {
    let rig = Rig::new();
    rig.tenant.world().data.withdrawn =
        vec![("USER", "eauthUserID"), ("PROJ", "isEsmDocStorageEnabled"), ("ACSRUL", "ancestorID")];
    rig.sync(&[]);
    rig.expect(&["member view brief frame-io"], &["member@ims.e view brief frame-io"]);
    assert!(rig.tenant.world().requests.iter().all(|(_, status)| *status == 200));

    rig.tenant.world().data.withdrawn = vec![("TASK", "parentID")];
    let ran = rig.try_sync(&[]);
    assert!(ran.code == 2 && ran.stderr.contains("TASK has no field parentID"), "{ran:?}");
}

#[test]
fn pages_shrink_to_fit_the_cap_on_nested_objects() {
    let rig = Rig::new();
    let people = (0..170).flat_map(|n| {
        let id = format!("u{n}");
        [user(&id, "standard", &[]), share("secret", &id, "VIEW")]
    });
    rig.change(people.collect());
    rig.change(documents(300, "secret"));
    rig.sync(&[]);
    assert_eq!(rig.status().counts.unwrap().objects, 319);
    assert!(rig.tenant.world().requests.iter().any(|(_, status)| *status == 422));
}

#[test]
fn it_keeps_to_its_concurrency_and_backs_off() {
    let rig = Rig::new();
    rig.change(documents(120, "launch"));
    rig.tenant.world().latency_ms = 10;
    let mut failures = vec![429, 500, 503];
    rig.tenant.hook(move |_, uri| {
        uri.contains("/docu/search").then(|| failures.pop()).flatten().map(Verdict::Fail)
    });
    let ran = rig.sync(&["--concurrency", "3", "--page-size", "20"]);
    assert_eq!(events(&ran.stderr, "backing off").len(), 3);
    assert!((2..=3).contains(&rig.tenant.world().most_in_flight));
    assert_eq!(rig.status().counts.unwrap().objects, 139);

    rig.tenant.world().concurrency_cap = Some(2);
    assert_eq!(events(&rig.sync(&["--concurrency", "4"]).stderr, "synced")[0]["changes"], 0);
}

#[test]
fn no_object_is_lost_when_pages_shift() {
    for (page_size, deleted_per_page) in [("2", 1), ("20", 3), ("20", 25)] {
        let rig = Rig::new();
        rig.change(documents(90, "launch"));
        let mut next = 0;
        rig.tenant.hook(move |data, uri| {
            if uri.contains("/docu/search") && !uri.contains("$$FIRST=0&") && next < 50 {
                (next..next + deleted_per_page).for_each(|n| data.delete(&format!("bulk-{n:04}")));
                next += deleted_per_page;
            }
            None
        });
        rig.sync(&["--page-size", page_size, "--concurrency", "2"]);
        let world = rig.tenant.world();
        let documents = world.data.rows.iter().filter(|(_, row)| row.code == "DOCU");
        let lost: Vec<_> = documents.map(|(id, _)| id).filter(|id| rig.stored(id).is_none()).collect();
        assert!(lost.is_empty() && !world.data.rows.contains_key("bulk-0002"), "{lost:?}");
    }
}

#[test]
fn an_object_that_a_list_omits_is_read_by_id_before_it_is_deleted() {
    let rig = Rig::new();
    rig.sync(&[]);
    rig.tenant.hook(|_, uri| {
        (uri.contains("/ttsk/search") && !uri.contains("ID_Mod")).then_some(Verdict::Answer(r#"{"data":[]}"#))
    });
    assert_eq!(events(&rig.sync(&[]).stderr, "synced")[0]["changes"], 0);
}

#[test]
fn a_parent_made_during_the_pull_is_fetched() {
    let rig = Rig::new();
    let mut late = crate::rig::updates(json!([
        container("late", "PROJECT", "brand", "ENTERPRISE"),
        object("late-task", "TASK", "late"),
        object("late-cut", "DOCUMENT", "late-task"),
    ]));
    rig.tenant.hook(move |data, uri| {
        if uri.contains("/docu/count") {
            late.drain(..).for_each(|update| data.apply(update));
        }
        None
    });
    rig.sync(&[]);
    rig.expect(&["animator view late-cut frame-io"], &[]);
}

#[test]
fn a_difference_too_large_for_one_transaction_is_still_one_revision() {
    let rig = Rig::new();
    rig.sync(&[]);
    let (before, long) = (rig.status().revision, "n".repeat(5_000));
    rig.change(documents(600, "secret"));
    rig.change(
        (0..600)
            .map(|n| json!({"renameObject": {"id": format!("bulk-{n:04}"), "name": &long[..4_000]}}))
            .collect(),
    );
    rig.tenant.world().data.edit("bulk-0000").name = long;
    // With no approvals to read there is no time of the sync, which could make a revision of its own.
    rig.tenant.hook(|_, uri| uri.contains("/docapl/").then_some(Verdict::Fail(403)));
    assert_eq!(rig.try_sync(&[]).code, 2);
    assert_eq!((rig.status().revision, rig.status().counts.unwrap().objects), (before + 1, 619));
}
