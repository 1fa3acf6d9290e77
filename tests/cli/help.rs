//! Help, variables and completions.

use std::process::Command;

use crate::{
    Scratch, failed, succeeded,
    support::{repo, run, sidegate},
};

/// Every command's path and `--help`, found by following the lists of commands.
fn helps(path: Vec<String>) -> Vec<(Vec<String>, String)> {
    let help = succeeded(run(sidegate().args(&path).arg("--help")));
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let below =
        names.filter(|name| *name != "help").flat_map(|name| helps([&path[..], &[name.into()]].concat()));
    let mut all: Vec<_> = below.collect();
    all.push((path, help));
    all
}

#[test]
fn every_command_has_an_example_a_variable_for_each_flag_and_a_place_in_the_manual() {
    let (helps, manual) = (helps(Vec::new()), std::fs::read_to_string(repo("docs/cli.md")).unwrap());
    assert!(helps.len() >= 15, "only {} commands were found", helps.len());
    for (path, help) in helps {
        let command = format!("sidegate {}", path.join(" "));
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&command), "{command} has no example:\n{help}");
        assert!(manual.contains(&command), "docs/cli.md lacks {command}");
        let flags = help.lines().filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
        for flag in flags {
            let variable = format!("SIDEGATE_{}", flag.replace('-', "_").to_uppercase());
            assert!(help.contains(&variable), "{command} --{flag} has no variable");
        }
    }
}

#[test]
fn completions_name_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "PowerShell", "elvish"] {
        let script = succeeded(run(sidegate().args(["completions", shell])));
        assert!(script.contains("import") && script.contains("min-revision"), "{shell}");
    }
    failed(run(sidegate().args(["completions", "dos"])), "possible values");
}

#[test]
fn bash_completes_a_flag() {
    let scratch = Scratch::new();
    let script = scratch.file("script", succeeded(run(sidegate().args(["completions", "bash"]))));
    let typed = r#"source "$1"; COMP_WORDS=(sidegate import --rep); COMP_CWORD=2
                   _sidegate sidegate --rep import; echo "${COMPREPLY[@]}""#;
    assert_eq!(succeeded(run(Command::new("bash").args(["-c", typed, "bash", &script]))), "--replace\n");
}
