//! What the test crates share: the real binary as a server or a command, and the tools from PyPI.
#![allow(dead_code, reason = "each test crate uses a part")]
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

use std::{
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Output, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use sidegate::wire::{
    json,
    pb::{
        self, authorization_service_client::AuthorizationServiceClient,
        sync_service_client::SyncServiceClient,
    },
};
use tonic::{
    Status,
    transport::{Channel, Endpoint},
};

/// Long enough for a slow machine. It only turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A path in the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A program that `scripts/install-tools` installs.
pub fn tool(name: &str) -> Command {
    let path = repo("target/tools/bin").join(name);
    assert!(path.exists(), "{name} is missing: run scripts/install-tools");
    Command::new(path)
}

/// The binary, with none of the caller's `SIDEGATE_` variables.
pub fn sidegate() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sidegate"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("SIDEGATE_")) {
        command.env_remove(name);
    }
    command
}

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Ran {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    Ran { code: status.code().unwrap_or(-1), stdout: text(stdout), stderr: text(stderr) }
}

/// Any message from protobuf's JSON form.
pub fn message<M: prost::Name + Default>(value: Value) -> M {
    json::from_value(value).unwrap()
}

/// Polls until `probe` gives something.
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(2));
    }
}

/// `sidegate serve` on a free loopback port, killed when dropped.
pub struct Server {
    child: Child,
    log: Arc<Mutex<Log>>,
    /// `HOST:PORT` or `unix:PATH`.
    pub address: String,
}

#[derive(Default)]
struct Log {
    text: String,
    ended: bool,
}

impl Server {
    /// Starts `serve` with these flags, and waits until it is ready.
    pub fn start(flags: &[&str]) -> Self {
        let server = Self::spawn(sidegate().arg("serve").args(flags));
        server.logged("ready", |_| true);
        server
    }

    /// Waits only until it listens. `--listen` among the command's flags wins over the free port.
    pub fn spawn(command: &mut Command) -> Self {
        let command = command.env("SIDEGATE_LISTEN", "127.0.0.1:0").env("SIDEGATE_LOG_FORMAT", "json");
        let mut child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let log = Arc::new(Mutex::new(Log::default()));
        let (stderr, lines) = (BufReader::new(child.stderr.take().unwrap()), Arc::clone(&log));
        thread::spawn(move || {
            for line in stderr.lines().map_while(Result::ok) {
                lines.lock().unwrap().text += &(line + "\n");
            }
            lines.lock().unwrap().ended = true;
        });
        let mut server = Self { child, log, address: String::new() };
        server.address = server.listener("grpc");
        server
    }

    /// The address of the `grpc`, `http` or `health` listener.
    pub fn listener(&self, name: &str) -> String {
        self.logged("listening", |event| event["listener"] == name)["address"].as_str().unwrap().to_owned()
    }

    /// Waits for a log event.
    pub fn logged(&self, message: &str, accept: impl Fn(&Value) -> bool) -> Value {
        wait_for(message, || {
            let log = self.log.lock().unwrap();
            let mut events = log.text.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
            let found = events.find(|event| event["message"] == message && accept(event));
            assert!(found.is_some() || !log.ended, "the server ended before {message:?}:\n{}", log.text);
            found
        })
    }

    /// Standard error so far.
    pub fn log(&self) -> String {
        self.log.lock().unwrap().text.clone()
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the end of the log", || self.log.lock().unwrap().ended.then_some(()));
        self.child.wait().unwrap()
    }

    /// Plain text, with no token.
    pub fn channel(&self) -> Channel {
        let scheme = if self.address.starts_with("unix:") { "" } else { "http://" };
        Endpoint::from_shared(format!("{scheme}{}", self.address)).unwrap().connect_lazy()
    }

    pub fn authorization(&self) -> AuthorizationServiceClient<Channel> {
        AuthorizationServiceClient::new(self.channel())
    }

    pub fn sync(&self) -> SyncServiceClient<Channel> {
        SyncServiceClient::new(self.channel())
    }

    /// Applies a JSON array of updates as one transaction.
    pub async fn apply(&self, updates: Value) -> Result<pb::ApplyResponse, Status> {
        let request: pb::ApplyRequest = message(serde_json::json!({"transaction": {"updates": updates}}));
        Ok(self.sync().apply(request).await?.into_inner())
    }

    /// One check. The action and the app are spelt as on the command line.
    pub async fn check(
        &self,
        user: &str,
        action: &str,
        object: &str,
        app: &str,
    ) -> Result<pb::Decision, Status> {
        use sidegate::{
            model::{Action, App},
            wire::Word,
        };
        let (action, app) =
            (action.parse::<Action>().unwrap().number(), app.parse::<App>().unwrap().number());
        let checks = vec![pb::CheckItem { object: object.into(), action, user: user.into(), app }];
        let response = self.authorization().check(pb::CheckRequest { checks, ..Default::default() }).await?;
        Ok(response.into_inner().decisions[0])
    }

    /// A whole Export, as one message.
    pub async fn export(&self) -> Result<pb::ExportResponse, Status> {
        let mut parts = self.sync().export(pb::ExportRequest {}).await?.into_inner();
        let mut whole = parts.message().await?.unwrap();
        while let Some(part) = parts.message().await? {
            whole.updates.extend(part.updates);
        }
        // Without its history, so that the states of two servers can be compared.
        Ok(pb::ExportResponse { history_id: String::new(), ..whole })
    }

    /// Runs a client command against this server.
    pub fn command(&self, args: &[&str]) -> Ran {
        run(sidegate().args(args).env("SIDEGATE_SERVER", &self.address))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
