//! `sidegate test`, as a team's CI meets it.

use std::fs;

use crate::support::{Ran, repo, run, sidegate};

const START: &str = "\
steps:
  - apply:
      - put_user: {id: u, name: Editor, access_level: standard}
      - put_object: {id: p, kind: project, name: Launch, storage: enterprise}
      - put_object: {id: d, kind: document, parent: p}
      - share: {object: p, principal: u, level: view}
";

/// Runs the first file, from outside the folder that holds them all.
fn test_files(files: &[(&str, &[u8])]) -> Ran {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("ci")).unwrap();
    for (name, content) in files {
        fs::write(root.path().join("ci").join(name), content).unwrap();
    }
    run(sidegate().current_dir(root.path()).arg("test").arg(format!("ci/{}", files[0].0)))
}

/// The step is on line 7.
fn test_step(step: &str) -> Ran {
    test_files(&[("a.yaml", format!("{START}  - {step}\n").as_bytes())])
}

#[test]
fn each_kind_of_wrong_expectation_fails_with_its_line_and_cause() {
    let cases = [
        (
            "allow: {user: u, action: edit, object: d, app: frame-io}",
            "expected allowed, but it is denied (share_too_low)",
        ),
        (
            "deny: {user: u, action: [edit, view], object: d, app: all}",
            "expected denied, but it is allowed (shared)",
        ),
        (
            "deny: {user: u, action: edit, object: d, app: all, reason: no_share}",
            "expected denied (no_share), but",
        ),
        ("allow: {user: u, action: view, object: d, app: all, level: manage}", "(shared), level view"),
        (
            "allow: {user: u, action: view, object: d, app: all, frame_io_role: none}",
            "(shared), role comment_only",
        ),
        (
            "allow_only: {user: u, action: [view_name, view], object: d, app: frame_io}",
            "view_thumbnail \"d\"",
        ),
        ("deny: {user: U, action: view, object: d, app: all}", "denied only as unknown_user"),
        ("deny: {user: u, action: view, object: dd, app: all}", "denied only as unknown_object"),
        ("allow_only: {user: u, action: [], object: dd, app: all}", "and 33 more in this step"),
        ("list: {user: u, app: all, expect: p}", "\"d\" is in it, but not expected"),
        ("list: {user: u, app: all, expect: [p, d, e]}", "\"e\" is missing"),
        ("list: {user: u, app: all, kinds: document, expect: [p, d]}", "\"p\" is allowed, but `kinds`"),
        ("list: {user: U, app: all, expect: []}", "\"U\" is unknown"),
        ("list: {user: u, app: all, within: q, expect: []}", "\"q\" is unknown"),
        ("refuse: {rule: S1, updates: {delete_object: {id: q}}}", "but it was taken"),
        (
            "refuse: {rule: S1, updates: {share: {object: d, principal: u, level: view}}}",
            "but the rule was S6",
        ),
        (
            "refuse: {rule: S1, updates: [move_object: {id: q}, move_object: {id: d}]}",
            "but an earlier one was",
        ),
        (
            "apply: {move_object: {id: d}}\n  - list: {user: u, app: all, expect: []}",
            "expectations checked: 0",
        ),
    ];
    for (step, cause) in cases {
        let ran = test_step(step);
        let told =
            ran.stdout.starts_with("FAIL ci/a.yaml\n  ci/a.yaml, line 7: ") && ran.stdout.contains(cause);
        assert!(ran.code == 1 && told, "{step}: {ran:#?}");
    }
}

#[test]
fn a_failure_prints_the_explanation_and_the_later_scenarios_still_run() {
    let check = "{user: u, action: view, object: d, app: frame_io}";
    let file = format!("{START}  - deny: {check}\n---\nname: \"next\\e[2J\"\n{START}  - allow: {check}\n");
    let ran = test_files(&[("a.yaml", file.as_bytes())]);
    assert_eq!(ran.code, 1);
    for part in ["Editor", "Launch", "    R2: ", "ok   ci/a.yaml: next\\u{1b}[2J\n1 passed, 1 failed"] {
        assert!(ran.stdout.contains(part), "{part}: {}", ran.stdout);
    }
}

#[test]
fn a_step_that_could_test_less_than_it_seems_to_is_an_error() {
    let cases = [
        ("alow: {user: u, action: view, object: d, app: all}", "did you mean `allow`?"),
        ("allow: {user: u, action: view, object: d, app: all, raeson: shared}", "did you mean `reason`?"),
        ("allow: {user: u, action: veiw, object: d, app: all}", "did you mean `view`?"),
        ("allow: {user: u, action: view, object: d}", "`app` is missing"),
        ("allow: {user: u, User: v, action: view, object: d, app: all}", "`user` is given twice"),
        ("allow: {user: u, action: view, object: d, app: all, reason: }", "`reason` has no value"),
        ("deny: {user: [], action: view, object: d, app: all}", "`user` is empty"),
        ("deny: {user: u, action: [], object: d, app: all}", "`action` is empty"),
        ("deny: {user: u, action: view, object: [[d]], app: all}", "takes a single value"),
        ("list: {user: u, app: all}", "`expect` is missing"),
        ("list: {user: u, app: all, children_only: true, expect: []}", "needs `within`"),
        ("refuse: {updates: {move_object: {id: d}}}", "`rule` is missing"),
        ("refuse: {rule: S1, updates: []}", "`updates` is empty"),
        ("refuse: {rule: S1, updates: {move_object: {id: d, parnet: p}}}", "did you mean `parent`?"),
        ("{apply: {delete_object: {id: d}}, list: {user: u, app: all, expect: []}}", "a step of its own"),
        ("{}", "an empty step"),
        ("allow", "expected keys"),
    ];
    for (step, cause) in cases {
        let ran = test_step(step);
        let told = ran.stderr.contains("ci/a.yaml, line 7: ") && ran.stderr.contains(cause);
        assert!(ran.code == 2 && ran.stdout.is_empty() && told, "{step}: {ran:#?}");
    }
}

#[test]
fn a_file_that_expects_nothing_is_an_error() {
    for (content, cause) in [
        ("", "is empty"),
        ("# later\n", "is empty"),
        (START, "no expectation"),
        ("name: x", "`steps` is missing"),
    ] {
        let ran = test_files(&[("a.yaml", content.as_bytes())]);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{content}: {ran:#?}");
    }
    assert_eq!(run(sidegate().args(["test", "absent.yaml"])).code, 2);
}

#[test]
fn a_scenario_starts_from_files_beside_it() {
    let scenario = "Load: [users.csv, tree.jsonl]\r\nSteps:\r\n- Allow: {User: u, Action: View-Name, Object: p, App: Frame.io}";
    let utf_16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(scenario.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let tree = br#"{"share": {"object": "p", "principal": "u", "level": "view"}}
                   {"putObject": {"id": "p", "kind": "project", "storage": "legacy"}}"#;
    let with_users = |users: &str| {
        test_files(&[("a.yaml", &utf_16), ("users.csv", users.as_bytes()), ("tree.jsonl", tree)])
    };

    let ran = with_users("id,access_level\nu,standard\n");
    assert_eq!(
        (ran.code, &*ran.stdout),
        (0, "ok   ci/a.yaml\n1 passed, 0 failed; expectations checked: 1\n"),
        "{ran:?}"
    );
    let ran = with_users("id,access_level\nu,absent\n");
    assert!(ran.code == 2 && ran.stderr.contains("ci/users.csv, line 2"), "{ran:?}");
}

#[test]
fn the_manuals_example_passes_and_fails_as_shown() {
    let manual = fs::read_to_string(repo("docs/scenarios.md")).unwrap();
    let block = |language: &str| {
        manual.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
    };
    let example = block("yaml");
    assert_eq!(test_files(&[("launch.yaml", example.as_bytes())]).code, 0);
    let changed = example.replace("object: edit, principal: editor", "object: launch, principal: editor");
    // The explanation's wording is free to change.
    let frame =
        |output: &str| output.lines().filter(|line| !line.starts_with("    ")).collect::<Vec<_>>().join("\n");
    assert_eq!(frame(&test_files(&[("launch.yaml", changed.as_bytes())]).stdout), frame(block("text")));
}
