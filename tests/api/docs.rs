//! The examples of `docs/api.md`, run as they are written.

use std::{fs, process::Command};

use serde_json::Value;

use crate::support::{Server, repo, run, tool};

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect()
}

#[test]
fn every_example_of_the_api_page_runs() {
    let page = fs::read_to_string(repo("docs/api.md")).unwrap();
    let server = Server::start(&["--demo"]);
    let mut outputs = Vec::new();
    for example in blocks(&page, "sh") {
        let script = example.replace("127.0.0.1:50051", &server.address).replace("grpcurl", "\"$0\"");
        let ran = run(Command::new("sh").args(["-ec", &script]).arg(tool("grpcurl").get_program()));
        // A Watch ends only by its deadline.
        let ended_well =
            ran.code == 0 || (example.contains("/Watch") && ran.stderr.to_lowercase().contains("deadline"));
        assert!(ended_well && !ran.stdout.contains("\"error\""), "{example}: {ran:?}");
        outputs.push(ran.stdout);
    }
    let json = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(json(&outputs[0]), json(blocks(&page, "json")[0]));
}
