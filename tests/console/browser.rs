//! Runs the scripts in `browser/`, each against a console of its own.

use std::process::Command;

use serde_json::json;

use crate::{
    running::Console,
    support::{Server, repo, run},
};

fn run_script(name: &str, console: &Console, variables: &[(&str, &str)]) {
    let folder = repo("tests/console/browser");
    assert!(folder.join("node_modules").exists(), "playwright-core is missing: run scripts/install-tools");
    let mut node = Command::new("node");
    let ran =
        run(node.arg(folder.join(name)).env("CONSOLE_LINK", &console.link).envs(variables.iter().copied()));
    assert_eq!(ran.code, 0, "{}{}", ran.stdout, ran.stderr);
}

#[test]
fn an_administrator_gets_from_a_name_to_an_answer() {
    run_script("journeys.js", &Console::start(&["--demo"]), &[]);
}

#[test]
fn every_page_is_accessible_in_light_and_dark() {
    run_script("accessibility.js", &Console::start(&["--demo"]), &[]);
}

#[tokio::test]
async fn names_and_ids_that_hold_html_stay_text() {
    let markup = r#""'></title><img src=x class=injected><script>alert(1)</script>&amp;#?%"#;
    let [level, group, user, project, other, file] =
        ["level", "group", "user", "project", "other", "file"].map(|what| format!("{what} {markup}"));
    let server = Server::start(&["--in-memory"]);
    let updates = json!([
        {"put_access_level": {"id": level, "name": level, "license": "LICENSE_STANDARD"}},
        {"put_group": {"id": group, "name": group, "kind": "GROUP_KIND_TEAM"}},
        {"put_user": {"id": user, "name": user, "aliases": [markup], "access_level": level, "groups": [group]}},
        {"put_object": {"id": project, "name": project, "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}},
        {"put_object": {"id": other, "name": other, "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}},
        {"put_object": {"id": file, "name": file, "kind": "KIND_DOCUMENT", "parent": project}},
        {"share": {"object": project, "principal": group, "level": "LEVEL_VIEW"}},
    ]);
    server.apply(updates).await.unwrap();
    run_script("markup.js", &Console::start(&["--server", &server.address]), &[("MARKUP", markup)]);
}
