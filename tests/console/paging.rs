//! Long lists come a page at a time, with every entry once.

use serde_json::{Value, json};

use crate::{
    running::{Console, Page},
    support::Server,
};

const COUNT: usize = 170;

fn ids(prefix: &str, keep: impl Fn(usize) -> bool) -> Vec<String> {
    (0..COUNT).filter(|&n| keep(n)).map(|n| format!("{prefix}{n:03}")).collect()
}

/// Every third user is an administrator with no share, whom only Workfront lets in, and every third has a share
/// and a level that leaves them only the other apps. So the apps' lists differ, and their pages end apart.
async fn crowded() -> (Server, Console) {
    let mut updates = vec![
        json!({"put_access_level": {"id": "files-only", "license": "LICENSE_STANDARD"}}),
        json!({"put_group": {"id": "staff", "kind": "GROUP_KIND_GROUP"}}),
        json!({"put_object": {"id": "project", "kind": "KIND_PROJECT", "storage": "STORAGE_ENTERPRISE"}}),
    ];
    for (n, (user, folder)) in ids("user", |_| true).into_iter().zip(ids("folder", |_| true)).enumerate() {
        let level = ["system-administrator", "files-only", "standard"][n % 3];
        updates.push(
            json!({"put_user": {"id": user, "name": user, "access_level": level, "groups": ["staff"]}}),
        );
        if n % 3 != 0 {
            updates.push(json!({"share": {"object": "project", "principal": user, "level": "LEVEL_VIEW"}}));
        }
        updates.push(json!({"put_object": {"id": folder, "kind": "KIND_FOLDER", "parent": "project"}}));
        updates.push(
            json!({"put_object": {"id": format!("file{n}"), "kind": "KIND_DOCUMENT", "parent": folder}}),
        );
    }
    let server = Server::start(&["--in-memory"]);
    server.apply(Value::Array(updates)).await.unwrap();
    let console = Console::start(&["--server", &server.address]);
    (server, console)
}

/// The ids that a list links to, over all its pages.
async fn follow(console: &Console, first: &str, list: impl Fn(Page) -> Page, prefix: &str) -> Vec<String> {
    let (path, _) = first.split_once('?').unwrap();
    let (mut next, mut found) = (Some(first.to_owned()), Vec::new());
    while let Some(address) = next {
        let page = list(console.get(&address).await);
        let links = page.links(&format!("class=\"name\" href=\"{prefix}"));
        assert!(links.len() <= 50 && found.len() <= COUNT, "{address}: {links:?}");
        found.extend(links.iter().map(|link| link.split_once('=').unwrap().1.to_owned()));
        next =
            page.links("Next page").pop().map(|link| format!("{path}?{}", link.split_once('?').unwrap().1));
    }
    found.sort();
    found
}

#[tokio::test]
async fn each_list_holds_every_entry_once() {
    let (_server, console) = crowded().await;
    let (person, folder) = ("person?id=user", "object?id=folder");
    let (users, folders) = (ids("user", |_| true), ids("folder", |_| true));
    for (address, section, prefix, expected) in [
        ("object?id=file7", "people", person, &users),
        ("object?id=project", "shares", person, &ids("user", |n| n % 3 != 0)),
        ("object?id=project", "contents", folder, &folders),
        ("person?id=user001&within=project", "tree", folder, &folders),
        ("search?q=user", "matches", person, &users),
        ("exposures?", "main", person, &ids("user", |n| n % 3 == 1)),
    ] {
        assert_eq!(
            &follow(&console, address, |page| page.section(section), prefix).await,
            expected,
            "{address}"
        );
    }
    assert_eq!(follow(&console, "group?id=staff", |page| page, person).await, users);
    assert_eq!(console.get("exposures.csv").await.html.lines().count(), 1 + ids("", |n| n % 3 == 1).len());
}

#[tokio::test]
async fn an_open_level_goes_on_in_a_page_of_its_own_and_so_does_one_level_too_many() {
    let (_server, console) = crowded().await;
    let mut page = console.get("person?id=user002&open=project").await;
    let rest = console.get(&page.links("More in").pop().unwrap()).await;
    assert!(page.html.contains("folder049") && !page.html.contains("folder050"));
    assert!(rest.html.contains("folder050") && !rest.html.contains("folder049"));

    for open in 1..16 {
        assert_eq!(page.links("aria-expanded=\"true\"").len(), open);
        page = console.get(&format!("person{}", page.links("aria-expanded=\"false\"")[0])).await;
    }
    assert_eq!(page.links("aria-expanded=\"false\"")[0], "person?id=user002&within=folder015");
}

#[tokio::test]
async fn a_large_what_if_counts_everyone_and_lists_the_first() {
    let (_server, console) = crowded().await;
    let page = console.get("what-if?change=share&object=project&who=staff&level=manage").await;
    assert!(page.html.contains("170 people gain on 341 objects"), "{}", page.html);
    let people = page.section("people");
    assert!(people.links("person?id=").len() == 100 && people.html.contains("the first 100"));
}
