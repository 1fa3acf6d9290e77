//! Several sidecars, one state.

use std::{fs, thread};

use serde_json::{Value, json};
use sidegate::wire::pb;
use tonic::Code;

use crate::{
    admin::{Admin, LOG, RECORDS, SNAPSHOT, block_on},
    nats::Nats,
    sidecar::{self, allowed, apply, export_at, project, replace, revocation, shared_project},
    support::{Server, message, wait_for},
};

fn pair(nats: &Nats) -> (Server, Server) {
    (sidecar::start(&nats.url(), &[]), sidecar::start(&nats.url(), &[]))
}

#[test]
fn a_revocation_on_one_sidecar_reaches_the_others_and_outlasts_them_all() {
    let mut nats = Nats::start();
    let (one, other) = pair(&nats);
    assert!(allowed(&other, apply(&one, shared_project())).unwrap());
    assert!(!allowed(&one, apply(&other, revocation())).unwrap());
    drop((one, other));
    nats.kill();
    nats.run();
    let new = sidecar::start(&nats.url(), &[]);
    assert!(!allowed(&new, 0).unwrap());
    assert_eq!(block_on(new.export()).unwrap().revision, 2);
}

#[test]
fn environments_do_not_mix() {
    let nats = Nats::start();
    apply(&sidecar::start(&nats.url(), &["--nats-name", "staging"]), shared_project());
    assert!(!allowed(&sidecar::start(&nats.url(), &["--nats-name", "production"]), 0).unwrap());
    assert!(allowed(&sidecar::start(&nats.url(), &["--nats-name", "staging"]), 0).unwrap());
    assert!(sidecar::refusal(&nats.url(), &["--nats-name", "a.>"]).contains("--nats-name"));
}

#[test]
fn racing_writers_get_distinct_revisions_and_one_wins_an_expected_revision() {
    let nats = Nats::start();
    let (one, other) = pair(&nats);
    let race = |write: &(dyn Fn(&Server, usize) -> Vec<u64> + Sync)| -> Vec<u64> {
        thread::scope(|scope| {
            let writers = [scope.spawn(|| write(&one, 0)), scope.spawn(|| write(&other, 1))];
            writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
        })
    };
    let mut revisions = race(&|server, writer| {
        (0..25).map(|n| apply(server, json!([project(&format!("{writer}-{n}"), "")]))).collect()
    });
    revisions.sort_unstable();
    assert_eq!(revisions, (1..=50).collect::<Vec<_>>());

    let winners = race(&|server, _| {
        let request: pb::ApplyRequest =
            message(json!({"transaction": {"updates": shared_project(), "expectedRevision": 50}}));
        let outcome = block_on(async { server.sync().apply(request).await });
        let outcome = outcome.inspect_err(|status| assert_eq!(status.code(), Code::Aborted));
        outcome.into_iter().map(|response| response.into_inner().revision).collect()
    });
    assert_eq!(winners, [51]);
    assert_eq!(export_at(&one, 51), export_at(&other, 51));
}

#[test]
fn a_page_token_from_one_sidecar_goes_on_at_another() {
    let nats = Nats::start();
    let one = sidecar::start(&nats.url(), &[]);
    apply(&one, shared_project());
    for id in ["q5", "q1", "q4", "q2", "q3"] {
        apply(
            &one,
            json!([project(id, ""), {"share": {"object": id, "principal": "u", "level": "LEVEL_VIEW"}}]),
        );
    }
    // The other starts from a snapshot, so nothing in its memory is laid out as in the first.
    apply(&one, json!([{"deleteObject": {"id": "q1"}}]));
    let revision = replace(&one, json!({"merge": true, "sequences": {"feed": 1}}), Vec::new());
    let other = sidecar::start(&nats.url(), &[]);
    let (mut seen, mut token) = (Vec::new(), String::new());
    for server in [&one, &other, &one] {
        let request: pb::ListVisibleRequest = message(json!({
            "user": "u", "app": "APP_WORKFRONT", "action": "ACTION_VIEW", "pageSize": 2, "pageToken": token,
            "minRevision": revision,
        }));
        let page =
            block_on(async { server.authorization().list_visible(request).await }).unwrap().into_inner();
        seen.extend(page.objects.into_iter().map(|object| object.id));
        token = page.next_page_token;
    }
    assert_eq!((seen.join(" ").as_str(), token.as_str()), ("p q2 q3 q4 q5", ""));
}

#[test]
fn transactions_and_a_replace_beyond_the_message_size_reach_old_and_new_sidecars() {
    let nats = Nats::start();
    let (one, other) = pair(&nats);
    let large = |prefix: &str| -> Vec<Value> {
        (0..300).map(|n| project(&format!("{prefix}{n}"), &"n".repeat(4000))).collect()
    };
    let revision = apply(&one, large("a").into());
    assert_eq!(export_at(&other, revision).updates.len(), export_at(&one, revision).updates.len());

    replace(&other, json!({}), large("b"));
    let admin = Admin::of(&nats);
    wait_for("a snapshot", || admin.messages(LOG, SNAPSHOT).pop());
    replace(&other, json!({}), large("c"));
    wait_for("the trim", || (admin.messages(LOG, RECORDS).len() == 2).then_some(()));
    let revision = apply(&one, shared_project());
    let (new, expected) = (sidecar::start(&nats.url(), &[]), export_at(&one, revision));
    assert!(expected.updates.len() > 300 && expected.updates.len() < 310);
    assert!(export_at(&other, revision) == expected && export_at(&new, 0) == expected);
}

#[test]
fn of_sidecars_that_start_together_only_one_loads_its_file() {
    let (mut nats, directory) = (Nats::stopped("solo", ""), tempfile::tempdir().unwrap());
    let start = |url: &str, id: &str| {
        let path = directory.path().join(format!("{id}.json"));
        fs::write(&path, json!({"updates": [project(id, "")]}).to_string()).unwrap();
        sidecar::spawn(url, &["--load", path.to_str().unwrap()])
    };
    let fleet = [start(&nats.url(), "one"), start(&nats.url(), "other")];
    nats.run();
    let exports = fleet.each_ref().map(|server| export_at(server, 1));
    assert_eq!(exports[0], exports[1]);
    assert_eq!(exports[0].revision, 1);
    assert_eq!(export_at(&start(&nats.url(), "late"), 1), exports[0]);
}
