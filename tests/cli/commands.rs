//! `check`, `list`, `status` and `watch`, and the demo.

use std::{
    io::{self, BufRead, BufReader, Read},
    process::Stdio,
};

use serde_json::json;

use crate::{
    Scratch, ask, failed, json_lines, status, succeeded,
    support::{Server, message, repo, run, sidegate},
};

#[test]
fn each_case_of_the_demo_gives_the_answer_that_its_readme_says() {
    let server = Server::start(&["--demo"]);
    let readme = std::fs::read_to_string(repo("examples/studio/README.md")).unwrap();
    let cases: Vec<_> =
        readme.lines().filter_map(|line| line.split_once("| `sidegate ")?.1.split_once("` | ")).collect();
    assert_eq!(cases.len(), 14);
    for (command, answer) in cases {
        let (ran, answer) = (ask(&server, command), answer.trim_end_matches(" |"));
        assert!(ran.stdout.starts_with(answer) && !ran.stdout.contains("unknown"), "{command}: {ran:?}");
        assert_eq!(ran.code, i32::from(answer == "denied"), "{command}");
    }
}

#[test]
fn check_answers_each_object_in_order_and_exits_by_the_worst() {
    let server = Server::start(&["--demo"]);
    let ran = ask(&server, "check MAYA@studio.example View hero-cut gone --app Frame.io --min-revision 1");
    let expected = "allowed  hero-cut  reason: shared, level: contribute, Frame.io role: Edit & Share\n\
                    denied   gone      reason: unknown_object, level: none\n";
    assert_eq!((ran.code, ran.stdout.as_str()), (1, expected));

    let ran = ask(&server, "check maya ACTION_VIEW old-logo --app workfront --json");
    let decision = json!({"allowed": false, "reason": "REASON_ACCESS_LEVEL", "level": "LEVEL_VIEW"});
    assert_eq!(
        (ran.code, json_lines(&ran.stdout)),
        (1, vec![json!({"decisions": [decision], "revision": "1"})])
    );

    failed(ask(&server, "check maya view hero-cut"), "--app");
    failed(ask(&server, "check maya peek hero-cut --app workfront"), "unknown action \"peek\"");
    failed(server.command(&["check", "", "view", "brief", "--app", "workfront"]), "the user is missing");
}

#[test]
fn a_server_that_is_not_there_is_an_error_and_not_a_denial() {
    let scratch = Scratch::new();
    let nowhere = format!("unix:{}", scratch.path("socket"));
    let check = ["check", "maya", "view", "brief", "--app", "frame-io", "--server", &nowhere];
    failed(run(sidegate().args(check)), &nowhere);
}

#[tokio::test]
async fn min_revision_waits_for_the_write() {
    let server = Server::start(&["--demo"]);
    let waiting = ["check sam view brief", "list sam --within spring-launch --children-only"].map(|line| {
        let mut command = sidegate();
        command.args(line.split(' ')).args([
            "--app=frame-io",
            "--min-revision=2",
            "--server",
            &server.address,
        ]);
        command.stdout(Stdio::piped()).spawn().unwrap()
    });
    // Gives the two a head start. Without it they would pass too, but show less.
    assert_eq!(ask(&server, "check sam view brief --app frame-io").code, 1);
    let share = json!({"object": "spring-launch", "principal": "sam", "level": "LEVEL_VIEW"});
    server.apply(json!([{"share": share}])).await.unwrap();
    for child in waiting {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && String::from_utf8(output.stdout).unwrap().contains("brief"));
    }
}

#[test]
fn a_variable_stands_for_a_flag_and_the_flag_wins() {
    let server = Server::start(&["--demo"]);
    let check = |json: &str, flags: &[&str]| {
        let variables =
            [("SIDEGATE_SERVER", &*server.address), ("SIDEGATE_APP", "frame-io"), ("SIDEGATE_JSON", json)];
        run(sidegate().args(["check", "maya", "view", "hero-cut"]).args(flags).envs(variables))
    };
    assert!(succeeded(check("1", &[])).starts_with('{'));
    assert!(succeeded(check("false", &[])).starts_with("allowed"));
    assert_eq!(check("no", &["--app", "workfront"]).code, 1);
}

#[test]
fn list_takes_every_filter_and_follows_the_pages() {
    let server = Server::start(&["--demo"]);
    let ids = |flags: &str| {
        let objects = json_lines(&succeeded(ask(&server, &format!("list maya --json --app {flags}"))));
        objects.iter().map(|object| object["id"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    let all = "spring-launch brief edit-files hero-cut grade-files graded-cut";
    assert_eq!(ids("frame-io"), all);
    assert_eq!(ids("frame-io --page-size 1"), all);
    assert_eq!(ids("workfront"), "");
    assert_eq!(ids("frame-io --kind project,folder"), "spring-launch edit-files grade-files");
    assert_eq!(ids("frame-io --kind project --kind Document"), "spring-launch brief hero-cut graded-cut");
    assert_eq!(ids("frame-io --action view-thumbnail"), "brief hero-cut graded-cut");
    assert_eq!(ids("frame-io --within grade"), "grade-files graded-cut");
    assert_eq!(ids("frame-io --within spring-launch --children-only"), "brief edit-files grade-files");

    assert_eq!(ids("frame-io --name-contains CUT"), "hero-cut graded-cut");

    let csv = "id,name,kind,storage,level,parent,linked_object,aliases,actions\n\
               spring-launch,Spring launch,project,enterprise,contribute,,,\
               urn:aaid:sc:US:5b1e0c52-7d0a-4c1f-9a44-0c6f2d7e8a10,view_name add_document\n";
    let projects = "list maya --app frame-io --kind project --with-actions";
    assert_eq!(succeeded(ask(&server, &format!("{projects} --csv"))), csv);
    assert!(succeeded(ask(&server, projects)).ends_with("\n  may: view_name add_document\n"));
    assert_eq!(succeeded(ask(&server, "list maya --app frame-io --csv --page-size 1")).lines().count(), 7);

    let table = "NAME            KIND      STORAGE     SHARE       ID           PARENT       LINKED TO\n\
                 Colour grade    folder    enterprise  contribute  grade-files               grade\n\
                 Graded cut.mov  document  enterprise  contribute  graded-cut   grade-files\n";
    assert_eq!(succeeded(ask(&server, "list maya --app frame-io --within grade")), table);
    assert!(ask(&server, "list nobody --app frame-io").stderr.contains("nothing to list"));
    failed(ask(&server, "list maya --app frame-io --children-only"), "needs --within");
    failed(ask(&server, "list maya --app frame-io --within="), "--within");
    failed(ask(&server, "list maya --app frame-io --page-size 10001"), "over the limit");
}

#[tokio::test]
async fn status_shows_sequences_and_full_syncs() {
    let server = Server::start(&["--demo"]);
    let sync = |feed: &str, seconds: u64| json!({"recordFullSync": {"feed": feed, "unixSeconds": seconds}});
    let updates = [sync("tenant", 1_700_000_000), sync("far", u64::MAX)];
    let request = json!({"transaction": {"source": "feed", "sequence": 1, "updates": updates}});
    server.sync().apply(message::<sidegate::wire::pb::ApplyRequest>(request)).await.unwrap();

    let shown = succeeded(ask(&server, "status"));
    let lines: Vec<String> =
        shown.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for fact in [
        "revision 2",
        "storage mode mixed",
        "objects 15",
        "users 6",
        "groups 2",
        "shares 7",
        "approvals 1",
        "access levels 6",
        "sequence of feed 1",
        "last full sync of tenant 2023-11-14T22:13:20Z",
        "last full sync of far 18446744073709551615 seconds after 1970",
    ] {
        assert!(lines.iter().any(|line| line == fact), "{fact}:\n{shown}");
    }
    assert_eq!(status(&server)["sequences"], json!({"feed": "1"}));
}

#[tokio::test]
async fn outside_text_cannot_steer_the_terminal() {
    let server = Server::start(&["--demo"]);
    let hostile = "a\u{1b}[2J\u{9b}\u{202e}\n@";
    let document = json!({"id": hostile, "name": hostile, "kind": "KIND_DOCUMENT", "parent": "edit-files"});
    let sync = json!({"feed": hostile, "unixSeconds": 1});
    server.apply(json!([{"putObject": document}, {"recordFullSync": sync}])).await.unwrap();
    let check = format!("check maya view {hostile} --app frame-io");
    for line in [&check, "list maya --app frame-io", "list maya --app frame-io --json", "status", "export"] {
        let shown = succeeded(ask(&server, line));
        assert!(shown.contains("[2J"), "{line}: {shown}");
        assert!(
            !shown.contains(['\u{1b}', '\u{9b}', '\u{202e}']) && !shown.contains("\n@"),
            "{line}: {shown}"
        );
    }
    let listed = json_lines(&succeeded(ask(&server, "list maya --app frame-io --json")));
    assert!(listed.iter().any(|object| object["name"] == hostile));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let server = Server::start(&["--demo"]);
    for line in [
        "check maya view brief --app frame-io",
        "list maya --app frame-io",
        "status",
        "export",
        "completions zsh",
    ] {
        let (_, writer) = io::pipe().unwrap();
        let ran =
            run(sidegate().args(line.split(' ')).env("SIDEGATE_SERVER", &server.address).stdout(writer));
        // Another test's child may hold the reading end for a moment, and then the write succeeds.
        assert!(matches!(ran.code, 0 | 2) && ran.stderr.is_empty(), "{line}: {ran:?}");
    }
}

#[tokio::test]
async fn watch_prints_each_transaction_until_a_replace() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let start = |flags: &[&str]| {
        let mut command = sidegate();
        command.args(["watch", "--server", &server.address]).args(flags);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut remarks = BufReader::new(child.stderr.take().unwrap());
        let mut first = String::new();
        remarks.read_line(&mut first).unwrap();
        assert_eq!(first, "watching after revision 1\n");
        (BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap), remarks, child)
    };
    let (mut plain, plain_remarks, plain_child) = start(&[]);
    let task = json!({"putObject": {"id": "mix", "kind": "KIND_TASK", "parent": "spring-launch"}});
    let document = json!({"putObject": {"id": "stem", "kind": "KIND_DOCUMENT", "parent": "mix"}});
    server.apply(json!([task, document])).await.unwrap();
    let lines: Vec<String> = plain.by_ref().take(4).collect();
    assert_eq!(lines[0], "revision 2");
    assert_eq!(json_lines(&lines[1..3].join("\n")), [task.clone(), document.clone()]);
    assert_eq!(lines[3], r#"  made the folder "mix:folder" for "mix""#);

    let (mut json, json_remarks, json_child) = start(&["--after", "1", "--json"]);
    let change = json_lines(&json.next().unwrap()).remove(0);
    assert_eq!(
        (&change["revision"], &change["transaction"]["updates"]),
        (&json!("2"), &json!([task, document]))
    );

    let users = scratch.file("users.csv", "id,access level\nkim,light\n");
    succeeded(server.command(&["import", "--replace", &users]));
    for (mut remarks, mut child) in [(plain_remarks, plain_child), (json_remarks, json_child)] {
        let mut rest = String::new();
        remarks.read_to_string(&mut rest).unwrap();
        assert!(rest.contains("sidegate export"), "{rest}");
        assert_eq!(child.wait().unwrap().code(), Some(2));
    }
    failed(ask(&server, "watch --after 1"), "start again from an Export");
}
