//! Real `nats-server` processes on loopback. The benchmark includes this file too, so it stands alone.
#![allow(dead_code, reason = "each user needs a part")]
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

use std::{
    fs,
    net::TcpListener,
    path::Path,
    process::{self, Child, Command, Stdio},
    sync::atomic::{AtomicU32, Ordering},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(120);

/// One server with JetStream, killed when dropped. It keeps its port and its files across restarts.
pub struct Nats {
    pub name: String,
    pub port: u16,
    directory: TempDir,
    child: Option<Child>,
}

impl Nats {
    pub fn start() -> Self {
        Self::with("")
    }

    /// Starts with these further lines of configuration.
    pub fn with(config: &str) -> Self {
        let mut nats = Self::stopped("solo", config);
        nats.run();
        nats
    }

    /// Three servers. They elect their leaders after this returns.
    pub fn cluster() -> Vec<Self> {
        Self::cluster_with("", |_, _, port| port)
    }

    /// With more settings for JetStream. `route(from, to, port)` gives the port by which one server reaches another's.
    /// They tell neither clients nor each other of any other way.
    pub fn cluster_with(jetstream: &str, mut route: impl FnMut(usize, usize, u16) -> u16) -> Vec<Self> {
        let ports = [free_port(), free_port(), free_port()];
        let node = |index: usize| {
            let others = (0..3).filter(|&other| other != index);
            let routes =
                others.map(|other| format!("\"nats://127.0.0.1:{}\"", route(index, other, ports[other])));
            let mut nats = Self::stopped(&format!("n{index}"), "");
            let cluster = format!(
                "cluster {{ name: fleet, listen: \"127.0.0.1:{}\", routes: [{}]\n\
                 no_advertise: true, advertise: \"127.0.0.1:{}\" }}",
                ports[index],
                routes.collect::<Vec<_>>().join(","),
                free_port(),
            );
            nats.configure(jetstream, &cluster);
            nats.run();
            nats
        };
        (0..3).map(node).collect()
    }

    /// Has a port, but does not run yet.
    pub fn stopped(name: &str, config: &str) -> Self {
        let nats = Self {
            name: name.into(),
            port: free_port(),
            directory: tempfile::tempdir().unwrap(),
            child: None,
        };
        nats.configure("", config);
        nats
    }

    /// Changes the configuration of a running server.
    pub fn reload(&self, config: &str) {
        self.configure("", config);
        self.signal(Signal::HUP);
    }

    fn configure(&self, jetstream: &str, config: &str) {
        let (name, port, store) = (&self.name, self.port, self.store());
        let config = format!(
            "server_name: {name}\nlisten: \"127.0.0.1:{port}\"\n\
             jetstream {{ store_dir: {store:?}, sync_interval: always\n{jetstream} }}\n{config}\n"
        );
        fs::write(self.directory.path().join("nats.conf"), config).unwrap();
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    /// The value of `--nats` for a cluster.
    pub fn urls(cluster: &[Self]) -> String {
        cluster.iter().map(Self::url).collect::<Vec<_>>().join(",")
    }

    /// Starts the process, and waits until it takes clients.
    pub fn run(&mut self) {
        assert!(self.child.is_none(), "it runs already");
        let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tools/bin/nats-server");
        assert!(program.exists(), "nats-server is missing: run scripts/install-tools");
        let log = self.directory.path().join("nats.log");
        let mut command = Command::new(program);
        command.arg("--config").arg(self.directory.path().join("nats.conf"));
        command.stdin(Stdio::null()).stderr(fs::File::create(&log).unwrap());
        let (child, started) = (self.child.insert(command.spawn().unwrap()), Instant::now());
        loop {
            let text = fs::read_to_string(&log).unwrap();
            if text.contains("Server is ready") {
                return;
            }
            let is_starting = child.try_wait().unwrap().is_none() && started.elapsed() < PATIENCE;
            assert!(is_starting, "nats-server did not start:\n{text}");
            thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            _ = child.kill();
            _ = child.wait();
        }
    }

    pub fn pause(&self) {
        self.signal(Signal::STOP);
    }

    pub fn resume(&self) {
        self.signal(Signal::CONT);
    }

    /// Where JetStream keeps its files.
    pub fn store(&self) -> std::path::PathBuf {
        self.directory.path().join("store")
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(self.child.as_ref().unwrap()), signal).unwrap();
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Below the range that the system hands out, so that nothing takes it while its server is down.
fn free_port() -> u16 {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    let next = |_| {
        12_000
            + (process::id().wrapping_mul(211).wrapping_add(TRIED.fetch_add(1, Ordering::Relaxed)) % 20_000)
                as u16
    };
    (0..1000).map(next).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}
