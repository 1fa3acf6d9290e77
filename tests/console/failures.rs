//! Empty states, and what is said when something is wrong.

use std::{fs, net::TcpListener};

use crate::{
    running::Console,
    support::{Server, run, sidegate},
};

async fn assert_says(console: &Console, page: &str, status: u16, text: &str) {
    let found = console.get(page).await;
    assert!(found.status == status && found.html.contains(text), "{page}: {}\n{}", found.status, found.html);
}

#[tokio::test]
async fn bad_addresses_and_empty_answers_say_what_they_are() {
    let console = Console::start(&["--demo"]);
    let too_long = format!("search?q={}", "x".repeat(5_000));
    let long_name = format!("why?object={}", "x".repeat(300));
    for (page, status, text) in [
        ("nowhere", 404, "no such page"),
        ("person?id=nobody", 404, "nobody"),
        ("object?id=nothing", 404, "nothing"),
        ("person", 400, "cannot be asked"),
        ("why?user=maya&object=brief&app=photoshop", 400, "use one of workfront"),
        ("exposures?after=nonsense", 400, "token"),
        ("exposures.csv?who=nobody", 404, "nobody"),
        (&too_long, 400, "cannot be asked"),
        (&long_name, 200, "Nothing matches"),
        ("search?q=zzzzzzzz", 200, "Nothing has that name"),
        ("search?q=Priay", 200, "Priya"),
        ("person?id=maya&open=deleted-since", 200, "Campaigns"),
        ("exposures?who=priya", 200, "No exposures"),
        ("what-if?object=brief&to=archive", 200, "This change would be refused"),
        ("what-if?change=unshare&object=edit&who=maya", 200, "Nobody would gain or lose"),
    ] {
        assert_says(&console, page, status, text).await;
    }
}

#[tokio::test]
async fn a_name_that_waits_for_a_choice_gives_no_answer_for_everyone() {
    let page = Console::start(&["--demo"]).get("exposures?who=Pri").await;
    assert_eq!(page.links("Priya"), ["?who=priya"]);
    assert!(!page.html.contains("Maya") && page.links("Download").is_empty());
}

#[tokio::test]
async fn it_outlives_its_server() {
    let server = Server::start(&["--in-memory"]);
    let (console, address) = (Console::start(&["--server", &server.address]), server.address.clone());
    assert_says(&console, "", 200, "No objects yet").await;
    drop(server);
    assert_says(&console, "", 503, "The server is not answering").await;
    let _server = Server::start(&["--demo", "--listen", &address]);
    assert_says(&console, "", 200, "Campaigns").await;
}

#[tokio::test]
async fn the_read_token_is_enough_for_all_but_what_if() {
    let folder = tempfile::tempdir().unwrap();
    let [read, write] = ["read", "write"].map(|name| {
        let path = folder.path().join(name);
        fs::write(&path, name.repeat(10)).unwrap();
        path.to_str().unwrap().to_owned()
    });
    let server = Server::start(&["--demo", "--read-token-file", &read, "--write-token-file", &write]);
    let refused = server.command(&["console"]);
    assert!(
        refused.code == 2 && refused.stdout.is_empty() && refused.stderr.contains("token"),
        "{refused:?}"
    );

    let what_if = "what-if?change=unshare&object=spring-launch&who=maya";
    let reader = Console::start(&["--server", &server.address, "--token-file", &read]);
    for page in
        ["search?q=maya", "person?id=maya", "object?id=brief", "why?user=maya&object=brief", "exposures"]
    {
        assert_says(&reader, page, 200, "Maya").await;
    }
    assert_says(&reader, what_if, 200, "What if needs the write token").await;

    let writer = Console::start(&["--server", &server.address, "--token-file", &write]);
    let before = writer.get("").await.html;
    assert_says(&writer, what_if, 200, "1 person loses").await;
    assert_eq!(writer.get("").await.html, before, "the counts or the revision changed");
}

#[test]
fn flags_that_cannot_work_are_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    for (flags, cause) in [
        (["--local-port", &address.port().to_string()], "cannot listen"),
        (["--server", &address.to_string()], "--demo has its own server"),
    ] {
        let ran = run(sidegate().args(["console", "--demo"]).args(flags));
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}
