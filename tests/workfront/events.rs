//! Subscriptions, and events as they really arrive.

use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;

use crate::{
    rig::{EVENT_TOKEN, NEVER, Rig, Running, documents, object, run, share, unshare},
    support::wait_for,
    tenant::{Tenant, Verdict},
};

const MEMBER: &str = "member view brief frame-io";

/// Returns once all earlier events were acted on.
fn drain(rig: &Rig, connector: &Running, marker: &str) {
    rig.change(json!([object(marker, "TASK", "secret")]));
    rig.announce(connector, "CREATE", "TASK", marker);
    rig.wait_until(&format!("admin view {marker} workfront"), true);
}

#[test]
fn subscriptions_are_made_once_and_follow_the_token() {
    let rig = Rig::new();
    let flags = ["--events-url", "http://127.0.0.1:9/events"];
    drop(rig.follow(NEVER, NEVER, &flags));
    assert_eq!(rig.follow(NEVER, NEVER, &flags).logged("subscribed", 1)["created"], 0);
    {
        let subscriptions = &mut rig.tenant.world().subscriptions;
        assert_eq!(subscriptions.len(), 27);
        subscriptions.iter_mut().for_each(|one| one.auth_token = "earlier".into());
        subscriptions[0].url = "http://127.0.0.1:9/another-integration".into();
    }
    drop(rig.follow(NEVER, NEVER, &flags));
    let subscriptions = &rig.tenant.world().subscriptions;
    let current = subscriptions.iter().filter(|one| one.auth_token == EVENT_TOKEN).count();
    assert_eq!((subscriptions.len(), current), (28, 27));
}

#[test]
fn doubled_late_and_false_events_do_no_harm() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.change(json!([unshare("launch", "member")]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, false);
    let revision = rig.status().revision;

    let stale = json!({"ID": "launch", "objCode": "PROJ", "accessorIDs": ["member"], "name": "stale"});
    for event_type in ["UPDATE", "UPDATE", "CREATE", "DELETE"] {
        let event = Tenant::event(event_type, stale.clone(), false);
        assert_eq!(rig.tenant.deliver(&connector.events_url(), EVENT_TOKEN, &event), 200);
    }
    rig.announce(&connector, "DELETE", "TASK", "launch");
    rig.announce(&connector, "UPDATE", "NOTE", "launch");
    for id in ["$$USER.ID", "x&ID_Mod=notnull", "a\tb", "../session", ""] {
        rig.announce(&connector, "UPDATE", "PROJ", id);
    }
    drain(&rig, &connector, "marker");
    assert_eq!(rig.status().revision, revision + 1);
    assert_eq!(rig.tenant.requests("USER.ID") + rig.tenant.requests("notnull"), 0);
    rig.expect(&["animator view brief frame-io"], &[MEMBER]);
}

#[test]
fn base64_events_are_read_and_wrong_tokens_refused() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    let (url, event) =
        (connector.events_url(), Tenant::event("UPDATE", json!({"ID": "launch", "objCode": "PROJ"}), true));
    rig.change(json!([unshare("launch", "member")]));
    for token in ["wrong", "", &EVENT_TOKEN[..20], &format!("{EVENT_TOKEN}0")] {
        assert_eq!(rig.tenant.deliver(&url, token, &event), 401);
    }
    drain(&rig, &connector, "marker");
    rig.expect(&[MEMBER], &[]);
    assert_eq!(rig.tenant.deliver(&url, EVENT_TOKEN, &event), 200);
    rig.wait_until(MEMBER, false);
}

#[test]
fn events_are_answered_while_the_tenant_is_down_and_acted_on_afterwards() {
    let rig = Rig::new();
    let connector = rig.follow("100ms", NEVER, &["--retries", "0"]);
    rig.tenant.hook(|_, _| Some(Verdict::Fail(503)));
    rig.change(json!([unshare("shoot", "tasker")]));
    rig.announce(&connector, "UPDATE", "TASK", "shoot");
    connector.logged("cannot act on events", 1);
    rig.expect(&["tasker view shoot workfront"], &[]);
    rig.tenant.world().hook = None;
    rig.wait_until("tasker view shoot workfront", false);
}

#[test]
fn a_slow_pull_neither_delays_an_event_nor_undoes_it() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, "50ms", &[]);
    // This pull has read the project with its share. The next one never ends, so it cannot cover up.
    let mut pulls = 0;
    rig.tenant.hook(move |_, uri| {
        pulls += usize::from(uri.contains("/docu/count"));
        match pulls {
            1 if uri.contains("/docu/count") => Some(Verdict::Hold),
            2.. => Some(Verdict::Fail(403)),
            _ => None,
        }
    });
    wait_for("the pull", || (rig.tenant.world().held == 1).then_some(()));
    rig.change(json!([unshare("launch", "member")]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, false);

    rig.tenant.world().released = true;
    assert!(connector.logged("the full sync failed", 1)["error"].as_str().unwrap().contains("HTTP 403"));
    rig.expect(&[], &[MEMBER]);
}

#[test]
fn an_object_that_becomes_odd_loses_its_grants() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.set("shoot", "accessRules", json!("no list"));
    rig.announce(&connector, "UPDATE", "TASK", "shoot");
    rig.wait_until("tasker view shoot workfront", false);
    rig.set("launch", "isCscProject", json!("perhaps"));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, false);
    rig.set("launch", "isCscProject", json!(true));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, true);
}

#[test]
fn a_share_with_a_new_group_fetches_the_group() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.change(
        json!([{"putGroup": {"id": "new", "kind": "GROUP_KIND_TEAM"}}, share("secret", "new", "VIEW")]),
    );
    rig.announce(&connector, "UPDATE", "PROJ", "secret");
    connector.logged("updated", 1);
    assert_eq!(rig.stored("secret").unwrap().shares[0].principal, "new");
}

#[test]
fn a_related_record_that_never_comes_holds_back_no_revocation() {
    let rig = Rig::new();
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.tenant.hook(|_, uri| uri.contains("/teamob/search").then_some(Verdict::Hold));
    rig.change(json!([
        {"putGroup": {"id": "new", "kind": "GROUP_KIND_TEAM"}},
        share("launch", "new", "VIEW"),
        unshare("launch", "member"),
    ]));
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, false);
    connector.logged("cannot read related records", 1);
}

#[test]
fn the_guard_holds_back_deletions_loudly_but_not_revocations() {
    let rig = Rig::new();
    rig.change(documents(150, "secret"));
    let connector = rig.follow(NEVER, NEVER, &[]);
    rig.change(json!([{"deleteObject": {"id": "secret"}}, unshare("launch", "member")]));
    rig.announce(&connector, "DELETE", "PROJ", "secret");
    assert_eq!(connector.logged("deletions are held back", 1)["level"], "ERROR");
    rig.announce(&connector, "UPDATE", "PROJ", "launch");
    rig.wait_until(MEMBER, false);
    assert!(rig.stored("bulk-0000").is_some());
}

#[test]
fn it_answers_probes_and_stops_on_a_signal() {
    let rig = Rig::new();
    let mut connector = rig.follow(NEVER, NEVER, &["--health-listen", "127.0.0.1:0"]);
    kill_process(Pid::from_child(&connector.child), Signal::HUP).unwrap();
    assert_eq!(rig.get(&connector.url(2, "healthz")), (200, "ok\n".to_owned()));
    kill_process(Pid::from_child(&connector.child), Signal::TERM).unwrap();
    assert_eq!(connector.child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_receiver_needs_a_good_token() {
    let rig = Rig::new();
    let ran = run(&mut rig.command("sync", &["--events-listen", "127.0.0.1:0"]));
    assert!(ran.code == 2 && ran.stderr.contains("--events-token-file"), "{ran:?}");
    let short = rig.file("short", "abc");
    let ran =
        run(&mut rig.command("sync", &["--events-listen", "127.0.0.1:0", "--events-token-file", &short]));
    assert!(ran.code == 2 && ran.stderr.contains("16 to 254"), "{ran:?}");
}
