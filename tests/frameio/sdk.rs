//! The stand-in is held to Frame.io's official SDK for Python.

use crate::{
    stand_in::{CLIENT_ID, CLIENT_SECRET, Fault, FrameIo},
    studio,
    support::{Ran, repo, run, tool},
};

fn read_everything(frameio: &FrameIo) -> Ran {
    let script = repo("tests/frameio/sdk.py");
    run(tool("python").arg(script).args([&frameio.url, CLIENT_ID, CLIENT_SECRET]).env("no_proxy", "*"))
}

#[test]
fn the_official_sdk_validates_every_kind_of_reply() {
    let mut account = studio::account();
    (0..120).for_each(|n| account.add_user(&format!("extra-{n}")).adobe_user_id = None);
    account.add_user("guest").invited = true;
    account.user("guest").account_role = None;
    account.add("file", "Local.mov", "Launch").adobe_id = None;
    account.add("project", "Own", "Sketches").adobe_id = None;
    account.grant("Sketches", "editor", "workspace_admin");
    account.add_share_link("Launch", "Client review");
    let frameio = FrameIo::start(account);

    let ran = read_everything(&frameio);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    assert_eq!(
        ran.stdout,
        "file 3\nfolder 2\nproject 2\nrole 4\nshare 1\nuser 125\nversion_stack 1\nNotFoundError\nTooManyRequestsError\n"
    );
    // The SDK follows `links.next` as it is, so it asks for pages of 100, then 50.
    assert_eq!(frameio.statuses("users"), [200; 2]);

    // The validation can fail: this user has no e-mail address.
    let body =
        serde_json::json!({"data": [{"role": "member", "user": {"id": null}}], "links": {"next": null}});
    frameio.hook(move |route| (route == "users").then(|| Fault::Body(body.clone())));
    assert!(read_everything(&frameio).stderr.contains("ValidationError"));
}
