//! A write that rests on a read undoes nothing that landed in between. The question holds the gap open.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use crate::{
    ask, import, says, stored, succeeded,
    support::Server,
    surprises::{OPENS_CONTRACT, OnTerminal},
};

#[test]
fn a_patch_keeps_a_deactivation_that_landed_after_its_read() {
    let server = Server::start(&["--demo"]);
    let patch = "- put_user: {id: sam, name: Sam Roe}\n- put_object: {id: contract, inheritance_off: false}";
    let mut import = OnTerminal::start(&server, patch, &["--patch"]);
    import.question().unwrap();
    succeeded(ask(&server, "deactivate sam"));
    import.answer("y");
    assert_eq!(import.exit_code(), 0);
    let sam = stored(&server, "sam");
    assert!(sam["name"] == "Sam Roe" && sam["deactivated"] == true, "{sam}");
}

#[test]
fn consent_covers_only_the_restrictions_that_were_shown() {
    for flags in [&[][..], &["--replace"]] {
        let server = Server::start(&["--demo"]);
        let backup = succeeded(ask(&server, "export"));
        succeeded(ask(&server, "deactivate leo"));
        let mut import = OnTerminal::start(&server, &backup, flags);
        assert!(!import.question().unwrap().contains("Sam"));
        succeeded(ask(&server, "deactivate sam"));
        import.answer("y");
        says(&import.question().unwrap(), &["Sam (sam) was deactivated"]);
        import.answer("n");
        assert_eq!(import.exit_code(), 1);
        assert_eq!(stored(&server, "sam")["deactivated"], true);
    }
}

#[test]
fn an_unrelated_write_neither_stops_an_edit_nor_is_lost() {
    let server = Server::start(&["--demo"]);
    let mut import = OnTerminal::start(&server, OPENS_CONTRACT, &[]);
    import.question().unwrap();
    succeeded(ask(&server, "unshare spring-launch maya"));
    import.answer("y");
    assert_eq!(import.exit_code(), 0);
    assert_eq!(stored(&server, "contract")["name"], "Contract v2.pdf");
    assert_eq!(ask(&server, "check maya view brief --app frame-io").code, 1);
}

#[test]
fn patches_of_one_user_from_several_writers_all_stay() {
    let (server, is_done) = (Server::start(&["--demo"]), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            for round in (0..200).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                succeeded(import(&server, "a", format!("id,name\nsam,Sam {round}"), &["--patch"]));
            }
        });
        succeeded(import(&server, "a", "id,groups\nsam,editors", &["--patch"]));
        succeeded(ask(&server, "deactivate sam"));
        is_done.store(true, Ordering::Relaxed);
    });
    let sam = stored(&server, "sam");
    assert!(sam["groups"][0] == "editors" && sam["deactivated"] == true, "{sam}");
}
