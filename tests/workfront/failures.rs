//! A pull that fails, or looks wrong, changes nothing.

use serde_json::json;

use crate::{
    rig::{NEVER, Rig, Running, documents, events, unshare},
    support::wait_for,
    tenant::{CUSTOMER_ID, IMS_CLIENT_ID, IMS_CLIENT_SECRET, USER_ID, Verdict},
};

/// Synced once, and then a revocation behind.
fn behind() -> Rig {
    let rig = Rig::new();
    rig.change(documents(30, "launch"));
    rig.sync(&[]);
    rig.change(json!([unshare("launch", "member")]));
    rig
}

#[test]
fn a_failed_or_partial_pull_changes_nothing() {
    let rig = behind();
    let revision = rig.status().revision;
    type Fault = fn() -> Verdict;
    let faults: [(Fault, &str); 7] = [
        (|| Verdict::Fail(500), "HTTP 500"),
        (|| Verdict::Fail(429), "HTTP 429"),
        (|| Verdict::Fail(403), "HTTP 403"),
        (|| Verdict::Fail(422), "HTTP 422"),
        (|| Verdict::Answer(r#"{"data":[{"ID":"brief""#), "not what Workfront's API sends"),
        (|| Verdict::Answer("<html>Down for maintenance</html>"), "not what Workfront's API sends"),
        (|| Verdict::Answer(r#"{"data":[]}"#), "counts 34 of DOCU but listed only 0"),
    ];
    for (fault, said) in faults {
        rig.tenant.hook(move |_, uri| uri.contains("/docu/search").then(fault));
        let ran = rig.try_sync(&["--retries", "1"]);
        assert!(
            ran.code == 2 && ran.stderr.contains(said) && ran.stderr.contains("nothing changed"),
            "{ran:?}"
        );
        assert_eq!(rig.status().revision, revision);
    }
}

#[test]
fn a_connector_killed_halfway_changes_nothing_and_the_next_catches_up() {
    let rig = behind();
    rig.tenant.hook(|_, uri| uri.contains("/docfdr/search").then_some(Verdict::Hold));
    let connector = Running::spawn(&mut rig.command("sync", &["--once"]));
    wait_for("the pull", || (rig.tenant.world().held == 1).then_some(()));
    drop(connector);
    rig.expect(&["member view brief frame-io"], &[]);

    rig.tenant.world().hook = None;
    rig.sync(&[]);
    rig.expect(&[], &["member view brief frame-io"]);
}

#[test]
fn an_account_that_is_not_an_administrator_is_refused_even_halfway() {
    let rig = behind();
    rig.tenant.hook(|_, uri| uri.contains("/docfdr/search").then_some(Verdict::Hold));
    let mut connector = Running::spawn(&mut rig.command("sync", &["--once"]));
    wait_for("the pull", || (rig.tenant.world().held == 1).then_some(()));
    rig.tenant.world().not_admin = true;
    rig.tenant.world().released = true;
    assert_eq!(connector.child.wait().unwrap().code(), Some(2));

    let ran = rig.try_sync(&[]);
    assert!(ran.code == 2 && ran.stderr.contains("not a System Administrator"), "{ran:?}");
    rig.expect(&["member view brief frame-io"], &[]);

    rig.tenant.hook(|_, uri| uri.ends_with("/session").then_some(Verdict::Fail(404)));
    assert_eq!(events(&rig.sync(&[]).stderr, "cannot tell whether the account").len(), 1);
}

#[test]
fn a_write_that_lands_during_a_pull_is_not_undone() {
    let rig = Rig::new();
    rig.sync(&[]);
    let mut once = Some(Verdict::Hold);
    rig.tenant.hook(move |_, uri| once.take_if(|_| uri.contains("/docfdr/search")));
    let mut slow = Running::spawn(&mut rig.command("sync", &["--once"]));
    wait_for("the pull", || (rig.tenant.world().held == 1).then_some(()));
    rig.change(json!([unshare("launch", "member")]));
    rig.sync(&[]);
    rig.tenant.world().released = true;
    assert_eq!(slow.child.wait().unwrap().code(), Some(0));
    rig.expect(&[], &["member view brief frame-io"]);
}

#[test]
fn the_guard_needs_over_a_fifth_and_over_a_hundred() {
    // The organisation has 19 objects besides these.
    for (held, deleted, stops) in [(101, 100, false), (486, 101, false), (485, 101, true)] {
        let rig = Rig::new();
        rig.change(documents(held, "secret"));
        rig.sync(&[]);
        (0..deleted).for_each(|n| rig.tenant.world().data.delete(&format!("bulk-{n:04}")));
        let (before, ran) = (rig.status().revision, rig.try_sync(&[]));
        assert_eq!(
            (ran.code, rig.status().revision == before),
            (if stops { 2 } else { 0 }, stops),
            "{ran:?}"
        );
        if stops {
            assert!(ran.stderr.contains("delete 101 of the server's 504 objects"), "{ran:?}");
            rig.sync(&["--allow-mass-delete"]);
        }
        assert!(rig.stored("bulk-0000").is_none());
    }
}

#[test]
fn a_running_connector_says_when_the_guard_stops_it_and_goes_on() {
    let rig = Rig::new();
    rig.change(documents(110, "secret"));
    let connector = rig.follow(NEVER, "100ms", &[]);
    rig.change(json!([{"deleteObject": {"id": "secret"}}]));
    let stopped = connector.logged("the full sync failed", 1);
    assert!(stopped["level"] == "ERROR" && stopped["error"].as_str().unwrap().contains("nothing changed"));
    rig.change(json!([unshare("launch", "member")]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until("member view brief frame-io", false);
    assert!(rig.stored("bulk-0000").is_some());
}

#[test]
fn a_sync_that_would_leave_out_over_a_fifth_is_stopped_too() {
    let rig = Rig::new();
    rig.change(documents(110, "secret"));
    rig.set("secret", "esmID", json!(null));
    let ran = rig.try_sync(&[]);
    assert!(ran.code == 2 && ran.stderr.contains("leave out 111 of the tenant's 128 objects"), "{ran:?}");
    assert!(ran.stderr.contains("storage_flag: ") && rig.status().revision == 0, "{ran:?}");
    rig.sync(&["--allow-mass-delete"]);
    rig.expect(&["member view brief frame-io"], &[]);
}

#[test]
fn a_deleted_legacy_approval_is_synced() {
    for rig in Rig::both_ways() {
        rig.edit(|data| {
            data.put_legacy_approval("pending", "contract", "outsider", false);
            data.put_legacy_approval("decided", "contract", "animator", true);
        });
        rig.sync(&[]);
        rig.expect(
            &["outsider approve contract workfront", "animator view-name contract workfront"],
            &["animator approve contract workfront"],
        );
        rig.edit(|data| data.delete("pending"));
        rig.change(json!([unshare("launch", "member")]));
        let connector = rig.follow(NEVER, NEVER, &[]);
        rig.expect(&[], &["outsider approve contract workfront", "member view brief frame-io"]);
        rig.edit(|data| data.delete("decided"));
        rig.announce(&connector, "UPDATE", "DOCU", "contract");
        rig.wait_until("animator view-name contract workfront", false);
    }
}

#[test]
fn a_failure_on_approvals_holds_back_no_revocation() {
    for broken in ["/docapl/", "/approvals/search/", "/ims/token/"] {
        let rig = Rig::new();
        rig.edit(|data| data.put_legacy_approval("a", "contract", "outsider", false));
        rig.change(json!([{"putApproval": {"id": "b", "document": "brief", "approvers": ["outsider"]}}]));
        let secret = rig.file("ims-secret", IMS_CLIENT_SECRET);
        let flags = [
            "--ims-client-id",
            IMS_CLIENT_ID,
            "--ims-client-secret-file",
            &secret,
            "--customer-id",
            CUSTOMER_ID,
            "--user-id",
            USER_ID,
        ];
        rig.sync(&flags);

        rig.tenant.hook(move |_, uri| uri.contains(broken).then_some(Verdict::Fail(403)));
        rig.change(json!([unshare("launch", "member")]));
        let ran = rig.try_sync(&flags);
        assert!(ran.code == 2 && ran.stderr.contains("all was written but the approvals"), "{ran:?}");
        rig.expect(
            &["outsider approve contract workfront", "outsider approve brief frame-io"],
            &["member view brief frame-io"],
        );

        // Now it never answers, and a running connector goes on without it.
        rig.tenant.hook(move |_, uri| uri.contains(broken).then_some(Verdict::Hold));
        rig.change(json!([unshare("shoot", "tasker")]));
        let _connector = Running::spawn(rig.command("sync", &flags).args([
            "--poll-interval",
            "50ms",
            "--reconcile-interval",
            "500ms",
        ]));
        rig.wait_until("tasker view shoot workfront", false);
        rig.change(json!([unshare("brand", "design")]));
        rig.wait_until("animator view launch workfront", false);
        // This change has no date, so only another pull finds it.
        rig.change(json!([unshare("contract", "tasker")]));
        rig.wait_until("tasker view contract workfront", false);
    }
}
