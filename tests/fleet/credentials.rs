//! Signing in to NATS, TLS, and secrets that stay secret.

use std::{fs, path::Path};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair, PKCS_ED25519, SigningKey};
use serde_json::{Value, json};
use sidegate::log::jetstream::Servers;

use crate::{
    handle::Handle,
    nats::Nats,
    sidecar::{self, allowed, apply, refusal, shared_project},
    support::{run, sidegate, wait_for},
};

fn assert_works(url: &str, flags: &[&str]) -> String {
    let server = sidecar::start(url, &[flags, &["--log-level", "trace"]].concat());
    assert!(allowed(&server, apply(&server, shared_project())).unwrap());
    server.log()
}

fn file(directory: &Path, name: &str, text: &str) -> String {
    fs::write(directory.join(name), text).unwrap();
    directory.join(name).to_str().unwrap().into()
}

#[test]
fn a_password_or_a_token_in_the_url_signs_in_and_is_never_shown() {
    let logins = [("user: app, password: \"hush@,/1\"", "app:hush%40%2C%2F1"), ("token: hush2", "hush2")];
    for (config, login) in logins {
        let mut nats = Nats::stopped("solo", &format!("authorization {{ {config} }}"));
        let port = nats.port;
        let url = format!("nats://localhost:{port}, nats://{login}@127.0.0.1:{port}");
        let waiting = sidecar::spawn(&url, &["--log-level", "trace"]);
        waiting.logged("waiting for the log", |_| true);
        nats.run();
        let wrong = refusal(&format!("nats://{login}x@127.0.0.1:{port}"), &["--log-level", "trace"]);
        assert!(wrong.contains("authorization violation"), "{wrong}");
        let help = run(sidegate().args(["serve", "--help"]).env("SIDEGATE_NATS", &url)).stdout;
        for said in [assert_works(&url, &[]), waiting.log(), wrong, help] {
            assert!(!said.is_empty() && !said.contains("hush"), "{said}");
        }
    }
}

#[test]
fn a_login_file_is_read_again_and_a_refusal_is_named_meanwhile() {
    let (nats, directory) =
        (Nats::with("authorization { user: app, password: \"hush:1\" }"), tempfile::tempdir().unwrap());
    let path = file(directory.path(), "login", "\u{feff}app:hush:1\r\n");
    let flags = ["--nats-login-file", &path, "--max-staleness", "1s", "--log-level", "trace"];
    let server = sidecar::start(&nats.url(), &flags);
    nats.reload("authorization { user: app, password: hush2 }");
    wait_for("the cause", || {
        allowed(&server, 0).err().filter(|status| status.message().contains("authorization violation"))
    });
    file(directory.path(), "login", "app:hush2");
    wait_for("an answer", || allowed(&server, 0).ok());
    assert!(!server.log().contains("hush"));

    let with_token = Nats::with("authorization { token: hush3 }");
    assert_works(&with_token.url(), &["--nats-login-file", &file(directory.path(), "token", "hush3\n")]);
    assert!(refusal(&format!("nats://u:p@127.0.0.1:{}", nats.port), &flags[..2]).contains("only one of"));
    let said = refusal(&nats.url(), &["--nats-login-file", &file(directory.path(), "two", "app\nhush2\n")]);
    assert!(said.contains("one line") && !said.contains("hush"), "{said}");
}

#[test]
fn a_malformed_url_is_refused_without_being_quoted() {
    let malformed = [
        "",
        "http://u:hush@localhost",
        "nats://u:hush@localhost:port",
        "nats://u:12/hush@localhost",
        "nats://u:12#hush@localhost",
        "nats://hush?x@localhost",
        "nats://u:hush@",
        "nats://u:hush@localhost,localhost",
        "u:hush@localhost,u:hush@localhost",
        "nats://u:hush@localhost,nats://u:other@localhost",
    ];
    for url in malformed {
        let error = url.parse::<Servers>().err().unwrap_or_else(|| panic!("{url} was taken"));
        assert!(!error.to_string().contains("hush"));
    }
    let said = refusal("nats://u:hush@127.0.0.1:port", &[]);
    assert!(said.contains("--nats: URL 1") && !said.contains("hush"), "{said}");
    for (url, shown) in [
        ("hu,sh@a:1", "nats://a:1"),
        ("a, b:2", "nats://a,nats://b:2"),
        ("tls://u:h@sh@[::1]\n", "tls://[::1]"),
    ] {
        assert_eq!(url.parse::<Servers>().unwrap().to_string(), shown);
    }
}

#[test]
fn the_documented_permissions_are_enough() {
    let page = include_str!("../../docs/fleet.md");
    let permissions = page.split("```conf\npermissions").nth(1).unwrap().split("```").next().unwrap();
    let nats = Nats::with(&format!(
        "authorization {{ users: [{{ user: app, password: p\npermissions{permissions} }}] }}"
    ));
    let url = format!("nats://app:p@127.0.0.1:{}", nats.port);
    let mut writer = Handle::open(&url);
    ["one", "two", "three"].into_iter().for_each(|state| writer.replace_and_snapshot(state));
    assert_eq!(Handle::open(&url).state, ["three"]);
}

#[test]
fn tls_checks_both_ends_and_is_not_given_up() {
    let directory = tempfile::tempdir().unwrap();
    let authority = |name: &str| {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(rcgen::DnType::CommonName, name);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        (file(directory.path(), name, &issuer.pem()), issuer)
    };
    let ((ca, issuer), (other_ca, _)) = (authority("ca"), authority("other"));
    let key = KeyPair::generate().unwrap();
    let cert = CertificateParams::new(["127.0.0.1".into()]).unwrap().signed_by(&key, &issuer).unwrap();
    let (cert, key) =
        (file(directory.path(), "cert", &cert.pem()), file(directory.path(), "key", &key.serialize_pem()));
    let nats = Nats::with(&format!(
        "tls {{ cert_file: {cert:?}, key_file: {key:?}, ca_file: {ca:?}, verify: true }}"
    ));
    let url = format!("tls://127.0.0.1:{}", nats.port);
    let identity = ["--nats-tls-cert", &cert, "--nats-tls-key", &key];

    assert_works(&url, &[&identity[..], &["--nats-tls-ca", &ca]].concat());
    assert!(refusal(&url, &[&identity[..], &["--nats-tls-ca", &other_ca]].concat()).contains("certificate"));
    let anonymous = sidecar::spawn(&url, &["--nats-tls-ca", &ca]);
    wait_for("a refusal", || anonymous.log().contains("cannot connect to NATS").then_some(()));
    let plain = Nats::start();
    assert!(refusal(&plain.url(), &["--nats-tls-ca", &ca]).contains("TLS"));
    assert!(refusal(&url, &["--nats-tls-ca", "absent.pem"]).contains("absent.pem"));
    assert!(refusal(&url, &identity[..2]).contains("--nats-tls-key"));
}

#[test]
fn a_creds_file_signs_in_however_it_was_saved() {
    let [operator, system, account, user] = [14, 0, 0, 20].map(NKey::new);
    let limits =
        json!({"subs": -1, "data": -1, "payload": -1, "conn": -1, "disk_storage": -1, "streams": -1});
    let nats = Nats::with(&format!(
        "operator: {:?}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{ {}: {:?}, {}: {:?} }}",
        operator.issue(&operator, json!({"type": "operator", "version": 2})),
        system.public,
        system.public,
        operator.issue(&system, json!({"type": "account", "version": 2})),
        account.public,
        operator.issue(&account, json!({"type": "account", "version": 2, "limits": limits})),
    ));
    let jwt =
        account.issue(&user, json!({"type": "user", "version": 2, "subs": -1, "data": -1, "payload": -1}));
    let creds = format!(
        "-----BEGIN NATS USER JWT-----\n{jwt}\n------END NATS USER JWT------\n\n\
         -----BEGIN USER NKEY SEED-----\n{}\n------END USER NKEY SEED------\n",
        user.seed
    );
    let directory = tempfile::tempdir().unwrap();
    for text in [creds.clone(), format!("\u{feff}{}", creds.replace('\n', "\r\n")), creds.trim_end().into()] {
        let said = assert_works(&nats.url(), &["--nats-creds-file", &file(directory.path(), "creds", &text)]);
        assert!(!said.contains(&user.seed));
    }
    let said = refusal(&nats.url(), &["--nats-creds-file", &file(directory.path(), "creds", &user.seed)]);
    assert!(said.contains("--nats-creds-file") && !said.contains(&user.seed), "{said}");
    assert!(refusal(&nats.url(), &[]).contains("authorization violation"));
}

/// An Ed25519 key in NATS's spelling.
struct NKey {
    pair: KeyPair,
    public: String,
    seed: String,
}

impl NKey {
    /// `role` is the first letter's place in the alphabet: O, A or U.
    fn new(role: u8) -> Self {
        let pair = KeyPair::generate_for(&PKCS_ED25519).unwrap();
        let public = spell(&[&[role << 3], pair.public_key_raw()].concat());
        let seed = spell(&[&[18 << 3 | role >> 2, role << 6], &pair.serialized_der()[16..48]].concat());
        Self { pair, public, seed }
    }

    fn issue(&self, subject: &Self, claims: Value) -> String {
        let header = json!({"typ": "JWT", "alg": "ed25519-nkey"});
        let body = json!({"jti": "1", "iat": 1, "iss": self.public, "sub": subject.public, "nats": claims});
        let signed = [header, body].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        format!("{signed}.{}", URL_SAFE_NO_PAD.encode(self.pair.sign(signed.as_bytes()).unwrap()))
    }
}

/// Base32 of the bytes and their CRC-16.
fn spell(bytes: &[u8]) -> String {
    let step = |crc: u16, _| (crc << 1) ^ if crc >> 15 == 1 { 0x1021 } else { 0 };
    let crc = bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ (u16::from(byte) << 8), step));
    let bits: String = bytes.iter().chain(&crc.to_le_bytes()).map(|byte| format!("{byte:08b}")).collect();
    let digit = |at: usize| usize::from_str_radix(&format!("{:0<5.5}", &bits[at..]), 2).unwrap();
    (0..bits.len()).step_by(5).map(|at| char::from(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"[digit(at)])).collect()
}
