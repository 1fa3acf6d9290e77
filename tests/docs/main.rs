//! The README and `docs/`, as a new user follows them.
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

#[path = "../support/mod.rs"]
mod support;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use support::{Server, repo, run};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(repo("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([repo("README.md"), repo("examples/studio/README.md")]);
    pages
        .filter(|path| path.extension().unwrap() == "md")
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// Each command of a page's `console` blocks, with the output shown. A command goes on while a quote is open.
fn transcripts(page: &str) -> Vec<(String, String)> {
    let mut found: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.split_once("```").unwrap().0.lines() {
            match (line.strip_prefix("$ "), found.last_mut()) {
                (Some(command), _) => found.push((command.to_owned(), String::new())),
                (None, Some((command, _)))
                    if command.ends_with('\\') || command.matches('\'').count() % 2 == 1 =>
                {
                    *command += &format!("\n{line}");
                }
                (None, last) => last.unwrap().1 += &format!("{line}\n"),
            }
        }
    }
    found
}

#[test]
fn every_console_example_prints_what_it_shows() {
    let server = Server::start(&["--demo", "--http-listen", "127.0.0.1:0"]);
    let binaries = Path::new(env!("CARGO_BIN_EXE_sidegate")).parent().unwrap();
    let path = format!(
        "{}:{}:{}",
        binaries.display(),
        repo("target/tools/bin").display(),
        env::var("PATH").unwrap()
    );
    let mut programs = Vec::new();
    for (command, shown) in pages().iter().flat_map(|(_, page)| transcripts(page)) {
        let here = command
            .replace("127.0.0.1:50051", &server.address)
            .replace("127.0.0.1:8080", &server.listener("http"));
        let ran = run(Command::new("sh")
            .args(["-c", &here])
            .env_clear()
            .env("PATH", &path)
            .env("SIDEGATE_SERVER", &server.address));
        assert_eq!(ran.stdout.trim_end(), shown.trim_end(), "{command}\n{}", ran.stderr);
        programs.push(command.split_once(' ').unwrap().0.to_owned());
    }
    assert!(["grpcurl", "curl", "sidegate"].iter().all(|program| programs.contains(&program.to_string())));
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || matches!(c, '-' | '_')).collect()
    };
    let mut links = 0;
    for (path, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .map(|rest| rest.split_once(')').unwrap().0)
            .filter(|link| !link.contains("://"))
        {
            let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == fragment)
            };
            assert!(fragment.is_empty() || has_heading(), "{}: {link}", path.display());
            links += 1;
        }
    }
    assert!(links > 50);
}
