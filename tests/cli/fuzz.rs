//! Seeded mutations of good files. Set `FUZZ_ROUNDS` for a longer run.

use std::panic;

use fastrand::Rng;
use sidegate::wire::{json, pb};

use crate::{
    formats::{CSV, JSON_ARRAY, JSON_LINES, YAML},
    parse, state,
};

const BACKUP: &str = r#"{"backup":{"format":1,"revision":"9","sequences":{"a":"4"}}}
{"setShares":{"object":"o ","grants":[{"principal":"u","level":"LEVEL_VIEW","withheld":["ACTION_SHARE"]}]}}
{"endOfBackup":{"updates":1}}"#;
const SHARES: &str = "Shares\r\nObject;Principal;Level;Withheld\r\no;\"u\";view;\"share, delete\"\r\n";
const SYNTAX: [&str; 24] = [
    "\"", "'", ",", ";", "\t", "\n", "\r", "{", "}", "[", "]", ": ", "- ", "&a ", "*a ", "? ", "|", ">", "!",
    "%", "\n---\n", "\\u", "\u{feff}", "é",
];

fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let start = rng.usize(..=bytes.len());
    let end = rng.usize(start..=bytes.len().min(start + 40));
    match rng.u8(..10) {
        0 => bytes.truncate(start),
        1 => bytes.insert(start, rng.u8(..)),
        2 => bytes.insert(start, rng.alphanumeric() as u8),
        3 | 4 => drop(bytes.drain(start..end)),
        5 | 6 => {
            let (copy, to) = (bytes[start..end].to_vec(), rng.usize(..=bytes.len()));
            bytes.splice(to..to, copy);
        }
        _ => drop(bytes.splice(start..start, rng.choice(SYNTAX).unwrap().bytes())),
    }
}

/// Whether it was read. What is read must survive a backup, and what is not must be told by its line.
fn exercise(name: &str, bytes: &[u8]) -> bool {
    match parse(name, bytes) {
        Ok(updates) => {
            _ = state(updates.as_slice());
            for update in updates.as_slice() {
                let line = json::to_string(&pb::Update::from(update.clone())).unwrap();
                let backup = format!("{{\"backup\":{{}}}}\n{line}\n{{\"endOfBackup\":{{\"updates\":1}}}}");
                assert_eq!(parse("b", backup).unwrap().as_slice(), std::slice::from_ref(update));
            }
            true
        }
        Err(error) => {
            let message = error.to_string();
            let line = message.strip_prefix(&format!("{name}, line ")).and_then(|rest| rest.split_once(':'));
            let lines = 2 + bytes.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count();
            let is_placed = line.is_some_and(|(line, _)| (1..=lines).contains(&line.parse().unwrap()));
            assert!(is_placed || message.ends_with("is empty"), "{message}");
            false
        }
    }
}

#[test]
fn a_mutated_file_is_read_or_refused_by_its_line() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    let samples = [
        ("a.jsonl", JSON_LINES),
        ("a.json", JSON_ARRAY),
        ("a.yaml", YAML),
        ("a.csv", CSV),
        ("a.csv", SHARES),
        ("a", BACKUP),
    ];
    let mut read = 0;
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let (name, sample) = rng.choice(samples).unwrap();
        let (name, mut bytes) = (if rng.bool() { name } else { "a" }, Vec::from(sample));
        for _ in 0..rng.u8(1..4) {
            mutate(&mut rng, &mut bytes);
        }
        let outcome = panic::catch_unwind(|| exercise(name, &bytes));
        read += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed}: {}", bytes.escape_ascii())));
    }
    assert!(read > rounds / 50 && read < rounds / 2, "{read} of {rounds} were read");
}
