//! `sidegate frameio verify`.

use std::{process::Command, sync::mpsc, time::Duration};

use serde_json::{Value, json};

use crate::{
    stand_in::{
        ACCOUNT, CLIENT_ID, CLIENT_SECRET, Fault, FrameIo, LINKED, ORGANISATION, READY_TOKEN, email, ims_id,
        urn, uuid,
    },
    studio::{Studio, alias, object, share, unshare, user},
    support::{self, Ran, Server},
};

const NONE: [&str; 0] = [];

/// With every address on loopback, and no credentials.
fn bare(frameio: &FrameIo, server: &Server) -> Command {
    let mut command = support::sidegate();
    command.args(["frameio", "verify", "--frameio-url", &frameio.url, "--ims-url", &frameio.url]);
    command.args(["--server", &server.address, "--log-level", "trace"]);
    command
}

/// The stand-in's secrets all start alike.
#[track_caller]
fn run(command: &mut Command) -> Ran {
    let ran = support::run(command);
    assert!(!ran.stderr.contains("hush") && !ran.stdout.contains("hush"), "a secret is shown: {ran:?}");
    ran
}

#[track_caller]
pub fn verify(frameio: &FrameIo, server: &Server, flags: &[&str]) -> Ran {
    run(bare(frameio, server).args(flags).env("SIDEGATE_FRAMEIO_TOKEN", READY_TOKEN))
}

impl Studio {
    #[track_caller]
    fn report(&self, flags: &[&str]) -> Value {
        let ran = verify(&self.frameio, &self.server, &[flags, &["--json"]].concat());
        let report: Value = serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"));
        assert_eq!(ran.code, i32::from(report["differences"] != json!([])), "{ran:?}");
        report
    }

    #[track_caller]
    fn differences(&self, flags: &[&str]) -> Vec<String> {
        rows(&self.report(flags)["differences"])
    }

    #[track_caller]
    fn fails(&self, flags: &[&str], cause: &str) {
        let ran = verify(&self.frameio, &self.server, flags);
        assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
    }
}

fn rows(findings: &Value) -> Vec<String> {
    let row = |finding: &Value| {
        let cells = ["finding", "path", "user", "frameio", "workfront", "note"]
            .map(|name| finding[name].as_str().unwrap());
        cells
            .into_iter()
            .filter(|cell| !cell.is_empty())
            .collect::<Vec<_>>()
            .join(" | ")
            .replace("@studio.example", "")
    };
    findings.as_array().unwrap().iter().map(row).collect()
}

/// Runs a case with role lists that repeat the roles from above, and with lists that do not.
fn with_either_kind_of_list(case: impl Fn(&Studio)) {
    for inherited in [false, true] {
        let studio = Studio::new();
        studio.frameio.change(|account| account.lists_inherited_roles = inherited);
        case(&studio);
    }
}

#[test]
fn products_in_step_have_no_differences_and_nothing_is_changed() {
    with_either_kind_of_list(|studio| {
        let state = || studio.frameio.block_on(studio.server.export()).unwrap();
        let before = state();
        let ran = verify(&studio.frameio, &studio.server, &["--folders"]);
        let expected = "Matched in Studio: 1 of 1 projects, 2 of 2 folders, 4 of 4 users\n\nNo differences\n";
        assert_eq!((ran.code, &*ran.stdout), (0, expected), "{}", ran.stderr);
        assert!(ran.stderr.contains(r#""projects" count=1"#), "progress is logged: {}", ran.stderr);
        assert_eq!(state(), before);
        // The stand-in refuses all but GET.
        assert!(studio.frameio.world().requests.iter().all(|request| request.status == 200));
    });
}

#[test]
fn more_and_less_are_reported_where_they_start() {
    with_either_kind_of_list(|studio| {
        studio.apply([
            user("leaver", &[]),
            json!({"putUser": {"id": "gone", "accessLevel": "standard", "aliases": [email("gone")], "deactivated": true}}),
            share("launch", "gone", "MANAGE"),
            share("launch", "leaver", "VIEW"),
        ]);
        studio.frameio.change(|account| {
            account.add_user("gone");
            account.add_user("leaver").active = false;
            account.add_user("guest").invited = true;
            account.grant("Launch", "gone", "editor");
            account.grant("Launch", "leaver", "commenter");
            account.grant("Launch", "guest", "viewer");
            account.grant("Launch", "viewer", "editor");
            account.grant("Launch", "editor", "commenter");
            account.grant("Raw", "outsider", "commenter");
            account.revoke("Shoot", "tasker");
        });
        let on_project = [
            "more | Launch | gone | editor | none | deactivated in Workfront",
            "more | Launch | guest | viewer | none | not a Workfront user, only invited so far",
            "more | Launch | viewer | editor | commenter",
            "less | Launch | editor | commenter | editor",
            "less | Launch | leaver | none | commenter",
        ];
        assert_eq!(studio.differences(&[]), on_project);
        assert!(studio.frameio.statuses("folders/{}/users").is_empty());
        let mut all = on_project.to_vec();
        all.insert(3, "more | Launch/Shoot/Raw | outsider | commenter | none");
        all.push("less | Launch/Shoot | tasker | none | editor");
        assert_eq!(studio.differences(&["--folders"]), all);
    });
}

#[test]
fn roles_flow_down_until_a_restriction() {
    with_either_kind_of_list(|studio| {
        studio.frameio.change(|account| account.grant(LINKED, "outsider", "viewer"));
        assert_eq!(studio.differences(&["--folders"]), ["more | Launch | outsider | viewer | none"]);
        studio.frameio.change(|account| account.item("Launch").restricted = true);
        assert_eq!(studio.differences(&["--folders"]), NONE);
        studio.frameio.change(|account| {
            account.item("Shoot").restricted = true;
            account.grant("Shoot", "editor", "editor");
        });
        assert_eq!(studio.differences(&["--folders"]), ["less | Launch/Shoot | viewer | none | commenter"]);
    });
}

#[test]
fn a_task_share_that_shows_on_the_project_is_more_and_says_why() {
    let studio = Studio::new();
    studio.frameio.change(|account| account.grant("Launch", "tasker", "editor"));
    let expected = "more | Launch | tasker | editor | none | Workfront shares only a part of it";
    assert_eq!(studio.differences(&["--folders"]), [expected]);
}

#[test]
fn missing_group_members_count_once_frame_io_is_seen_to_list_any() {
    let studio = Studio::new();
    studio.apply([
        json!({"putGroup": {"id": "crew", "kind": "GROUP_KIND_TEAM"}}),
        user("viewer", &["crew"]),
        user("outsider", &["crew"]),
        share("launch", "crew", "CONTRIBUTE"),
    ]);
    let report = studio.report(&[]);
    assert_eq!(rows(&report["differences"]), NONE);
    assert_eq!(
        rows(&report["unconfirmed"]),
        [
            "unconfirmed | Launch | outsider | none | editor | Workfront gives it through a group",
            "unconfirmed | Launch | viewer | commenter | editor | Workfront gives it through a group",
        ]
    );
    studio.frameio.change(|account| account.grant("Launch", "viewer", "editor"));
    assert_eq!(
        studio.differences(&[]),
        ["less | Launch | outsider | none | editor | Workfront gives it through a group"]
    );
}

#[test]
fn other_roles_are_named_as_frame_io_names_them() {
    let studio = Studio::new();
    for (role, finding) in [("full_access", "more"), ("edit_only", "less"), ("curator", "unknown_role")] {
        studio.frameio.change(|account| account.grant("Launch", "editor", role));
        assert_eq!(studio.differences(&[]), [format!("{finding} | Launch | editor | {role} | editor")]);
    }
}

#[test]
fn administrators_and_open_links_are_named_apart() {
    with_either_kind_of_list(|studio| {
        studio.frameio.change(|account| {
            account.user("outsider").account_role = Some("admin");
            account.add_user("founder").account_role = Some("owner");
            account.grant(LINKED, "tasker", "workspace_admin");
            account.add_share_link("Launch", "Press");
            account.add_share_link("Launch", "Off")["enabled"] = json!(false);
            account.add_share_link("Launch", "Over")["expiration"] = json!("2020-01-01T00:00:00.000000Z");
            let client = account.add_share_link("Launch", "Client");
            client["access"] = json!("secure");
            client["passphrase"] = json!("hush-passphrase");
            client["downloading_enabled"] = json!(false);
            client["expiration"] = json!("2999-01-01T00:00:00Z");
        });
        let report = studio.report(&["--folders"]);
        assert_eq!(rows(&report["differences"]), NONE);
        assert_eq!(
            rows(&report["administrators"]),
            [
                "administrator | (account) | outsider | admin",
                "administrator | (account) | founder | owner",
                "administrator | (workspace) | tasker | workspace_admin",
            ]
        );
        assert_eq!(
            rows(&report["share_links"]),
            [
                r#"public_link | Launch | download | "Press", no passphrase, never expires"#,
                r#"secure_link | Launch | view | "Client", with a passphrase, expires 2999-01-01T00:00:00Z"#,
            ]
        );
    });
}

#[test]
fn users_match_by_ims_id_or_by_address_and_none_is_an_error() {
    let studio = Studio::new();
    studio.frameio.change(|account| {
        account.user("editor").email = email("new-address");
        account.user("viewer").adobe_user_id = Some(ims_id("another identity"));
        account.user("viewer").email = email("VIEWER");
        account.user("tasker").adobe_user_id = None;
    });
    assert_eq!(studio.differences(&["--folders"]), NONE);
    studio.frameio.change(|account| {
        for user in &mut account.users {
            (user.email, user.adobe_user_id) = (format!("{}@elsewhere.example", user.name), None);
        }
    });
    studio.fails(&[], "matched 0 of Frame.io's 4 users");
}

#[test]
fn a_project_matches_by_its_own_storage_id_or_its_folders_and_none_is_an_error() {
    let studio = Studio::new();
    studio.apply([alias("launch", "an esmID that is no adobe_id")]);
    studio.fails(
        &[],
        &format!(
            "1 projects, so nothing was compared: no object in Sidegate has an adobe_id such as {}",
            urn("Launch")
        ),
    );
    studio.apply([object("launch-files", "FOLDER", "launch"), alias("launch-files", "Launch")]);
    assert_eq!(studio.differences(&["--folders"]), NONE);
    studio.frameio.change(|account| account.item("Launch").adobe_id = None);
    studio.fails(&["--json"], "none has an adobe_id");
}

#[test]
fn what_could_not_be_compared_is_a_difference() {
    let studio = Studio::new();
    studio.apply([object("hidden", "PROJECT", ""), alias("hidden", "Hidden")]);
    studio.frameio.change(|account| {
        account.add("project", "Deleted", LINKED);
        account.add("project", "Own", "Sketches").adobe_id = None;
        account.add("folder", "Local", "Raw").adobe_id = None;
        account.grant("Local", "outsider", "editor");
    });
    studio.frameio.hook(|route| (route == "projects/{}/shares").then_some(Fault::Status(403)));
    let report = studio.report(&["--folders"]);
    assert_eq!(
        (&report["projects"], &report["folders"]),
        (&json!({"matched": 1, "listed": 3}), &json!({"matched": 2, "listed": 3}))
    );
    assert_eq!(
        rows(&report["differences"]),
        [
            "more | Launch/Shoot/Raw/Local | outsider | editor | none | compared with its parent, as Sidegate lacks this folder",
            &format!("not_in_sidegate | Deleted | no object has the alias {}", urn("Deleted")),
            "unread | Launch | Frame.io answered 403 for its shares",
            "not_in_frameio | hidden | missing, or closed to this credential",
        ]
    );
    studio.frameio.hook(|route| (route == "projects/{}/users").then_some(Fault::Status(404)));
    assert!(
        studio.differences(&[]).contains(&"unread | Launch | Frame.io answered 404 for its users".to_owned())
    );
}

#[test]
fn a_change_that_both_products_make_during_the_run_is_no_difference() {
    let studio = Studio::new();
    studio.frameio.change(|account| account.revoke("Launch", "viewer"));
    let ((began, has_begun), (changed, has_changed)) = (mpsc::channel(), mpsc::channel());
    studio.frameio.hook(move |route| {
        if route == "projects" {
            began.send(()).unwrap();
            has_changed.recv().unwrap()
        }
        None
    });
    std::thread::scope(|scope| {
        let run = scope.spawn(|| studio.differences(&[]));
        has_begun.recv_timeout(support::PATIENCE).unwrap();
        // The hook holds up the stand-in's runtime, so this needs its own.
        let updates = json!([unshare("launch", "viewer")]);
        tokio::runtime::Runtime::new().unwrap().block_on(studio.server.apply(updates)).unwrap();
        changed.send(()).unwrap();
        assert_eq!(run.join().unwrap(), NONE);
    });
}

#[test]
fn pages_keep_their_size_and_stay_within_the_rate_limit() {
    let studio = Studio::new();
    let names: Vec<String> = (0..420).map(|n| format!("extra-{n}")).collect();
    studio.apply(names.iter().flat_map(|name| [user(name, &[]), share("launch", name, "VIEW")]));
    studio.frameio.change(|account| {
        for name in &names {
            account.add_user(name);
            account.grant("Launch", name, "commenter");
        }
        account.grant("Launch", "extra-419", "editor");
    });
    studio.frameio.world().rate_limit = Some((2, Duration::from_millis(400)));
    assert_eq!(studio.differences(&[]), ["more | Launch | extra-419 | editor | commenter"]);
    assert_eq!(studio.frameio.statuses("users"), [200; 5]);
    assert_eq!(studio.frameio.statuses("projects/{}/users"), [200; 5]);
}

#[test]
fn a_429_is_waited_out_for_a_second_and_then_two() {
    let studio = Studio::new();
    let mut refusals = 0..2;
    studio
        .frameio
        .hook(move |route| (route == "users" && refusals.next().is_some()).then_some(Fault::Status(429)));
    assert_eq!(studio.differences(&[]), NONE);
    let world = studio.frameio.world();
    let times: Vec<_> =
        world.requests.iter().filter(|request| request.route == "users").map(|request| request.at).collect();
    assert!(times[1] - times[0] >= Duration::from_secs(1) && times[2] - times[1] >= Duration::from_secs(2));
}

#[test]
fn a_read_that_fails_is_an_error_and_never_a_short_list() {
    let studio = Studio::new();
    for (body, cause) in [
        (None, "HTTP 429"),
        (Some(json!({"data": []})), "missing field `links`"),
        (Some(json!({"data": [], "links": {"next": "/v4/more"}})), "no new cursor"),
        (Some(json!({"data": [], "links": {"next": "/v4/more?after=same"}})), "no new cursor"),
    ] {
        let fault = move || body.clone().map_or(Fault::Status(429), Fault::Body);
        studio.frameio.hook(move |route| (route == "projects/{}/users").then(&fault));
        studio.fails(&["--retries", "0"], cause);
    }
}

#[test]
fn it_signs_in_with_ims_or_takes_one_token() {
    let (studio, folder) = (Studio::new(), tempfile::tempdir().unwrap());
    let with_file = |flags: &[&str], content: &str| {
        let path = folder.path().join("secret");
        std::fs::write(&path, content).unwrap();
        run(bare(&studio.frameio, &studio.server).args(flags).arg(path))
    };
    let ims = ["--ims-client-id", CLIENT_ID, "--ims-client-secret-file"];
    assert_eq!(with_file(&ims, &format!("\u{feff}{CLIENT_SECRET}\r\n")).code, 0);
    assert_eq!(studio.frameio.world().sign_ins, 1);
    assert_eq!(with_file(&["--frameio-token-file"], READY_TOKEN).code, 0);
    for (ran, cause) in [
        (with_file(&ims, "hush-wrong"), "invalid_client"),
        (with_file(&[&["--frameio-scope", "openid"], &ims[..]].concat(), CLIENT_SECRET), "invalid_scope"),
        (with_file(&["--frameio-token-file"], "hush-wrong"), "wrong or has expired"),
        (run(&mut bare(&studio.frameio, &studio.server)), "exactly one way to sign in"),
    ] {
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    studio.fails(&["--frameio-token-file", "token"], "exactly one way to sign in");
}

#[test]
fn one_of_several_accounts_must_be_chosen() {
    let studio = Studio::new();
    studio.frameio.world().other_accounts.push("Personal");
    studio.fails(&[], &format!("--account must be one of these: {} (Personal), ", uuid("Personal")));
    studio.fails(&["--account", "Studio"], "--account must be one of these");
    for account in [ORGANISATION, &uuid(ACCOUNT)] {
        assert_eq!(studio.report(&["--account", account])["account"], ACCOUNT);
    }
}

#[test]
fn names_stay_text_in_a_terminal_and_in_a_spreadsheet() {
    let (studio, name) = (Studio::new(), "=1+1\u{1b}[2J");
    studio.apply([object("odd", "PROJECT", ""), alias("odd", name)]);
    studio.frameio.change(|account| {
        account.add("project", name, LINKED);
        account.grant(name, "viewer", "editor");
        account.user("outsider").account_role = Some("admin");
    });
    let (table, csv) =
        (verify(&studio.frameio, &studio.server, &[]), verify(&studio.frameio, &studio.server, &["--csv"]));
    assert_eq!((table.code, csv.code), (1, 1));
    let counts = "Matched in Studio: 2 of 2 projects, 4 of 4 users";
    let lines: Vec<String> =
        table.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(lines[..3], [counts, "", "Differences: 1"]);
    assert_eq!(lines[4], r"more =1+1\u{1b}[2J viewer@studio.example editor none");
    assert_eq!(lines[6], "Frame.io's administrators, whom Sidegate cannot know: 1");
    assert!(csv.stderr.contains(counts));
    assert_eq!(
        csv.stdout.trim_start_matches('\u{feff}').lines().collect::<Vec<_>>(),
        [
            "finding,path,frameio_id,object,user,frameio,workfront,note",
            &format!(r"more,'=1+1\u{{1b}}[2J,{},odd,viewer@studio.example,editor,none,", uuid(name)),
            "administrator,(account),,,outsider@studio.example,admin,,",
        ]
    );
}
