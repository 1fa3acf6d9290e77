//! Follows files that change while the server runs.
//!
//! It compares their content, which works however they are replaced: in place, by a rename, or by the
//! swap of a symbolic link that Kubernetes makes.

use std::{io, path::PathBuf, pin::pin, sync::Arc, time::Duration};

use anyhow::{anyhow, ensure};
use tokio::{
    signal::unix::{Signal, SignalKind, signal},
    task::spawn_blocking,
    time::{sleep, timeout},
};

use super::supervisor::Supervisor;
use crate::net::secret_file;

const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// A change counts once it has stood this long, so that a half-written file is not taken for the new one.
const SETTLE_TIME: Duration = Duration::from_millis(100);
/// A read that takes longer counts as a failure, since the file may have changed meanwhile.
const READ_TIMEOUT: Duration = Duration::from_secs(10);

/// The text of each file, or why there is none.
type Contents = Result<Vec<String>, String>;

/// Files that belong together, and what they held when last used.
pub(super) struct Watched {
    paths: Vec<PathBuf>,
    texts: Vec<String>,
}

impl Watched {
    pub fn read(paths: Vec<PathBuf>) -> anyhow::Result<Self> {
        Ok(Self { texts: read_all(&paths)?, paths })
    }

    /// In the order of the paths.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// Calls `changed` with each new content, or with why there is none, and at each SIGHUP.
    pub fn follow(
        self,
        supervisor: &Supervisor,
        changed: impl FnMut(anyhow::Result<&[String]>) + Send + 'static,
    ) -> io::Result<()> {
        // A pipe can be read only once.
        if self.paths.iter().all(|path| path.is_file()) {
            let follower = Follower { paths: self.paths.into(), last: Ok(self.texts), changed };
            let following = follower.run(signal(SignalKind::hangup())?);
            tokio::spawn(supervisor.guard("reloads tokens or certificates").over(following));
        }
        Ok(())
    }
}

struct Follower<F> {
    paths: Arc<[PathBuf]>,
    last: Contents,
    changed: F,
}

impl<F: FnMut(anyhow::Result<&[String]>)> Follower<F> {
    async fn run(mut self, mut hangup: Signal) {
        loop {
            let forced = timeout(POLL_INTERVAL, hangup.recv()).await.is_ok();
            let seen = self.read().await;
            if seen != self.last {
                sleep(SETTLE_TIME).await;
                if self.read().await == seen {
                    self.report(seen);
                }
            } else if forced {
                self.report(seen);
            }
        }
    }

    /// A stuck read is reported and then waited for, so that it never takes a second thread.
    async fn read(&mut self) -> Contents {
        let paths = Arc::clone(&self.paths);
        let mut reading = pin!(spawn_blocking(move || read_regular_files(&paths)));
        let outcome = match timeout(READ_TIMEOUT, &mut reading).await {
            Ok(outcome) => outcome,
            Err(_) => {
                self.report(Err(format!("reading has taken over {READ_TIMEOUT:?}")));
                reading.await
            }
        };
        outcome.unwrap_or_else(|failure| Err(failure.into())).map_err(|error| format!("{error:#}"))
    }

    fn report(&mut self, contents: Contents) {
        self.last = contents;
        (self.changed)(self.last.as_deref().map_err(|cause| anyhow!("{cause}")));
    }
}

/// Opening a pipe that took a file's place would wait for ever.
fn read_regular_files(paths: &[PathBuf]) -> anyhow::Result<Vec<String>> {
    for path in paths {
        ensure!(path.is_file() || !path.exists(), "{} is no longer a regular file", path.display());
    }
    read_all(paths)
}

fn read_all(paths: &[PathBuf]) -> anyhow::Result<Vec<String>> {
    paths.iter().map(|path| secret_file::read(path)).collect()
}
