//! `import` and `--load`.

use std::{fs, process::Command, thread};

use serde_json::json;

use crate::{
    Scratch, ask, failed, json_lines, status, succeeded,
    support::{Server, run, sidegate},
};

const USERS: &str = "id,access_level,groups\nkim,standard,crew\n";
const GROUPS: &str = "id,kind\ncrew,team\n";
const OBJECTS: &str = "id,kind,parent,storage\nreel,document,film,\nfilm,project,,enterprise\n";
const SHARES: &str = "object,principal,level\nfilm,crew,view\n";

fn tables(scratch: &Scratch) -> [String; 4] {
    [("s.csv", SHARES), ("o.csv", OBJECTS), ("u.csv", USERS), ("g.csv", GROUPS)]
        .map(|(name, rows)| scratch.file(name, rows))
}

/// A project and its documents, each with a name that fills messages quickly.
fn documents(count: usize) -> String {
    let name = "n".repeat(4_000);
    let rows = (0..count).map(|n| format!("d{n},document,big,,{}\n", if n < 1_200 { &name } else { "" }));
    "id,kind,parent,storage,name\nbig,project,,legacy,\n".to_owned() + &rows.collect::<String>()
}

#[test]
fn import_merges_and_replace_drops_the_rest() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let files = tables(&scratch).join(" ");
    assert_eq!(succeeded(ask(&server, &format!("import {files}"))), "imported 5 updates as revision 2\n");
    succeeded(ask(&server, "check kim view reel --app frame-io"));
    succeeded(ask(&server, "check maya view brief --app frame-io"));

    let replaced = succeeded(ask(&server, &format!("import --replace --json {files}")));
    assert_eq!(json_lines(&replaced), [json!({"revision": "3"})]);
    succeeded(ask(&server, "check kim view reel --app frame-io"));
    assert_eq!(ask(&server, "check maya view brief --app frame-io").code, 1);
}

#[test]
fn an_import_larger_than_a_transaction_or_a_message_is_all_or_nothing() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let (before, rows) = (status(&server), documents(10_001));
    let spoilt = scratch.file("spoilt.csv", format!("{rows}stray,document,nowhere,,\n"));
    failed(
        ask(&server, &format!("import {spoilt}")),
        "spoilt.csv, line 10004: \"stray\": there is no parent",
    );
    let early = scratch.file("early.csv", rows.replacen("d0,document,big", "d0,document,nowhere", 1));
    failed(
        ask(&server, &format!("import --replace {early}")),
        "early.csv, line 3: \"d0\": there is no parent",
    );
    assert_eq!(status(&server), before);

    succeeded(ask(&server, &format!("import {}", scratch.file("whole.csv", rows))));
    let after = status(&server);
    assert_eq!((&after["revision"], &after["counts"]["objects"]), (&json!("2"), &json!("10017")));
}

#[test]
fn a_refusal_names_the_line_as_written_and_nothing_is_loaded() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let (before, files) = (status(&server), tables(&scratch).join(" "));
    for (content, cause) in [
        (
            "object,principal,level\n\nreel,kim,view\n",
            "bad, line 3: \"reel\": enterprise content has no permissions",
        ),
        ("put_user: {id: lou, access_level: Standard}", "Did you mean Standard (standard)?"),
        (
            "- unshare: {object: archive, principal: maya@studio.example}",
            "bad, line 1: \"maya@studio.example\"",
        ),
        ("id,kind,inheritence_off\n", "did you mean `inheritance_off`"),
        ("\n", "bad is empty"),
    ] {
        failed(ask(&server, &format!("import {} {files}", scratch.file("bad", content))), cause);
    }
    failed(ask(&server, &format!("import {files} {}", scratch.path("absent"))), "cannot read");
    for nothing in ["[]", "id,kind\n", "# no more\n"] {
        failed(ask(&server, &format!("import --replace {}", scratch.file("none.json", nothing))), "error");
    }
    assert_eq!(status(&server), before);
}

#[test]
fn a_file_that_is_valid_only_as_written_is_applied_as_written() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    // The share needs Leo, whose new alias is free only once Sam has given it up.
    let file = scratch.file(
        "alias.yaml",
        "- share: {object: archive, principal: leo, level: manage}\n\
         - put_user: {id: sam, access_level: standard}\n\
         - put_user: {id: leo, access_level: standard, aliases: [sam@studio.example]}\n",
    );
    succeeded(server.command(&["import", &file]));
    succeeded(ask(&server, "check sam@studio.example edit archive --app workfront"));
}

#[test]
fn standard_input_and_named_pipes_are_read() {
    let (server, scratch) = (Server::start(&["--in-memory"]), Scratch::new());
    let pipe = scratch.path("pipe");
    succeeded(run(Command::new("mkfifo").arg(&pipe)));
    let import = ["import", "-", &pipe, "--server", &server.address].map(str::to_owned);
    let writer = thread::spawn(move || fs::write(pipe, GROUPS).unwrap());
    let users =
        fs::File::open(scratch.file("users", b"id;name;access level;groups\r\nkim;Ren\xe9e;light;crew\r\n"));
    let ran = run(sidegate().args(import).stdin(users.unwrap()));
    assert_eq!(ran.stderr, "standard input is not UTF-8, and was read as Windows-1252\n");
    assert_eq!(ran.stdout, "imported 2 updates as revision 1\n");
    writer.join().unwrap();
    assert!(succeeded(ask(&server, "export")).contains("Renée"));
}

#[test]
fn load_fills_only_a_state_that_was_never_written() {
    let scratch = Scratch::new();
    let (data, files) = (scratch.path("data"), tables(&scratch));
    let flags: Vec<&str> =
        files.iter().flat_map(|file| ["--load", file]).chain(["--data-dir", &data]).collect();
    let server = Server::start(&flags);
    succeeded(ask(&server, "check kim view reel --app frame-io"));
    succeeded(
        server.command(&["import", &scratch.file("revoke.yaml", "unshare: {object: film, principal: crew}")]),
    );
    drop(server);

    let ran = ask(&Server::start(&flags), "check kim view reel --app frame-io");
    assert!(ran.code == 1 && ran.stdout.contains("no_share"), "{ran:?}");
}

#[test]
fn a_bad_load_stops_the_server_and_names_the_line() {
    let scratch = Scratch::new();
    let serve = ["serve", "--in-memory", "--listen", "127.0.0.1:0", "--load", &scratch.file("u.csv", USERS)];
    failed(run(sidegate().args(serve)), "u.csv, line 2: \"kim\": there is no group \"crew\"");
}
