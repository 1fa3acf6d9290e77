//! `export`, and its way back through `import --replace`.

use std::{fs, os::unix::fs::PermissionsExt};

use serde_json::{Value, json};
use sidegate::wire::pb;

use crate::{
    Scratch, ask, failed, json_lines, parse, says, status, succeeded,
    support::{Server, message, repo, run, sidegate},
    with_file,
};

/// A state that a careless reader would change: by trimming, by reordering, or by taking text for syntax.
async fn awkward_server() -> Server {
    let server = Server::start(&["--in-memory"]);
    let user = |id: &str, aliases: &[&str]| json!({"putUser": {"id": id, "name": " ", "accessLevel": " strict", "aliases": aliases}});
    let object = |id: &str, kind: &str, parent: &str| json!({"putObject": {"id": id, "kind": kind, "parent": parent, "name": "\u{feff}\"two\"\r\nlines\0\u{85} "}});
    let folder = |id: &str| json!({"putObject": {"id": id, "kind": "KIND_FOLDER", "parent": "007", "systemGenerated": true}});
    let level = json!({"id": " strict", "license": "LICENSE_LIGHT", "documents": "ACCESS_VIEW", "neverInheritDocuments": true});
    let updates = json!([
        {"putAccessLevel": level},
        {"setEnvironment": {"storageMode": "STORAGE_MODE_ENTERPRISE_ONLY"}},
        user("kim", &[]), user("kim ", &[" k "]), user("zed", &[]), user("kim", &["ZED"]), user("zed", &["kim"]),
        object("null", "KIND_PROJECT", ""), object(" ", "KIND_PROJECT", ""), object("007", "KIND_TASK", "null"),
        object("1e3", "KIND_DOCUMENT", "007"), folder("z"), object("no", "KIND_DOCUMENT", "z"), folder("0"),
        {"share": {"object": "null", "principal": "kim ", "level": "LEVEL_MANAGE", "withheld": ["ACTION_SHARE"]}},
        {"putApproval": {"id": "#", "document": "1e3", "reviewers": ["zed"]}},
        {"recordFullSync": {"feed": "feed ", "unixSeconds": u64::MAX}},
    ]);
    server.apply(updates).await.unwrap();
    let sequences = json!({" a\u{9b}": u64::MAX, "b": 7});
    let raise: pb::ReplaceRequest = message(json!({"merge": true, "commit": true, "sequences": sequences}));
    server.sync().replace(tokio_stream::iter([raise])).await.unwrap();
    server
}

#[tokio::test]
async fn a_backup_restores_the_same_state_and_sequences() {
    let (old, scratch) = (awkward_server().await, Scratch::new());
    let backup = scratch.file("backup.jsonl", succeeded(ask(&old, "export")));
    let imported = Server::start(&["--in-memory"]);
    succeeded(imported.command(&["import", "--replace", &backup]));
    let expected = old.export().await.unwrap();
    for new in [imported, Server::start(&["--in-memory", "--load", &backup])] {
        let restored = new.export().await.unwrap();
        assert_eq!((&restored.updates, &restored.sequences), (&expected.updates, &expected.sequences));
        assert!(restored.revision > expected.revision);
        assert!(new.check("kim ", "edit", "1e3", "frame-io").await.unwrap().allowed());
        assert!(!new.check("kim", "edit", "1e3", "frame-io").await.unwrap().allowed());
    }

    let merged = Server::start(&["--in-memory"]);
    assert!(merged.command(&["import", &backup]).stderr.contains("only --replace restores them"));
    let merged = merged.export().await.unwrap();
    assert_eq!((merged.revision, merged.sequences.len(), merged.updates), (1, 0, expected.updates));
}

#[test]
fn a_backup_of_an_empty_server_empties_another() {
    let scratch = Scratch::new();
    let backup = scratch.file("backup", succeeded(ask(&Server::start(&["--in-memory"]), "export")));
    let server = Server::start(&["--demo"]);
    succeeded(server.command(&["import", "--replace", &backup]));
    assert_eq!(status(&server)["counts"], json!({"accessLevels": "5"}));
}

#[test]
fn a_backup_that_lost_any_part_is_refused() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let whole = succeeded(ask(&server, "export"));
    let lines: Vec<&str> = whole.split_inclusive('\n').collect();
    for cut in (0..whole.trim_end().len()).step_by(41) {
        assert!(parse("backup", &whole[..cut]).is_err(), "cut at byte {cut}");
    }
    for line in 0..lines.len() {
        assert!(parse("backup", lines[..line].concat()).is_err(), "cut at line {line}");
        assert!(
            parse("backup", lines[..line].concat() + &lines[line + 1..].concat()).is_err(),
            "without {line}"
        );
    }
    let restore = |content: String| server.command(&["import", "--replace", &scratch.file("b", content)]);
    failed(restore(lines[..9].concat()), "line 1: this backup is cut off");
    failed(restore(whole.replace("\"format\":", "\"format\":9")), "newer format");
    assert_eq!(status(&server)["revision"], "1");
}

/// Every later release must restore these very bytes. The first was written by the first release.
#[test]
fn each_format_of_backups_is_restored_whole() {
    for (format, question, code) in [
        (1, "check maya view hero-cut --app frame-io", 0),
        (2, "check maya view urn:hero --app frame-io", 0),
        (2, "check priya view hero-cut --app frame-io", 1),
    ] {
        let (server, path) =
            (Server::start(&["--in-memory"]), repo(&format!("tests/cli/backups/format-{format}.jsonl")));
        succeeded(server.command(&["import", "--replace", path.to_str().unwrap()]));
        assert_eq!(ask(&server, question).code, code, "{question}");
        let written = json_lines(&fs::read_to_string(path).unwrap());
        let again = json_lines(&succeeded(ask(&server, "export")));
        assert_eq!(again[1..], written[1..]);
        assert_eq!(again[0]["backup"]["format"], format);
        assert_eq!(again[0]["backup"]["sequences"], json!({"workfront": "41"}));
        // The first release refuses any other field.
        assert!(format > 1 || again[0]["backup"].as_object().unwrap().len() == 3, "{}", again[0]);
        let revision =
            |lines: &[Value]| lines[0]["backup"]["revision"].as_str().unwrap().parse::<u64>().unwrap();
        assert!(revision(&again) > revision(&written));
    }
}

#[test]
fn a_preview_of_a_restore_shows_what_has_changed_since() {
    let server = Server::start(&["--demo"]);
    let backup = succeeded(ask(&server, "export"));
    let preview = || with_file(&server, "preview", "backup.jsonl", &backup, &["--replace"]);
    assert!(succeeded(preview()).starts_with("Nobody would"));

    succeeded(ask(&server, "deactivate sam"));
    succeeded(ask(&server, "share contract leo view"));
    let ran = preview();
    says(
        &ran.stdout,
        &[
            "Leo (leo) document Contract.pdf (contract) loses in",
            "Sam (sam) task Edit the film (edit) gains in",
        ],
    );
    says(&ran.stderr, &["Sam (sam) was deactivated, and is active again", "shares 8 7"]);
    assert!(ran.code == 1 && !ran.stdout.contains("Maya"), "{ran:?}");
    assert_eq!(status(&server)["revision"], "3");
}

#[test]
fn output_is_replaced_only_by_a_whole_backup() {
    let (server, scratch) = (Server::start(&["--demo"]), Scratch::new());
    let (earlier, whole) = (scratch.file("backup", "earlier"), succeeded(ask(&server, "export")));
    let nowhere = format!("unix:{}", scratch.path("socket"));
    failed(run(sidegate().args(["export", "--output", &earlier, "--server", &nowhere])), "cannot export");
    assert_eq!(fs::read_to_string(&earlier).unwrap(), "earlier");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);

    let (link, new) = (scratch.path("link"), scratch.path("new"));
    std::os::unix::fs::symlink(&earlier, &link).unwrap();
    for (output, written) in [(&link, &earlier), (&new, &new)] {
        assert_eq!(succeeded(server.command(&["export", "--output", output])), "");
        assert_eq!(fs::read_to_string(written).unwrap(), whole);
    }
    assert_eq!(fs::metadata(&new).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 3);
    failed(server.command(&["export", "--output", &scratch.path("no/such")]), "cannot export");
}
