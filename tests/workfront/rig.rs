//! A tenant with a small organisation, a server, and the connector between them.

use std::{
    fs::{self, File},
    process::{Child, Command, Stdio},
};

use serde_json::{Value, json};
use sidegate::{model::Update, wire::pb};
use tempfile::{NamedTempFile, TempDir};

use crate::{
    support::{self, Ran, Server, wait_for},
    tenant::{self, Data, Tenant, Unconfirmed},
};

pub const EVENT_TOKEN: &str = "hush-event-token-0123456789";
/// An interval that no test waits out.
pub const NEVER: &str = "1day";

pub fn updates(updates: Value) -> Vec<Update> {
    let transaction: pb::Transaction = support::message(json!({"updates": updates}));
    sidegate::wire::updates(transaction.updates, 0).unwrap()
}

pub fn object(id: &str, kind: &str, parent: &str) -> Value {
    json!({"putObject": {"id": id, "kind": format!("KIND_{kind}"), "name": id, "parent": parent}})
}

pub fn container(id: &str, kind: &str, parent: &str, storage: &str) -> Value {
    let mut update = object(id, kind, parent);
    update["putObject"]["storage"] = json!(format!("STORAGE_{storage}"));
    update
}

pub fn share(object: &str, principal: &str, level: &str) -> Value {
    json!({"share": {"object": object, "principal": principal, "level": format!("LEVEL_{level}")}})
}

pub fn unshare(object: &str, principal: &str) -> Value {
    json!({"unshare": {"object": object, "principal": principal}})
}

pub fn user(id: &str, level: &str, groups: &[&str]) -> Value {
    let aliases = [format!("{id}@studio.example"), format!("{id}@ims.e")];
    json!({"putUser": {"id": id, "name": id, "accessLevel": level, "groups": groups, "aliases": aliases}})
}

/// Documents `bulk-0000` and on.
pub fn documents(count: usize, parent: &str) -> Value {
    (0..count).map(|n| object(&format!("bulk-{n:04}"), "DOCUMENT", parent)).collect()
}

fn studio() -> Value {
    let group = |id: &str, kind: &str, parent: &str| json!({"putGroup": {"id": id, "name": id, "kind": format!("GROUP_KIND_{kind}"), "parent": parent}});
    json!([
        group("design", "GROUP", ""),
        group("motion", "GROUP", "design"),
        group("crew", "TEAM", ""),
        group("editor", "ROLE", ""),
        group("agency", "COMPANY", ""),
        user("admin", "system-administrator", &[]),
        user("member", "standard", &[]),
        user("tasker", "standard", &[]),
        user("animator", "standard", &["motion"]),
        user("partner", "light", &["crew", "editor", "agency"]),
        user("outsider", "standard", &[]),
        container("brand", "PORTFOLIO", "", "ENTERPRISE"),
        container("spring", "PROGRAM", "brand", "ENTERPRISE"),
        container("launch", "PROJECT", "spring", "ENTERPRISE"),
        object("shoot", "TASK", "launch"),
        object("retouch", "TASK", "shoot"),
        object("retouch-files", "FOLDER", "retouch"),
        object("raw", "FOLDER", "retouch-files"),
        object("still", "DOCUMENT", "raw"),
        object("call-sheet", "DOCUMENT", "shoot"),
        object("brief", "DOCUMENT", "launch"),
        object("glare", "ISSUE", "shoot"),
        object("ask", "REQUEST", "launch"),
        container("secret", "PROJECT", "", "ENTERPRISE"),
        container("archive", "PROJECT", "", "LEGACY"),
        object("old", "FOLDER", "archive"),
        object("contract", "DOCUMENT", "old"),
        container("blank", "TEMPLATE", "", "LEGACY"),
        object("step", "TEMPLATE_TASK", "blank"),
        share("brand", "design", "VIEW"),
        share("launch", "member", "MANAGE"),
        share("shoot", "tasker", "CONTRIBUTE"),
        share("archive", "member", "VIEW"),
        share("archive", "crew", "VIEW"),
        share("glare", "editor", "VIEW"),
        share("ask", "agency", "VIEW"),
        {"share": {"object": "contract", "principal": "tasker", "level": "LEVEL_VIEW", "withheld": ["ACTION_DOWNLOAD"]}},
    ])
}

pub struct Rig {
    pub tenant: Tenant,
    pub server: Server,
    files: TempDir,
}

impl Rig {
    pub fn new() -> Self {
        Self::with(Data::new(updates(studio())))
    }

    /// The studio with every unconfirmed point one way, and then the other.
    pub fn both_ways() -> impl Iterator<Item = Self> {
        [false, true].into_iter().map(|way| {
            let rig = Self::new();
            rig.tenant.world().data.unconfirmed = Unconfirmed::from_fn(|| way);
            rig
        })
    }

    pub fn with(data: Data) -> Self {
        let tenant = Tenant::start(data);
        Self { tenant, server: Server::start(&["--in-memory"]), files: TempDir::new().unwrap() }
    }

    /// Changes the tenant.
    pub fn change(&self, changes: Value) {
        let data = &mut self.tenant.world().data;
        updates(changes).into_iter().for_each(|update| data.apply(update));
    }

    pub fn edit(&self, change: impl FnOnce(&mut Data)) {
        change(&mut self.tenant.world().data);
    }

    pub fn set(&self, id: &str, field: &'static str, value: Value) {
        self.tenant.world().data.set(id, field, value);
    }

    /// Changes the server, as another writer would.
    pub fn write(&self, changes: Value) {
        self.tenant.block_on(self.server.apply(changes)).unwrap();
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.files.path().join(name);
        fs::write(&path, content).unwrap();
        path.to_str().unwrap().to_owned()
    }

    /// `sidegate workfront`, with every address on loopback and no credentials.
    pub fn bare(&self, subcommand: &str) -> Command {
        let mut command = support::sidegate();
        command.args(["workfront", subcommand]).envs([
            ("SIDEGATE_URL", self.tenant.url.as_str()),
            ("SIDEGATE_IMS_URL", &self.tenant.url),
            ("SIDEGATE_APPROVALS_URL", &format!("{}/workfront-approvals", self.tenant.url)),
            ("SIDEGATE_SERVER", &self.server.address),
            ("SIDEGATE_LOG_FORMAT", "json"),
            ("SIDEGATE_LOG_LEVEL", "trace"),
        ]);
        command
    }

    pub fn command(&self, subcommand: &str, flags: &[&str]) -> Command {
        let mut command = self.bare(subcommand);
        command.args(flags).env("SIDEGATE_WORKFRONT_TOKEN", tenant::READY_TOKEN);
        command
    }

    pub fn try_sync(&self, flags: &[&str]) -> Ran {
        run(self.command("sync", flags).arg("--once"))
    }

    #[track_caller]
    pub fn sync(&self, flags: &[&str]) -> Ran {
        let ran = self.try_sync(flags);
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran
    }

    pub fn verify(&self, flags: &[&str]) -> Ran {
        run(&mut self.command("verify", flags))
    }

    /// The causes that a sync reports as not understood.
    #[track_caller]
    pub fn causes(&self, flags: &[&str]) -> Vec<String> {
        let reported = events(&self.sync(flags).stderr, "not understood");
        reported.iter().map(|event| event["cause"].as_str().unwrap().to_owned()).collect()
    }

    /// Starts a connector that receives events, and waits for its first sync.
    pub fn follow(&self, poll: &str, reconcile: &str, flags: &[&str]) -> Running {
        let token = self.file("event-token", format!("{EVENT_TOKEN}\n"));
        let mut command = self.command("sync", &["--poll-interval", poll, "--reconcile-interval", reconcile]);
        command.args(["--events-listen", "127.0.0.1:0", "--events-token-file", &token]).args(flags);
        let running = Running::spawn(&mut command);
        running.logged("synced", 1);
        running
    }

    /// Sends the event for a record, as Workfront would.
    pub fn announce(&self, connector: &Running, event_type: &str, code: &str, id: &str) {
        let event = Tenant::event(event_type, json!({"ID": id, "objCode": code}), false);
        assert_eq!(self.tenant.deliver(&connector.events_url(), EVENT_TOKEN, &event), 200);
    }

    /// `question` is `USER ACTION OBJECT APP`.
    pub fn allows(&self, question: &str) -> bool {
        let words: Vec<&str> = question.split(' ').collect();
        self.tenant.block_on(self.server.check(words[0], words[1], words[2], words[3])).unwrap().allowed()
    }

    #[track_caller]
    pub fn expect(&self, allowed: &[&str], denied: &[&str]) {
        for question in allowed {
            assert!(self.allows(question), "denied: {question}");
        }
        for question in denied {
            assert!(!self.allows(question), "allowed: {question}");
        }
    }

    pub fn wait_until(&self, question: &str, allowed: bool) {
        wait_for(question, || (self.allows(question) == allowed).then_some(()).or_else(pause));
    }

    /// The status and the body.
    pub fn get(&self, url: &str) -> (u16, String) {
        let client = reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap();
        self.tenant.block_on(async {
            let response = client.get(url).send().await.unwrap();
            (response.status().as_u16(), response.text().await.unwrap())
        })
    }

    pub fn status(&self) -> pb::GetStatusResponse {
        let status = async { self.server.sync().get_status(pb::GetStatusRequest {}).await };
        self.tenant.block_on(status).unwrap().into_inner()
    }

    pub fn stored(&self, id: &str) -> Option<pb::GetObjectResponse> {
        let request = pb::GetObjectRequest { id: id.into(), ..Default::default() };
        let found = self.tenant.block_on(async { self.server.sync().get_object(request).await });
        found.ok().map(tonic::Response::into_inner)
    }
}

/// Keeps a wait from using the CPU that it is waiting on.
pub fn pause<T>() -> Option<T> {
    std::thread::sleep(std::time::Duration::from_millis(25));
    None
}

/// Runs a command, and checks that it shows no secret. Those of the stand-in all start alike.
#[track_caller]
pub fn run(command: &mut Command) -> Ran {
    let ran = support::run(command);
    assert!(!ran.stderr.contains("hush") && !ran.stdout.contains("hush"), "a secret is shown: {ran:?}");
    ran
}

/// The log events with this message.
pub fn events(log: &str, message: &str) -> Vec<Value> {
    let lines = log.lines().filter(|line| line.contains(message));
    let events = lines.filter_map(|line| serde_json::from_str::<Value>(line).ok());
    events.filter(|event| event["message"].as_str().is_some_and(|own| own.starts_with(message))).collect()
}

/// A connector in the background, killed when dropped.
pub struct Running {
    pub child: Child,
    log: NamedTempFile,
}

impl Running {
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let child = command.stdin(Stdio::null()).stderr(File::create(log.path()).unwrap()).spawn().unwrap();
        Self { child, log }
    }

    pub fn log(&self) -> String {
        let log = fs::read_to_string(self.log.path()).unwrap();
        assert!(!log.contains("hush"), "a secret is shown: {log}");
        log
    }

    /// Waits for the nth event whose message starts so.
    pub fn logged(&self, message: &str, nth: usize) -> Value {
        wait_for(message, || {
            let log = self.log();
            assert!(!log.contains("\nerror: ") && !log.starts_with("error: "), "{log}");
            events(&log, message).into_iter().nth(nth - 1).or_else(pause)
        })
    }

    pub fn events_url(&self) -> String {
        self.url(1, "events")
    }

    /// A path on the nth listener.
    pub fn url(&self, nth: usize, path: &str) -> String {
        format!("http://{}/{path}", self.logged("listening", nth)["address"].as_str().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
