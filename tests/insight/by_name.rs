//! `find`, `show` and `exposures`, what commands say of unknown ids, and output with real ids.

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::{
    commands::{command, json_lines},
    support::Server,
};

#[test]
fn find_prints_each_match_with_its_id_and_path() {
    let server = Server::start(&["--demo"]);
    let expected = "\
NAME            KIND      ID
Graded cut.mov  document  graded-cut
  in Campaigns > Spring launch > Edit the film > Colour grade > Colour grade
Hero cut.mov    document  hero-cut
  in Campaigns > Spring launch > Edit the film > Edit the film
";
    let ran = command(&server, "find CUT");
    assert_eq!((ran.code, &*ran.stdout, &*ran.stderr), (0, expected, ""));
    assert_eq!(json_lines(&command(&server, "find hero cut --json"))[0]["object"]["id"], "hero-cut");
    assert_eq!(json_lines(&command(&server, "find e --only groups --json")).len(), 2);

    let ran = command(&server, "find studio.example --limit 2");
    assert!(ran.stdout.contains("  ada@studio.example\n") && ran.stderr.contains("first 2 of 5"), "{ran:?}");
    let ran = command(&server, "find sprnig");
    assert!(ran.code == 1 && ran.stdout.is_empty() && ran.stderr.contains("spring-launch"), "{ran:?}");
    let ran = server.command(&["find", " "]);
    assert!(ran.code == 2 && ran.stderr.contains("the text is missing"), "{ran:?}");
}

#[tokio::test]
async fn show_prints_a_user_a_group_or_an_object() {
    let server = Server::start(&["--demo"]);
    let inherited = json!([{"principal": "sam", "level": "LEVEL_VIEW", "from": "edit"}]);
    let updates = json!([
        {"putObject": {"id": "maya", "kind": "KIND_DOCUMENT", "name": "Portrait", "parent": "archive"}},
        {"setAliases": {"object": "hero-cut", "aliases": ["urn:hero"]}},
        {"setInherited": {"object": "hero-cut", "shares": inherited}},
    ]);
    server.apply(updates).await.unwrap();
    for (line, phrases) in [
        ("LEO@studio.example", &["access level Standard (standard)", "Groups: 1 Editors team editors"][..]),
        (
            "creative",
            &["subgroups: 1 Editors team editors", "Archive project view archive withholds download"],
        ),
        ("creative --limit 1", &["Own shares: 2 Archive", "and 1 more"]),
        (
            "maya",
            &[
                "none on portfolios",
                "Spring launch project contribute spring-launch",
                "Portrait kind document",
            ],
        ),
        ("contract", &["path Archive", "inheritance off", "Own shares: 1 Priya user manage priya"]),
        (
            "edit-files",
            &["linked to Edit the film (task edit)", "Children: 1 Hero cut.mov document hero-cut"],
        ),
        ("urn:hero", &["id hero-cut", "as listed: 1 Sam user view sam from edit", "Noor user approver noor"]),
    ] {
        let ran = command(&server, &format!("show {line}"));
        let said = ran.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(ran.code == 0 && phrases.iter().all(|phrase| said.contains(phrase)), "{line}: {said}");
    }
    let both = json_lines(&command(&server, "show maya --json"));
    assert_eq!([&both[0]["accessLevel"]["id"], &both[1]["object"]["name"]], ["frame-io-only", "Portrait"]);
}

#[test]
fn an_unknown_id_gets_the_nearest_names_and_keeps_its_exit_code() {
    let server = Server::start(&["--demo"]);
    let (user, object) =
        (["no user with the id or alias \"mya\"", "Maya  user  maya"], ["no object", "hero-cut"]);
    for (line, code, phrases) in [
        ("check mya view brief --app frame-io", 1, user),
        ("check maya view brief Hero --app frame-io", 1, object),
        ("check mya view heor-cut --app frame-io", 1, object),
        ("explain mya view brief --app frame-io", 1, user),
        ("explain maya view heor-cut --app frame-io --json", 1, object),
        ("list mya --app frame-io", 0, user),
        ("list maya --app frame-io --within heor-cut --csv", 0, object),
        ("who view heor-cut --app frame-io", 2, object),
        ("tree mya", 2, user),
        ("tree maya --within Hero", 2, object),
        ("show heor-cut", 2, ["no user, group or object", "hero-cut"]),
        ("exposures --user mya", 2, user),
        ("exposures --group Editors", 2, ["no group with the id \"Editors\"", "team  editors"]),
        ("exposures --group maya", 2, ["no group", "That is the user \"Maya\""]),
        ("tree editors", 2, ["no user", "That is the team \"Editors\""]),
        ("exposures --within heor-cut", 2, object),
    ] {
        let ran = command(&server, line);
        assert!(
            ran.code == code && phrases.iter().all(|phrase| ran.stderr.contains(phrase)),
            "{line}: {ran:?}"
        );
    }
    assert_eq!(command(&server, "check sam view brief --app frame-io").stderr, "");
}

#[tokio::test]
async fn exposures_exit_1_if_there_are_any_and_can_be_narrowed() {
    let server = Server::start(&["--demo"]);
    let kim = json!({"id": "kim", "name": "=Kim", "accessLevel": "external", "groups": ["editors"]});
    server.apply(json!([{"putUser": kim}])).await.unwrap();
    let rows = |flags: &str| {
        let ran = command(&server, format!("exposures --csv {flags}").trim());
        let mut reader = csv::Reader::from_reader(ran.stdout.as_bytes());
        let header = reader.headers().unwrap().clone();
        let columns =
            ["user", "user_name", "object", "documents"].map(|name| header.iter().position(|it| it == name));
        let rows = reader
            .records()
            .map(|row| columns.map(|at| row.as_ref().unwrap()[at.unwrap()].to_owned()).join(" "));
        (ran.code, rows.collect::<Vec<_>>().join(", "))
    };
    assert_eq!(rows(""), (1, "kim '=Kim autumn-teaser 1, maya Maya spring-launch 3".into()));
    assert_eq!(rows("--group creative"), (1, "kim '=Kim autumn-teaser 1".into()));
    assert_eq!(rows("--user maya@studio.example --within edit"), (1, "maya Maya edit 2".into()));
    assert_eq!(rows("--user priya"), (0, String::new()));
    assert_eq!(rows("--within archive"), (0, String::new()));

    let row = &json_lines(&command(&server, "exposures --user maya --json"))[0];
    assert_eq!([&row["reason"], &row["path"][0]["id"]], ["REASON_ACCESS_LEVEL", "campaigns"]);
    assert!(command(&server, "exposures --user sam").stdout.starts_with("No exposures"));
    assert_eq!(command(&server, "exposures --user maya --group creative").code, 2);
}

#[tokio::test]
async fn exposures_fetch_every_page() {
    let server = Server::start(&["--demo"]);
    let user =
        |n| json!({"putUser": {"id": format!("u{n}"), "accessLevel": "external", "groups": ["creative"]}});
    for thousands in [0..6_000, 6_000..10_001] {
        server.apply(thousands.map(user).collect()).await.unwrap();
    }
    let ran = command(&server, "exposures --csv");
    assert_eq!((ran.code, ran.stdout.lines().count(), &*ran.stderr), (1, 1 + 10_001 + 1, ""));
}

#[test]
fn who_says_when_the_app_has_no_such_action() {
    let server = Server::start(&["--demo"]);
    for (line, phrase) in [
        ("view spring-launch --app frame-io", "Frame.io has no action view on a project"),
        ("view spring-launch --app creative-cloud --csv", "ask about view-name"),
        ("view edit --app frame-io", "view-name on its folder"),
        ("share brief --app workfront", "no action share on a document on enterprise storage"),
        ("approve brief --app frame-io", "nobody may"),
    ] {
        let ran = command(&server, &format!("who {line}"));
        let said = ran.stderr.replace('\n', " ");
        assert!(ran.code == 0 && said.contains(phrase), "{line}: {ran:?}");
        assert_eq!(said.contains("nobody may"), phrase == "nobody may");
    }
}

#[tokio::test]
async fn with_real_ids_output_fits_100_columns_and_wide_names_line_up() {
    let server = Server::start(&["--in-memory"]);
    let [user, other, group, project, task, folder, wide, long] =
        std::array::from_fn(|n| format!("64f1c0de{n:024x}"));
    let long_name = "2026 Spring campaign hero film, director's cut with revised end card and legal line, v12 FINAL (approved).mov";
    let object = |id: &str, kind: &str, name: &str, parent: &str| json!({"putObject": {"id": id, "kind": format!("KIND_{kind}"), "name": name, "parent": parent}});
    let updates = json!([
        {"setEnvironment": {"storageMode": "STORAGE_MODE_ENTERPRISE_ONLY"}},
        {"putGroup": {"id": group, "name": "Agency partners, Europe and Middle East", "kind": "GROUP_KIND_COMPANY"}},
        {"putUser": {"id": user, "name": "山田 太郎", "accessLevel": "external", "groups": [group]}},
        {"putUser": {"id": other, "name": "Maria del Carmen Fernández de la Vega", "accessLevel": "standard", "groups": [group]}},
        object(&project, "PROJECT", "Global brand refresh 2026, phase two", ""),
        object(&task, "TASK", "Edit and grade the launch film", &project),
        {"putObject": {"id": folder, "kind": "KIND_FOLDER", "name": "Edit", "parent": task, "systemGenerated": true}},
        object(&wide, "DOCUMENT", "春の広告🎬.mov", &folder),
        object(&long, "DOCUMENT", long_name, &folder),
        {"share": {"object": project, "principal": group, "level": "LEVEL_CONTRIBUTE", "withheld": ["ACTION_DELETE"]}},
    ]);
    server.apply(updates).await.unwrap();
    for line in [
        format!("check {user} view {wide} {long} --app workfront"),
        format!("explain {user} view {long} --app workfront"),
        format!("list {other} --app workfront --with-actions"),
        format!("who view {wide} --app frame-io"),
        format!("who view {project} --app frame-io"),
        format!("tree {other}"),
        format!("tree {user} --differences"),
        "find .mov".to_owned(),
        "show .mov".to_owned(),
        format!("show {group}"),
        format!("show {other}"),
        format!("show {folder}"),
        format!("exposures --within {folder}"),
    ] {
        let ran = command(&server, &line);
        let said = ran.stdout + &ran.stderr;
        assert!(!said.is_empty() && said.lines().all(|line| line.width() <= 100), "{line}:\n{said}");
    }

    let listed = command(&server, &format!("list {other} --app frame-io --kind document")).stdout;
    let column = |line: &str, cell: &str| Some(line[..line.find(cell)?].width());
    let columns: Vec<_> =
        listed.lines().filter_map(|line| column(line, "KIND").or(column(line, "document"))).collect();
    assert!(columns.len() == 3 && columns.iter().all(|&at| at == columns[0]), "{listed}");
    assert!(
        listed.lines().nth(1).unwrap().starts_with("春の広告")
            && listed.replace('\n', " ").contains(long_name)
    );
    assert!(command(&server, &format!("tree {other}")).stdout.contains(&format!("document {long}")));
}
