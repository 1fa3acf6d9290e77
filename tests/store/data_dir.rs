//! A data directory that lasts as long as a test, and servers on it.

use std::{collections::BTreeMap, env, fs, path::Path};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, waitid};
use sidegate::log::{Log, LogError, embedded};
use tempfile::TempDir;

use crate::support::{Server, sidegate, wait_for};

/// Each file's name and bytes.
pub type Files = BTreeMap<String, Vec<u8>>;

pub struct DataDir(TempDir);

impl DataDir {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn holding(files: &Files) -> Self {
        let directory = Self::new();
        files.iter().for_each(|(name, bytes)| directory.write(name, bytes));
        directory
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path().join(name), bytes).unwrap();
    }

    pub fn files(&self) -> Files {
        files_in(self.path())
    }

    /// The revisions in the snapshot files' names, in order.
    pub fn snapshots(&self) -> Vec<u64> {
        let names = fs::read_dir(self.path()).unwrap().map(|entry| entry.unwrap().file_name());
        let mut revisions: Vec<u64> =
            names.filter_map(|name| name.to_str()?.strip_prefix("snapshot-")?.parse().ok()).collect();
        revisions.sort_unstable();
        revisions
    }

    pub fn bytes(&self) -> u64 {
        let sizes = fs::read_dir(self.path()).unwrap().filter_map(|entry| entry.ok()?.metadata().ok());
        sizes.map(|metadata| metadata.len()).sum()
    }

    pub fn open(&self) -> Result<Box<dyn Log>, LogError> {
        embedded::opener(self.path().into())(std::sync::Arc::new(|| {}))
    }

    pub fn serve(&self) -> Server {
        Server::start(&["--data-dir", self.path().to_str().unwrap()])
    }

    pub fn spawn(&self) -> Server {
        Server::spawn(sidegate().arg("serve").arg("--data-dir").arg(self.path()))
    }

    /// A ready server, or the log of one that exited with 2 and changed no byte.
    pub fn try_serve(&self) -> Result<Server, String> {
        let before = self.files();
        let mut server = self.spawn();
        let pid = Pid::from_raw(server.pid() as i32).unwrap();
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let ready = wait_for("the server to start or end", || {
            let ready = server.log().contains(r#""message":"ready""#);
            (ready || waitid(WaitId::Pid(pid), peek).unwrap().is_some()).then_some(ready)
        });
        if ready {
            return Ok(server);
        }
        assert_eq!(server.wait().code(), Some(2), "{}", server.log());
        assert!(self.files() == before, "a refused directory was changed: {}", server.log());
        Err(server.log())
    }

    #[track_caller]
    pub fn assert_refused(&self, cause: &str) {
        let log = self.try_serve().err().unwrap_or_else(|| panic!("served, and not refused with {cause:?}"));
        assert!(log.contains(cause), "{cause:?} is not in {log}");
    }
}

pub fn files_in(path: &Path) -> Files {
    let entries = fs::read_dir(path).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default()))
        .collect()
}

/// Waits on another thread, so that the test's connections can take their part in a graceful stop.
pub async fn stop(mut server: Server, signal: Signal) {
    server.signal(signal);
    tokio::task::spawn_blocking(move || server.wait()).await.unwrap();
}

/// A number that a script may set.
pub fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().unwrap())
}
