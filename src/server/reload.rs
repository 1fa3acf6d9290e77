//! Follows files that change while the server runs.
//!
//! It compares their content, which works however they are replaced: in place, by a rename, or by the
//! swap of a symbolic link that Kubernetes makes.

use std::{io, path::PathBuf, thread, time::Duration};

use crate::net::secret_file;

const POLL: Duration = Duration::from_millis(500);
/// A change counts once it has stood this long, so that a half-written file is not taken for the new one.
const SETTLE: Duration = Duration::from_millis(100);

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

    /// Calls `changed` with each new content, or with why there is none, for the life of the process.
    pub fn follow(
        self,
        mut changed: impl FnMut(anyhow::Result<&[String]>) + Send + 'static,
    ) -> io::Result<()> {
        let Self { paths, texts } = self;
        // A pipe can be read only once.
        if !paths.iter().all(|path| path.is_file()) {
            return Ok(());
        }
        let look = move || read_all(&paths).map_err(|error| format!("{error:#}"));
        let mut last = Ok(texts);
        let follower = move || {
            loop {
                thread::sleep(POLL);
                let seen = look();
                if seen == last {
                    continue;
                }
                thread::sleep(SETTLE);
                if look() == seen {
                    last = seen;
                    changed(last.as_deref().map_err(|cause| anyhow::Error::msg(cause.clone())));
                }
            }
        };
        thread::Builder::new().name("reload".into()).spawn(follower).map(drop)
    }
}

fn read_all(paths: &[PathBuf]) -> anyhow::Result<Vec<String>> {
    paths.iter().map(|path| secret_file::read(path)).collect()
}
