//! Follows the history, for a Watch.

use std::sync::Arc;

use tokio::{sync::watch, time::timeout};

use super::{
    history::{Change, start_again},
    published::Published,
};
use crate::model::Error;

/// Follows the transactions after a revision, in order.
pub struct Watcher {
    published: Arc<Published>,
    changes: watch::Receiver<()>,
    seen: u64,
}

impl Watcher {
    pub(super) fn new(published: Arc<Published>, after_revision: Option<u64>) -> Result<Self, Error> {
        let changes = published.subscribe();
        let revision = published.current()?.revision();
        let seen = after_revision.unwrap_or(revision);
        if seen > revision {
            return Err(start_again(format!(
                "revision {seen} is ahead of this server, which is at {revision}"
            )));
        }
        published.history.after(seen)?;
        Ok(Self { published, changes, seen })
    }

    /// The next transaction, once it is visible, or UNAVAILABLE once the engine is not ready. Safe to cancel.
    pub async fn next(&mut self) -> Result<Arc<Change>, Error> {
        loop {
            if self.published.current()?.revision() > self.seen
                && let Some(change) = self.published.history.after(self.seen)?
            {
                self.seen = change.revision;
                return Ok(change);
            }
            // A writer that is waiting for the log publishes nothing.
            match self.published.time_until_stale() {
                Some(left) => _ = timeout(left, self.changes.changed()).await,
                None => _ = self.changes.changed().await,
            }
        }
    }
}
