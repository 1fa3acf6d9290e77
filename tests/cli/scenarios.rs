//! `sidegate test`: its warnings, and objects by alias.

use crate::{
    Scratch, says,
    support::{Ran, run, sidegate},
};

/// The step is on line 7.
fn passing(step: &str) -> Ran {
    let scenario = format!(
        "steps:
  - apply:
      - put_user: {{id: u, access_level: standard}}
      - put_object: {{id: p, kind: project, storage: enterprise, aliases: ['urn:p']}}
      - put_object: {{id: d, kind: document, parent: p, aliases: ['urn:d']}}
      - share: {{object: p, principal: u, level: view}}
  - {step}"
    );
    let ran = run(sidegate().args(["test", &Scratch::new().file("a.yaml", scenario)]));
    assert_eq!(ran.code, 0, "{ran:?}");
    ran
}

#[test]
fn a_denial_that_nobody_could_be_allowed_is_warned_of() {
    for (step, warning) in [
        ("action: view, object: p, app: frame-io", "Nobody could ever view \"p\" in frame_io"),
        ("action: view, object: p, app: creative-cloud", "use view_name"),
        ("action: [edit, download], object: p, app: workfront", "has no such action"),
        ("action: download, object: p, app: all", "Nobody could ever download"),
        ("action: share, object: d, app: workfront", "does not share enterprise content"),
    ] {
        says(&passing(&format!("deny: {{user: u, {step}}}")).stderr, &["a.yaml, line 7:", warning]);
    }
    for step in [
        "deny: {user: u, action: view, object: p, app: frame-io, reason: not_in_this_app}",
        "deny: {user: u, action: edit, object: [p, d], app: all}",
        "allow_only: {user: u, action: view_name, object: p, app: frame-io}",
    ] {
        assert_eq!(passing(step).stderr, "", "{step}");
    }
}

#[test]
fn an_object_may_be_named_by_its_alias() {
    passing("allow: {user: u, action: view, object: 'URN:d', app: all}");
    passing("list: {user: u, app: frame-io, action: view, within: 'urn:p', expect: 'urn:d'}");
    passing(
        "refuse: {rule: S10, updates: {put_object: {id: e, kind: document, parent: p, aliases: ['urn:d']}}}",
    );
    passing("refuse: {rule: S1, updates: {put_object: {id: e, kind: document, aliases: [x]}}}");
}
