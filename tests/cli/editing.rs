//! `share`, `unshare` and `deactivate`.

use crate::{ask, failed, import, json_lines, says, status, stored, succeeded, support::Server};

#[test]
fn a_share_keeps_what_it_withholds_until_told_otherwise() {
    let server = Server::start(&["--demo"]);
    let may = |action: &str| ask(&server, &format!("check leo {action} old-logo --app workfront")).code == 0;
    assert_eq!(
        succeeded(ask(&server, "share archive creative manage")),
        "Archive (archive) is shared with Creative (creative) at manage, withholding download.\nApplied as revision 2.\n"
    );
    assert!(may("edit") && !may("download"));
    says(
        &ask(&server, "share archive creative manage --withhold none").stderr,
        &["no longer withholds download"],
    );
    assert!(may("download"));
    succeeded(ask(&server, "share archive creative manage --withhold delete,share"));
    assert!(may("download") && !may("delete") && !may("share"));
}

#[test]
fn unshare_says_what_remains_and_exits_1_if_there_is_nothing_to_remove() {
    let server = Server::start(&["--demo"]);
    succeeded(import(&server, "a", "set_aliases: {object: edit, aliases: ['urn:edit']}", &[]));
    succeeded(ask(&server, "share urn:edit MAYA@studio.example view"));
    let remains =
        "Other shares remain: Spring launch (spring-launch) is shared with Maya (maya) at contribute.";
    says(
        &succeeded(ask(&server, "unshare edit maya")),
        &["Edit the film (edit) is no longer shared with Maya (maya).", remains],
    );

    let again = ask(&server, "unshare edit maya");
    says(&again.stderr, &["this removes nothing", remains]);
    assert_eq!((again.code, &*again.stdout, &status(&server)["revision"]), (1, "", &"4".into()));
    succeeded(ask(&server, "unshare campaigns maya --descendants"));
    assert_eq!(ask(&server, "check maya view brief --app frame-io").code, 1);
}

#[test]
fn deactivate_changes_nothing_else() {
    let server = Server::start(&["--demo"]);
    let mut leo = stored(&server, "leo");
    assert_eq!(
        json_lines(&succeeded(ask(&server, "deactivate leo@studio.example sam --json")))[0]["revision"],
        "2"
    );
    leo["deactivated"] = true.into();
    assert_eq!((stored(&server, "leo"), &stored(&server, "sam")["deactivated"]), (leo, &true.into()));
}

#[test]
fn a_dry_run_or_a_mistake_changes_nothing() {
    let server = Server::start(&["--demo"]);
    for (line, shown) in [
        ("share contract leo view", "Leo (leo) document Contract.pdf (contract) gains in"),
        ("unshare archive creative", "Leo (leo) project Archive (archive) loses in"),
        ("deactivate noor", "Noor (noor) document Hero cut.mov (hero-cut) loses in"),
    ] {
        says(&succeeded(ask(&server, &format!("{line} --dry-run"))), &[shown, "Nothing was applied."]);
    }
    for (line, cause) in [
        ("share archiv leo view", "there is no object \"archiv\""),
        ("unshare archive Leo", "there is no user or group \"Leo\""),
        ("deactivate sam editors", "there is no user"),
        ("share brief leo view", "error: \"brief\": enterprise content has no permissions"),
        ("share archive leo view --withhold edit", "cannot be withheld"),
    ] {
        failed(ask(&server, line), cause);
    }
    assert_eq!(status(&server)["revision"], "1");
}

#[test]
fn output_with_real_ids_fits_100_columns() {
    let server = Server::start(&["--in-memory"]);
    let [user, project, task] = [1, 2, 3].map(|n| format!("5f3a09c1b27d4e680000000000000a1{n}"));
    let name = "The spring launch of the northern region, second round, with the agency";
    let state = format!(
        "- put_user: {{id: {user}, name: Kim Roe-Featherstonehaugh, access_level: standard}}\n\
         - put_object: {{id: {project}, kind: project, name: '{name}', storage: legacy}}\n\
         - put_object: {{id: {task}, kind: task, name: '{name}', parent: {project}}}"
    );
    succeeded(import(&server, "a", state, &[]));
    for line in [
        format!("share {project} {user} manage --dry-run"),
        format!("share {project} {user} manage --withhold download,share,delete"),
        format!("share {project} {user} manage --withhold none"),
        format!("unshare {task} {user}"),
        format!("deactivate {user}"),
    ] {
        let ran = ask(&server, &line);
        let output = ran.stdout + &ran.stderr;
        says(&output, &[&format!("Kim Roe-Featherstonehaugh ({user})")]);
        assert!(output.lines().all(|line| line.chars().count() <= 100), "{output}");
    }
}
