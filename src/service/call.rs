//! An admitted call, and how it gets its revision and its thread.

use std::{sync::Arc, time::Duration};

use tokio::time::timeout;

use super::{
    Service,
    access::Credential,
    limits::Permit,
    operation::Operation,
    pools::{Pool, Pools},
};
use crate::{
    graph::Graph,
    model::{Cancellation, Error, ErrorKind},
};

/// The longest wait for a `min_revision`.
const REVISION_TIMEOUT: Duration = Duration::from_secs(5);

/// A call that has passed its token check, and counts against its operation's limit until it is dropped.
/// Dropping the future of one of its methods cancels the work.
pub struct Call {
    pub(super) service: Arc<Service>,
    pub(super) operation: Operation,
    pub(super) credential: Credential,
    pub(super) permit: Permit,
    /// The caller's deadline, as the time that was left when the call began.
    timeout: Option<Duration>,
}

impl Call {
    #[inline]
    pub(super) fn new(
        service: Arc<Service>,
        operation: Operation,
        credential: Credential,
        permit: Permit,
        timeout: Option<Duration>,
    ) -> Self {
        Self { service, operation, credential, permit, timeout }
    }

    /// For the response to hold until it has been sent.
    #[inline]
    pub fn into_permit(self) -> Permit {
        self.permit
    }

    /// The newest revision's number, for an answer that needs nothing from the state.
    pub fn current_revision(&self) -> Result<u64, Error> {
        Ok(self.service.engine.current()?.revision())
    }

    pub(super) fn pools(&self) -> &Pools {
        &self.service.pools
    }

    /// Runs a read on a pool. The revision is taken when the job starts, so waiting never makes it older.
    pub(super) async fn read<T: Send + 'static>(
        &self,
        pool: &Pool,
        min_revision: u64,
        job: impl FnOnce(&Graph, &Cancellation) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        if min_revision > 0 {
            self.revision(min_revision).await?;
        }
        let engine = self.service.engine.clone();
        let answer = pool.run(move |cancellation| job(&*engine.current()?, cancellation));
        // Most clients cancel at their deadline, but one that has hung does not.
        timeout(self.timeout.unwrap_or(Duration::MAX), answer)
            .await
            .map_err(|_| Error::new(ErrorKind::DeadlineExceeded, "the call's deadline has passed"))?
    }

    /// The newest revision, once it is at least `min_revision`. Only a call that must wait takes a timer.
    #[inline]
    pub(super) async fn revision(&self, min_revision: u64) -> Result<Arc<Graph>, Error> {
        let newest = Some(self.service.engine.current()?);
        if let Some(graph) = newest.filter(|graph| graph.revision() >= min_revision) {
            return Ok(graph);
        }
        Box::pin(self.wait_for(min_revision)).await
    }

    async fn wait_for(&self, min_revision: u64) -> Result<Arc<Graph>, Error> {
        let _permit = self.service.limits.revision_waits.acquire(1)?;
        // A little short of the deadline, so that the caller learns why.
        let wait = self.timeout.map_or(REVISION_TIMEOUT, |all| REVISION_TIMEOUT.min(all - all / 10));
        self.service.engine.at_least(min_revision, wait).await
    }
}
