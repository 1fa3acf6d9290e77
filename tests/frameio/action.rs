//! The example action, from a signed request to its reply.

use rustix::process::Signal;
use serde_json::json;

use crate::{
    example::{Example, SIGNING_SECRET, event, sign},
    stand_in::{Fault, email, ims_id, urn},
    studio::{Studio, alias, object, share, unshare, user},
    support::Server,
};

pub const BRIEF: &[(&str, &str)] = &[("file", "Brief.pdf")];
pub const ALLOWED: &str = "Allowed: You may download this asset.";
pub const NO_SHARE: &str = "Not allowed: Brief.pdf: Workfront does not let you download it (no_share).";
const NO_SIDECAR: &str = "Not allowed: The permission service is not answering. Try again in a minute.";
const NO_LOOK_UP: &str = "Not allowed: Frame.io did not answer our look-up. Try again in a minute.";

fn start(studio: &Studio) -> Example<'_> {
    Example::start(&studio.frameio, &studio.server.address, &[])
}

#[test]
fn files_folders_and_stacks_get_workfronts_answer() {
    let studio = Studio::new();
    let example = start(&studio);
    let mixed = [("file", "Brief.pdf"), ("folder", "Raw"), ("version_stack", "Cut")];
    for asset in mixed {
        assert_eq!(example.ask("editor", &[asset]), ALLOWED, "{asset:?}");
        assert!(example.ask("viewer", &[asset]).ends_with("download it (share_too_low)."), "{asset:?}");
        assert!(example.ask("outsider", &[asset]).ends_with("download it (no_share)."), "{asset:?}");
    }
    assert_eq!(example.ask("editor", &mixed), "Allowed: You may download these 3 assets.");
    assert_eq!(example.ask("tasker", &mixed), NO_SHARE);
    assert_eq!(example.ask("tasker", &[mixed[2], mixed[1], mixed[0]]), NO_SHARE);

    // Adobe does not show the event for several assets, so it may have both fields.
    let mut both = event("tasker", &mixed);
    both["resource"] = both["resources"][1].clone();
    assert_eq!(example.send(&both), NO_SHARE);
}

#[test]
fn look_ups_are_cached_and_decisions_are_not() {
    let studio = Studio::new();
    let example = start(&studio);
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    let requests = studio.frameio.world().requests.len();
    studio.apply([unshare("launch", "editor")]);
    assert_eq!(example.ask("editor", BRIEF), NO_SHARE);
    assert_eq!(studio.frameio.world().requests.len(), requests);
}

#[test]
fn a_hundred_assets_fit_in_the_rate_limits() {
    let studio = Studio::new();
    let names: Vec<String> = (0..230).map(|n| format!("take-{n}")).collect();
    studio.frameio.change(|account| names.iter().for_each(|name| _ = account.add("file", name, "Raw")));
    studio.apply(names.iter().flat_map(|name| [object(name, "DOCUMENT", "raw"), alias(name, name)]));
    let example = start(&studio);
    let chosen: Vec<_> = names[130..].iter().map(|name| ("file", name.as_str())).collect();
    assert_eq!(example.ask("tasker", &chosen), "Allowed: You may download these 100 assets.");
    assert_eq!(studio.frameio.statuses("files/{}"), [200]);
    assert_eq!(studio.frameio.statuses("folders/{}/children"), [200; 3]);
    assert!(
        example
            .ask("outsider", &chosen)
            .ends_with("take-134: Workfront does not let you download it (no_share).\nAnd 95 more.")
    );
}

#[test]
fn a_stack_is_found_whichever_id_workfront_and_the_event_hold() {
    // The storage ids of the stack and of its top file, and the one that Workfront has.
    for (stack, top, workfront) in [
        (Some("Cut"), Some("Cut"), "Cut"),
        (Some("Cut"), Some("Cut v2.mp4"), "Cut"),
        (Some("Cut"), Some("Cut v2.mp4"), "Cut v2.mp4"),
        (None, Some("Cut"), "Cut"),
        (Some("Cut"), None, "Cut"),
    ] {
        let studio = Studio::new();
        studio.frameio.change(|account| {
            account.item("Cut").adobe_id = stack.map(urn);
            account.item("Cut v2.mp4").adobe_id = top.map(urn);
        });
        studio.apply([alias("cut", workfront)]);
        let example = start(&studio);
        for asset in [("version_stack", "Cut v2.mp4"), ("version_stack", "Cut"), ("file", "Cut v2.mp4")] {
            let case = format!("{asset:?} with {stack:?}, {top:?}, {workfront}");
            assert_eq!(example.ask("tasker", &[asset]), ALLOWED, "{case}");
            assert!(example.ask("outsider", &[asset]).ends_with("(no_share)."), "{case}");
        }
    }
}

#[test]
fn a_parent_that_is_no_stack_may_be_refused_in_any_way() {
    let studio = Studio::new();
    for status in [400, 404, 422] {
        studio.frameio.world().not_found_status = Some(status);
        assert_eq!(start(&studio).ask("editor", BRIEF), ALLOWED);
    }
    assert_eq!(studio.frameio.statuses("version_stacks/{}"), [400, 404, 422]);
}

#[test]
fn a_wrong_account_is_named_in_the_log() {
    let studio = Studio::new();
    let example = Example::start(&studio.frameio, &studio.server.address, &[("FRAMEIO_ACCOUNT_ID", "other")]);
    assert_eq!(example.ask("editor", BRIEF), NO_LOOK_UP);
    assert!(example.log().contains("is FRAMEIO_ACCOUNT_ID right?"));
}

#[test]
fn a_user_is_found_by_ims_id_or_by_address_and_never_gains_by_the_other() {
    let studio = Studio::new();
    studio.apply([user("renamed", &[]), share("launch", "renamed", "MANAGE")]);
    studio.frameio.change(|account| {
        (0..250).for_each(|n| account.add_user(&format!("guest-{n}")).invited = true);
        account.user("editor").adobe_user_id = Some(ims_id("another identity"));
        account.user("tasker").adobe_user_id = None;
        account.user("tasker").email = email("TASKER");
        account.user("outsider").email = email("editor");
        account.add_user("renamed").email = email("new-address");
        account.add_user("stranger");
    });
    let example = start(&studio);
    assert_eq!(studio.frameio.statuses("users"), [200; 3], "255 users, in pages of 100");
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    assert_eq!(example.ask("renamed", BRIEF), ALLOWED);
    assert_eq!(example.ask("tasker", &[("folder", "Raw")]), ALLOWED);
    assert_eq!(example.ask("outsider", BRIEF), NO_SHARE);
    assert_eq!(
        example.ask("stranger", BRIEF),
        "Not allowed: Brief.pdf: you are not known as a Workfront user."
    );
    assert_eq!(example.ask("newcomer", BRIEF), "Not allowed: Frame.io does not list you in this account.");

    studio.frameio.change(|account| _ = account.add_user("newcomer"));
    studio.apply([user("newcomer", &[])]);
    assert_eq!(example.ask("newcomer", BRIEF), NO_SHARE);
}

#[test]
fn a_wrong_or_old_signature_is_refused_before_any_look_up() {
    let studio = Studio::new();
    let example = start(&studio);
    let (body, other) = (event("editor", BRIEF).to_string(), event("outsider", BRIEF).to_string());
    let signed = |age| sign(SIGNING_SECRET, age, &body);
    for (case, headers) in [
        ("another secret", sign("another", 0, &body)),
        ("another body", sign(SIGNING_SECRET, 0, &other)),
        ("old", signed(302)),
        ("from the future", signed(-400)),
        ("old, with a new time", vec![signed(0).remove(0), signed(1000).remove(1)]),
        ("cut short", vec![signed(0).remove(0), ("X-Frameio-Signature", "v0=".into())]),
        ("no time", vec![signed(0).remove(1)]),
        ("unsigned", vec![]),
    ] {
        assert_eq!(example.post(headers, &body).0, 401, "{case}");
    }
    assert!(studio.frameio.statuses("files/{}").is_empty());
    assert_eq!(example.post(signed(200), &body).1["title"], "Allowed");
}

#[test]
fn a_signed_request_that_is_not_an_action_allows_nothing() {
    let studio = Studio::new();
    let example = start(&studio);
    for (body, status) in [("{".to_owned(), 400), ("null".to_owned(), 400), (" ".repeat((1 << 20) + 1), 413)]
    {
        assert_eq!(example.post(sign(SIGNING_SECRET, 0, &body), &body).0, status);
    }
    for event in [json!({"interaction_id": "1", "data": {}}), event("editor", &[])] {
        assert_eq!(example.send(&event), "Not allowed: The request names no user or no asset.");
    }
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
}

#[test]
fn a_new_file_is_denied_until_both_sides_know_it() {
    let studio = Studio::new();
    let (example, new) = (start(&studio), [("file", "New.mov")]);
    assert!(example.ask("editor", &new).ends_with(": Frame.io has no Adobe storage id for it."));
    studio.frameio.change(|account| account.add("file", "New.mov", "Raw").adobe_id = None);
    assert_eq!(example.ask("editor", &new), "Not allowed: New.mov: Frame.io has no Adobe storage id for it.");
    studio.frameio.change(|account| account.item("New.mov").adobe_id = Some(urn("New.mov")));
    studio.apply([object("new", "DOCUMENT", "raw"), alias("new", "not its adobe_id")]);
    assert!(example.ask("editor", &new).starts_with("Not allowed: New.mov: it has not been synced"));
    studio.apply([alias("new", "New.mov")]);
    assert_eq!(example.ask("editor", &new), ALLOWED);
}

#[test]
fn a_throttled_look_up_is_tried_again_and_then_denied() {
    let studio = Studio::new();
    let example = start(&studio);
    let mut refusals = 0..3;
    studio
        .frameio
        .hook(move |route| (route == "files/{}" && refusals.next().is_some()).then_some(Fault::Status(429)));
    assert_eq!(
        example.ask("editor", BRIEF),
        "Not allowed: Frame.io is limiting our requests. Try again in a minute."
    );
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    assert_eq!(studio.frameio.statuses("files/{}"), [429, 429, 429, 200]);
}

#[test]
fn a_failing_or_silent_frame_io_is_a_denial_and_an_expired_token_is_not() {
    let studio = Studio::new();
    let example = start(&studio);
    let mut faults = [Fault::Status(500), Fault::NeverAnswer].into_iter();
    studio.frameio.hook(move |_| faults.next());
    assert_eq!(example.ask("editor", BRIEF), NO_LOOK_UP);
    assert_eq!(example.ask("editor", BRIEF), NO_LOOK_UP);
    assert!(example.log().contains("HTTP 500"));
    studio.frameio.world().tokens.clear();
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    assert_eq!(studio.frameio.world().sign_ins, 2);

    let refused =
        Example::start(&studio.frameio, &studio.server.address, &[("IMS_CLIENT_SECRET", "hush-wrong")]);
    assert_eq!(refused.ask("editor", BRIEF), NO_LOOK_UP);
    assert!(refused.log().contains("IMS refused the sign-in"));
}

#[test]
fn a_sidecar_that_is_frozen_or_down_is_a_denial() {
    let Studio { frameio, mut server } = Studio::new();
    let example = Example::start(&frameio, &server.address, &[]);
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    server.signal(Signal::STOP);
    assert_eq!(example.ask("editor", BRIEF), NO_SIDECAR);
    server.signal(Signal::CONT);
    assert_eq!(example.ask("editor", BRIEF), ALLOWED);
    server.signal(Signal::KILL);
    server.wait();
    assert_eq!(example.ask("editor", BRIEF), NO_SIDECAR);
}

#[test]
fn the_read_token_is_sent() {
    let (studio, folder) = (Studio::new(), tempfile::tempdir().unwrap());
    let [read, write] = ["r", "w"].map(|letter| {
        let path = folder.path().join(letter);
        std::fs::write(&path, letter.repeat(32)).unwrap();
        path.to_str().unwrap().to_owned()
    });
    let server = Server::start(&["--in-memory", "--read-token-file", &read, "--write-token-file", &write]);
    let ask = |token: &str| {
        Example::start(&studio.frameio, &server.address, &[("SIDEGATE_TOKEN", token)]).ask("editor", BRIEF)
    };
    assert_eq!(ask(""), NO_SIDECAR);
    assert!(ask(&format!("{}\nthe-old-one\n", "r".repeat(32))).contains("not known as a Workfront user"));
}
