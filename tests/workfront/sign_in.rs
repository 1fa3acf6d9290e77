//! Credentials: getting them, renewing them, and keeping them to their own address.

use std::process::Command;

use jsonwebtoken::DecodingKey;

use crate::{
    rig::{Rig, run},
    support::{self, Ran},
    tenant::{CLIENT_ID, CLIENT_SECRET, CUSTOMER_ID, Data, READY_TOKEN, Tenant, USER_ID, Verdict},
};

/// Makes a key, and returns its file and its public half.
fn key_pair(rig: &Rig, name: &str) -> (String, DecodingKey) {
    let openssl = |args: &[&str]| {
        let ran = support::run(Command::new("openssl").args(args));
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.stdout
    };
    let file = rig.file(name, openssl(&["genrsa", "2048"]));
    let public = DecodingKey::from_rsa_pem(openssl(&["rsa", "-pubout", "-in", &file]).as_bytes()).unwrap();
    (file, public)
}

fn sync_by_jwt(rig: &Rig, key: &str, secret: &str) -> Ran {
    let ids = ["--client-id", CLIENT_ID, "--customer-id", CUSTOMER_ID, "--user-id", USER_ID];
    let files = ["--private-key-file", key, "--client-secret-file", &rig.file("secret", secret)];
    let ran = run(rig.bare("sync").arg("--once").args(ids).args(files));
    assert!(!ran.stderr.contains("eyJ"), "a JWT is shown: {ran:?}");
    ran
}

#[test]
fn it_signs_in_by_jwt_and_renews_its_token() {
    let rig = Rig::new();
    let (key, public) = key_pair(&rig, "key");
    rig.tenant.world().sessions.public_key = Some(public);
    assert_eq!(sync_by_jwt(&rig, &key, CLIENT_SECRET).code, 0);
    assert_eq!(rig.tenant.world().sessions.exchanges, 1);

    rig.tenant.world().sessions.requests_per_token = 12;
    let ran = sync_by_jwt(&rig, &key, CLIENT_SECRET);
    assert!(ran.code == 0 && rig.tenant.world().sessions.exchanges > 4, "{ran:?}");

    // `expires_in: 0` states no lifetime.
    {
        let world = &mut rig.tenant.world();
        (world.sessions.requests_per_token, world.sessions.expires_in) = (usize::MAX, 0);
        world.sessions.exchanges = 0;
    }
    assert_eq!(sync_by_jwt(&rig, &key, CLIENT_SECRET).code, 0);
    assert_eq!(rig.tenant.world().sessions.exchanges, 1);

    let (other_key, not_a_key) = (key_pair(&rig, "other").0, rig.file("not-a-key", "hush"));
    for (key, secret, said) in [
        (&key, "hush-wrong", "HTTP 401"),
        (&other_key, CLIENT_SECRET, "HTTP 401"),
        (&not_a_key, CLIENT_SECRET, "not an unencrypted RSA private key"),
    ] {
        let ran = sync_by_jwt(&rig, key, secret);
        assert!(
            ran.code == 2 && ran.stderr.contains("cannot sign in") && ran.stderr.contains(said),
            "{ran:?}"
        );
    }
}

#[test]
fn a_token_file_is_read_as_people_save_it_and_again_when_it_is_refused() {
    let rig = Rig::new();
    let utf16 =
        format!("\u{feff}{READY_TOKEN}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let file = rig.file("token", utf16);
    let sync = || run(rig.bare("sync").args(["--once", "--workfront-token-file", &file]));
    assert_eq!(sync().code, 0);

    rig.file("token", "hush-short-lived\n");
    rig.tenant.world().sessions.tokens.insert("hush-short-lived".into(), 25);
    let path = file.clone();
    rig.tenant.hook(move |_, _| std::fs::write(&path, READY_TOKEN).err().map(|_| Verdict::Fail(500)));
    assert_eq!(sync().code, 0);

    rig.tenant.world().sessions.tokens.clear();
    let ran = sync();
    assert!(ran.code == 2 && ran.stderr.contains("it is wrong or has expired"), "{ran:?}");
}

#[test]
fn there_must_be_exactly_one_way_to_sign_in() {
    let rig = Rig::new();
    for ran in [run(rig.bare("sync").arg("--once")), rig.try_sync(&["--workfront-token-file", "token"])] {
        assert!(ran.code == 2 && ran.stderr.contains("exactly one way to sign in"), "{ran:?}");
    }
    assert_eq!(run(&mut rig.command("sync", &["--help"])).code, 0);
    assert_eq!(rig.tenant.requests(""), 0);
}

#[test]
fn credentials_follow_no_redirect() {
    let (rig, elsewhere) = (Rig::new(), Tenant::start(Data::default()));
    let url = elsewhere.url.clone();
    rig.tenant.hook(move |_, uri| Some(Verdict::Redirect(format!("{url}{uri}"))));
    let ran = rig.try_sync(&[]);
    assert!(ran.code == 2 && ran.stderr.contains("follow no redirect"), "{ran:?}");
    assert_eq!(elsewhere.requests(""), 0);
}

#[test]
fn a_pasted_address_is_cut_to_the_tenant_and_one_with_a_password_refused() {
    let rig = Rig::new();
    rig.sync(&["--url", &format!("{}/attask/api/v22.0/", rig.tenant.url)]);
    let ran = rig.try_sync(&["--url", &rig.tenant.url.replace("//", "//me:hush@")]);
    assert!(ran.code == 2 && ran.stderr.contains("no user, password or query"), "{ran:?}");
}
