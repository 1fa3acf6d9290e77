//! `import --patch`.

use serde_json::json;

use crate::{
    ask, failed, import, says, stored, succeeded, support::Server, surprises::OPENS_CONTRACT, with_file,
};

#[track_caller]
fn patch(server: &Server, content: &str) {
    let ran = import(server, "a", content, &["--patch"]);
    assert_eq!((ran.code, &*ran.stderr), (0, ""));
}

#[test]
fn a_patch_keeps_the_fields_that_it_lacks() {
    let server = Server::start(&["--demo"]);
    succeeded(ask(&server, "deactivate sam"));
    let before = succeeded(ask(&server, "export"));
    assert!(
        succeeded(with_file(&server, "preview", "a", OPENS_CONTRACT, &["--patch"])).starts_with("Nobody")
    );
    for content in [
        OPENS_CONTRACT,
        "id,name,access_level\nsam,Sam Roe,standard",
        "object,principal,level\narchive,creative,view",
        "id,name\nleo,Leo Roe\neditors,Cutters\nposter,Bill.psd\nframe-io-only,Files only",
        "id,approvers\nhero-cut-sign-off,noor",
    ] {
        patch(&server, content);
    }
    let renames = [
        ("Contract.pdf", "Contract v2.pdf"),
        ("\"Sam\"", "\"Sam Roe\""),
        ("\"Leo\"", "\"Leo Roe\""),
        ("Editors", "Cutters"),
        ("Poster.psd", "Bill.psd"),
        ("Frame.io only", "Files only"),
    ];
    let expected = renames.iter().fold(before, |text, (old, new)| text.replace(old, new));
    assert_eq!(
        succeeded(ask(&server, "export")).split_once('\n').unwrap().1,
        expected.split_once('\n').unwrap().1
    );
}

#[test]
fn an_empty_cell_clears_its_field_and_a_whole_row_adds() {
    let server = Server::start(&["--demo"]);
    patch(&server, "id,access_level,groups\nleo,,\nkim,light,editors");
    let leo =
        json!({"id": "leo", "name": "Leo", "aliases": ["leo@studio.example"], "accessLevel": "standard"});
    assert_eq!(stored(&server, "leo"), leo);
    assert_eq!(stored(&server, "kim"), json!({"id": "kim", "accessLevel": "light", "groups": ["editors"]}));
}

#[test]
fn a_patch_starts_from_what_the_updates_before_it_left() {
    let server = Server::start(&["--demo"]);
    patch(
        &server,
        "- move_object: {id: poster, parent: spring-launch}\n- put_object: {id: poster, name: Bill}",
    );
    assert_eq!(stored(&server, "poster")["parent"], "spring-launch");
    let revived = "- delete_user: {id: leo}\n- put_user: {id: leo, name: Back}";
    failed(import(&server, "a", revived, &["--patch"]), "a, line 2: \"leo\" is not among the users");
}

#[test]
fn a_patch_of_nothing_or_of_two_things_is_refused() {
    let server = Server::start(&["--demo"]);
    let ran = import(&server, "a", "id,deactivated\nSam,true", &["--patch"]);
    says(&ran.stderr, &["a, line 2: \"Sam\" is not among the users", "Did you mean Sam (sam)?"]);
    failed(import(&server, "a", "put_object: {id: leo, name: Lion}", &["--patch"]), "not among the objects");
    succeeded(import(&server, "a", "id,access_level\nposter,light", &[]));
    failed(import(&server, "a", "id,name\nposter,Which", &["--patch"]), "more than one thing");
    failed(
        import(&server, "a", "object,principal,withheld\nedit,leo,share", &["--patch"]),
        "not among the shares",
    );
    failed(import(&server, "a", OPENS_CONTRACT, &["--patch", "--replace"]), "give only one");
}
