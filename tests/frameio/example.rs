//! `examples/frameio-action` as a process, and Frame.io's side of a call to it.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    sync::LazyLock,
    time::Duration,
};

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{
    stand_in::{ACCOUNT, CLIENT_ID, CLIENT_SECRET, FrameIo, LINKED, uuid},
    support::{Ran, repo, run},
};

pub const SIGNING_SECRET: &str = "hush-signing-secret";
/// Frame.io waits no longer for a reply, so neither does any test.
const FRAME_IO_TIMEOUT: Duration = Duration::from_secs(5);

static BUILD: LazyLock<Ran> = LazyLock::new(|| {
    run(Command::new("npm").args(["run", "build"]).current_dir(repo("examples/frameio-action")))
});

/// An action's event, with `resource` for one asset and `resources` for several. Each is a type and a name.
pub fn event(user: &str, assets: &[(&str, &str)]) -> Value {
    let mut event = json!({
        "account_id": uuid(ACCOUNT), "action_id": uuid("action"), "interaction_id": uuid("interaction"),
        "type": "archive.send", "workspace": {"id": uuid(LINKED)}, "project": {"id": uuid("Launch")},
        "user": {"id": uuid(user)},
    });
    let resources: Vec<_> =
        assets.iter().map(|(kind, name)| json!({"id": uuid(name), "type": kind})).collect();
    match &resources[..] {
        [one] => event["resource"] = one.clone(),
        _ => event["resources"] = resources.into(),
    }
    event
}

/// The headers of a body that was signed so many seconds ago.
pub fn sign(secret: &str, age: i64, body: &str) -> Vec<(&'static str, String)> {
    let (timestamp, message) = (jiff::Timestamp::now().as_second() - age, NamedTempFile::new().unwrap());
    fs::write(&message, format!("v0:{timestamp}:{body}")).unwrap();
    let digest =
        run(Command::new("openssl").args(["dgst", "-sha256", "-r", "-hmac", secret]).arg(message.path()));
    let signature = format!("v0={}", &digest.stdout[..64]);
    vec![("X-Frameio-Request-Timestamp", timestamp.to_string()), ("X-Frameio-Signature", signature)]
}

/// Killed when dropped.
pub struct Example<'a> {
    frameio: &'a FrameIo,
    child: Child,
    url: String,
    log: NamedTempFile,
}

impl<'a> Example<'a> {
    pub fn start(frameio: &'a FrameIo, server: &str, variables: &[(&str, &str)]) -> Self {
        assert_eq!(BUILD.code, 0, "run scripts/install-tools?\n{}{}", BUILD.stdout, BUILD.stderr);
        let log = NamedTempFile::new().unwrap();
        let mut command = Command::new("node");
        command.arg(repo("examples/frameio-action/dist/src/main.js")).env_clear().envs([
            ("PATH", std::env::var("PATH").unwrap().as_str()),
            ("PORT", "0"),
            ("FRAMEIO_URL", &frameio.url),
            ("FRAMEIO_ACCOUNT_ID", &uuid(ACCOUNT)),
            ("FRAMEIO_SIGNING_SECRET", SIGNING_SECRET),
            ("IMS_URL", &frameio.url),
            ("IMS_CLIENT_ID", CLIENT_ID),
            ("IMS_CLIENT_SECRET", CLIENT_SECRET),
            ("SIDEGATE_SERVER", server),
        ]);
        command.envs(variables.iter().copied()).stdout(Stdio::piped()).stderr(log.reopen().unwrap());
        let mut example = Self { frameio, child: command.spawn().unwrap(), url: String::new(), log };
        let mut line = String::new();
        BufReader::new(example.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address =
            line.trim().strip_prefix("listening on ").unwrap_or_else(|| panic!("{}", example.log()));
        example.url = format!("http://{address}/");
        example
    }

    pub fn log(&self) -> String {
        let log = fs::read_to_string(&self.log).unwrap();
        assert!(!log.contains("hush"), "a secret is shown: {log}");
        log
    }

    #[track_caller]
    pub fn post(&self, headers: Vec<(&str, String)>, body: &str) -> (u16, Value) {
        let client = reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap();
        let request = client.post(&self.url).timeout(FRAME_IO_TIMEOUT).body(body.to_owned());
        let request = headers.into_iter().fold(request, |request, (name, value)| request.header(name, value));
        let reply = self.frameio.block_on(async {
            let response = request.send().await?;
            reqwest::Result::Ok((response.status().as_u16(), response.json().await?))
        });
        reply.unwrap()
    }

    /// The message that Frame.io would show, as `TITLE: DESCRIPTION`.
    #[track_caller]
    pub fn send(&self, event: &Value) -> String {
        let body = format!("{event:#}");
        let (status, reply) = self.post(sign(SIGNING_SECRET, 0, &body), &body);
        assert_eq!((status, reply.as_object().unwrap().len()), (200, 2), "{reply}\n{}", self.log());
        format!("{}: {}", reply["title"].as_str().unwrap(), reply["description"].as_str().unwrap())
    }

    #[track_caller]
    pub fn ask(&self, user: &str, assets: &[(&str, &str)]) -> String {
        self.send(&event(user, assets))
    }
}

impl Drop for Example<'_> {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
