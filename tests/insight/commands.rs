//! `explain`, `who`, `tree` and `preview`, through the real binary.

use std::{fs, process::Stdio};

use serde_json::{Value, json};

use crate::support::{Ran, Server, run, sidegate};

pub fn command(server: &Server, line: &str) -> Ran {
    server.command(&line.split(' ').collect::<Vec<_>>())
}

fn preview(server: &Server, yaml: &str, flags: &[&str]) -> Ran {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("change.yaml"), yaml).unwrap();
    let mut command = sidegate();
    run(command
        .current_dir(&directory)
        .args(["preview", "change.yaml", "--server", &server.address])
        .args(flags))
}

pub fn json_lines(ran: &Ran) -> Vec<Value> {
    ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn user(id: &str, name: &str) -> Value {
    json!({"putUser": {"id": id, "name": name, "accessLevel": "standard", "groups": ["creative"]}})
}

#[test]
fn explain_exits_as_check_does() {
    let server = Server::start(&["--demo"]);
    for (question, code, start) in [
        ("maya view hero-cut --app Frame.io", 0, "Maya may view"),
        ("maya view hero-cut --app workfront", 1, "Maya may not view"),
        ("nobody view hero-cut --app workfront", 1, "\"nobody\" may not view"),
        ("maya fly hero-cut --app workfront", 2, ""),
        ("maya view hero-cut", 2, ""),
    ] {
        let ran = command(&server, &format!("explain {question}"));
        assert!(ran.code == code && ran.stdout.starts_with(start), "{question}: {ran:?}");
        assert_eq!(command(&server, &format!("check {question}")).code, code);
    }
    let ran = command(&server, "explain sam view grade-files --app workfront --json --min-revision 1");
    let response = &json_lines(&ran)[0];
    assert_eq!((ran.code, &response["decision"]["allowed"]), (1, &json!(false)));
    assert_eq!([&response["findings"][0]["rule"], &response["findings"][0]["object"]], ["R3", "edit"]);
}

#[test]
fn who_gives_a_table_json_or_csv_and_refuses_an_unknown_object() {
    let server = Server::start(&["--demo"]);
    let expected = "\
NAME   REASON         SHARE       FRAME.IO ROLE   ID
Ada    administrator  none        none            ada
Noor   approval       none        none            noor
Priya  shared         manage      edit_and_share  priya
Sam    shared         contribute  edit_and_share  sam
";
    assert_eq!(command(&server, "who view-name hero-cut --app workfront").stdout, expected);
    let users = json_lines(&command(&server, "who approve hero-cut --app frame-io --json"));
    assert_eq!(
        users,
        [json!({"id": "noor", "name": "Noor", "decision": {"allowed": true, "reason": "REASON_APPROVAL"}})]
    );

    let header = "user,name,reason,level,frame_io_role,action,object,app,revision\n";
    let csv = command(&server, "who view contract --app frame-io --csv").stdout;
    let rows = "ada,Ada,administrator,,,view,contract,frame_io,1\npriya,Priya,shared,manage,,view,contract,frame_io,1\n";
    assert_eq!(csv, format!("{header}{rows}"));
    let nobody = command(&server, "who approve brief --app frame-io --csv");
    assert_eq!((nobody.code, &*nobody.stdout), (0, header));

    for (line, cause) in [
        ("who view heor-cut --app frame-io --csv", "there is no object \"heor-cut\""),
        ("who view brief --app frame-io --csv --json", "give one"),
    ] {
        let ran = command(&server, line);
        assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[tokio::test]
async fn who_fetches_every_page() {
    let server = Server::start(&["--demo"]);
    for thousands in [0..6_000, 6_000..10_001] {
        server.apply(thousands.map(|n| user(&format!("u{n}"), "")).collect()).await.unwrap();
    }
    let ran = command(&server, "who view poster --app frame-io --csv");
    assert_eq!((ran.stdout.lines().count(), &*ran.stderr), (1 + 10_001 + 2, ""));
}

#[tokio::test]
async fn no_csv_cell_is_a_formula() {
    let server = Server::start(&["--demo"]);
    let names = [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1", "'  =1"),
        ("＝1", "'＝1"),
        ("\t=1", "\\t=1"),
        ("a\r\n=1", "a\\r\\n=1"),
        ("a;=1;\"=2", "a;'=1;'\"=2"),
        ("O'Neil, \"Jo-Jo\"", "O'Neil, \"Jo-Jo\""),
    ];
    let users = names.iter().enumerate().map(|(n, (name, _))| user(&format!("={n}"), name));
    server.apply(users.collect()).await.unwrap();
    let csv = command(&server, "who view poster --app frame-io --csv").stdout;
    let rows: Vec<_> = csv::Reader::from_reader(csv.as_bytes()).into_records().map(Result::unwrap).collect();
    for (n, (_, cell)) in names.into_iter().enumerate() {
        assert_eq!((&rows[n][0], &rows[n][1]), (&*format!("'={n}"), cell));
    }
}

#[test]
fn tree_puts_the_apps_side_by_side() {
    let server = Server::start(&["--demo"]);
    let expected = "\
OBJECT                                 WORKFRONT            FRAME.IO     CREATIVE CLOUD
Archive (project archive)              view +add +share     name +add    name +add
└─ Old logo.ai (document old-logo)     view +share          view +share  view +share
Autumn teaser (project autumn-teaser)  view +add +share     name         name
└─ Stills (folder stills)              view +download +add  view         view +download
   └─ Poster.psd (document poster)     view +download       view         view +download
";
    let drawn = command(&server, "tree leo@studio.example").stdout;
    assert!(drawn.starts_with(expected) && drawn.contains("\n  +action "), "{drawn}");
    let csv = "id,name,kind,parent,workfront,frame_io,creative_cloud,differences
poster,Poster.psd,document,,view_name view_thumbnail view comment download,view_name view_thumbnail view comment,\
view_name view_thumbnail view comment download,no download in frame_io: share_too_low\n";
    assert_eq!(command(&server, "tree leo --within poster --csv").stdout, csv);
    // The task and the folder between these two are hidden from Noor.
    let rows = json_lines(&command(&server, "tree noor --json"));
    assert_eq!(
        [&rows[0]["id"], &rows[1]["id"], &rows[1]["parent"]],
        ["spring-launch", "hero-cut", "spring-launch"]
    );
    assert_eq!(rows[1]["allowed"]["frame_io"], json!(["view_name", "view_thumbnail", "approve"]));
    let rows = json_lines(&command(&server, "tree maya --within grade --json"));
    assert_eq!(rows.iter().map(|row| &row["id"]).collect::<Vec<_>>(), ["grade", "grade-files", "graded-cut"]);

    for (line, cause) in
        [("tree mya", "no user"), ("tree maya --within eidt", "no object"), ("tree editors", "no user")]
    {
        let ran = command(&server, line);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[tokio::test]
async fn tree_is_what_check_allows() {
    let server = Server::start(&["--demo"]);
    let graph = crate::studio("");
    for user in ["ada", "priya", "maya", "leo", "sam", "noor"] {
        let rows = json_lines(&command(&server, &format!("tree {user} --json")));
        for (object, app, action) in crate::brute_force::questions(&graph) {
            let row = rows.iter().find(|row| row["id"] == object);
            let shown = row.is_some_and(|row| {
                row["allowed"][app.name()].as_array().unwrap().contains(&json!(action.name()))
            });
            let question = sidegate::policy::Question { user, object, app, action };
            assert_eq!(shown, sidegate::policy::check(&graph, question).allowed(), "{question:?}");
        }
    }
    server
        .apply(json!([{"putUser": {"id": "sam", "accessLevel": "standard", "deactivated": true}}]))
        .await
        .unwrap();
    let ran = command(&server, "tree sam");
    assert!(ran.code == 0 && ran.stdout.is_empty() && ran.stderr.contains("deactivated"), "{ran:?}");
}

#[tokio::test]
async fn differences_are_only_what_an_app_offers_and_denies() {
    let server = Server::start(&["--demo"]);
    let agreeing = command(&server, "tree priya --differences");
    assert!(
        agreeing.code == 0 && agreeing.stdout.is_empty() && agreeing.stderr.contains("agree"),
        "{agreeing:?}"
    );

    let expected = "\
OBJECT                                        WORKFRONT  FRAME.IO       CREATIVE CLOUD
Spring launch (project spring-launch)         -          name +add      name +add
│  ! hidden in workfront: access_level
├─ Brief.pdf (document brief)                 -          manage +share  manage
└─ Edit the film (task edit)                  -          +add           +add
   ├─ Colour grade (task grade)               -          +add           +add
";
    let ran = command(&server, "tree maya --differences");
    let cells = |text: &str| text.split(' ').filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
    assert!(ran.code == 1 && cells(&ran.stdout).starts_with(&cells(expected)), "{}", ran.stdout);

    let leo = command(&server, "tree leo --differences").stdout;
    let remarks: Vec<_> =
        leo.lines().filter_map(|line| Some(line.split_once("! ")?.1)).filter(|it| it.contains(':')).collect();
    let expected = [
        "no add_document in frame_io, creative_cloud: share_too_low",
        "no download or add_document in frame_io: share_too_low",
    ];
    assert_eq!(remarks, expected);

    // With no setting for tasks only their files differ, and what is above those stays for context.
    let level = json!({"id": "frame-io-only", "license": "LICENSE_STANDARD", "projects": "ACCESS_EDIT", "documents": "ACCESS_EDIT"});
    server.apply(json!([{"putAccessLevel": level}])).await.unwrap();
    let rows = json_lines(&command(&server, "tree maya --differences --json"));
    let causes: Vec<_> = rows
        .iter()
        .map(|row| (row["id"].as_str().unwrap(), row["differences"][0]["reason"].as_str()))
        .collect();
    assert_eq!((causes[0], causes.len()), (("spring-launch", None), 7));
    assert_eq!(causes[6], ("hero-cut", Some("anchor_hidden")));
}

#[test]
fn preview_shows_gains_and_losses_and_applies_nothing() {
    let server = Server::start(&["--demo"]);
    let moved = "- move_object: {id: poster, parent: edit}";
    let ran = preview(&server, moved, &[]);
    for text in [
        "Leo (leo)\n  document Poster.psd (poster)\n    loses in workfront: view_name view_thumbnail view comment download\n",
        "Maya (maya)\n  document Poster.psd (poster)\n    gains in frame_io: view_name",
        "\nframe_io        2              1           1             1\n",
        "Tried on revision 1. Nothing was applied.",
    ] {
        assert!(ran.code == 1 && ran.stdout.contains(text) && !ran.stdout.contains("CUT"), "{text}: {ran:?}");
    }
    assert_eq!(command(&server, "check leo view poster --app frame-io").code, 0);

    assert!(preview(&server, moved, &["--max-changes", "2"]).stdout.contains("CUT: the list stops after 2"));
    let response = &json_lines(&preview(&server, moved, &["--max-changes", "2", "--json"]))[0];
    assert_eq!([&response["truncated"], &response["totalsExact"]], [true, true]);

    let renamed = preview(&server, "- rename_object: {id: poster, name: Other}", &[]);
    assert!(renamed.code == 0 && renamed.stdout.starts_with("Nobody would"), "{renamed:?}");
    for bad in ["move_object: {id: stills, parent: archive}", "move_object: {id: stills, parnet: edit}"] {
        let ran = preview(&server, &format!("{moved}\n\n- {bad}"), &[]);
        assert!(
            ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains("change.yaml, line 3"),
            "{ran:?}"
        );
    }
}

#[test]
fn only_preview_needs_the_write_token() {
    let directory = tempfile::tempdir().unwrap();
    let [read, write] = ["read", "write"].map(|name| {
        let path = directory.path().join(name);
        fs::write(&path, name.repeat(12)).unwrap();
        path.to_str().unwrap().to_owned()
    });
    let server = Server::start(&["--demo", "--read-token-file", &read, "--write-token-file", &write]);
    for line in [
        "explain leo view poster --app frame-io",
        "who approve brief --app frame-io",
        "tree noor",
        "find cut",
        "show hero-cut",
        "exposures --user leo",
    ] {
        let ran = server.command(&line.split(' ').chain(["--token-file", &read]).collect::<Vec<_>>());
        assert_eq!(ran.code, 0, "{ran:?}");
    }
    let refused = preview(&server, "- delete_user: {id: leo}", &["--token-file", &read]);
    assert!(refused.code == 2 && refused.stderr.contains("PermissionDenied"), "{refused:?}");
    assert_eq!(preview(&server, "- delete_user: {id: leo}", &["--token-file", &write]).code, 1);
}

#[tokio::test]
async fn outside_text_cannot_steer_the_terminal_and_a_closed_pipe_is_quiet() {
    let server = Server::start(&["--demo"]);
    let name = "x\u{1b}[2J\u{9b}\u{202e}\nforged";
    server.apply(json!([user("leo", name), {"renameObject": {"id": "poster", "name": name}}])).await.unwrap();
    let lines = [
        "explain leo view poster --app frame-io",
        "who view poster --app frame-io",
        "tree leo",
        "find forged",
        "show leo",
        "show poster",
    ];
    for flags in [&[][..], &["--json"]] {
        let runs = lines.map(|line| command(&server, &[&[line], flags].concat().join(" ")));
        for ran in runs.into_iter().chain([preview(&server, "- delete_user: {id: leo}", flags)]) {
            let steers =
                ran.stdout.contains(['\u{1b}', '\u{9b}', '\u{202e}']) || ran.stdout.contains("\nforged");
            assert!(ran.stdout.contains("forged") && !steers, "{ran:?}");
        }
    }

    for line in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = run(sidegate()
            .args(line.split(' '))
            .args(["--server", &server.address])
            .stdout(Stdio::from(writer)));
        assert_eq!((ran.code, &*ran.stderr), (2, ""), "{line}");
    }
}
