//! Thread pools for work that is too long for the runtime's threads, which answer checks.
//!
//! Each kind of work has its own pool, so none queues behind another. A thread exists only while it has work.

use std::{io, num::NonZero, sync::Arc, thread};

use tokio::{
    runtime::{Builder, Handle, Runtime},
    sync::Semaphore,
};

use super::limits::Limit;
use crate::model::{
    Cancellation, Error, ErrorKind,
    Priority::{self, Bulk, Urgent},
};

pub(super) struct Pools {
    pub large_checks: Pool,
    /// Decodes large transactions.
    pub writes: Pool,
    /// Reads about one object or user.
    pub lookups: Pool,
    pub lists: Pool,
    pub previews: Pool,
    /// Reads of the whole company.
    pub audits: Pool,
    pub exports: Pool,
    /// A thread for each Replace, since a commit holds its thread until the writer is done.
    pub replaces: Pool,
}

impl Pools {
    pub fn new() -> io::Result<Self> {
        let cores = thread::available_parallelism().map_or(2, NonZero::get).max(2);
        Ok(Self {
            large_checks: Pool::new("large-checks", cores, Urgent)?.limited(256, "large batches under way"),
            writes: Pool::new("writes", cores, Urgent)?,
            lookups: Pool::new("lookups", cores, Urgent)?,
            lists: Pool::new("lists", cores, Bulk)?.limited(256, "lists and searches under way"),
            previews: Pool::new("previews", 1, Bulk)?.limited(8, "Previews under way"),
            audits: Pool::new("audits", 1, Bulk)?.limited(8, "audits under way"),
            exports: Pool::new("exports", cores, Bulk)?,
            replaces: Pool::new("replaces", 8, Bulk)?,
        })
    }
}

pub(super) struct Pool {
    threads: Handle,
    /// Jobs wait here and not in the threads' own queue, so that one whose caller leaves is simply dropped.
    free_threads: Arc<Semaphore>,
    /// On jobs waiting and running. Without one, the limits on calls bound them.
    limit: Option<Arc<Limit>>,
    /// Only its blocking threads are used. `None` once dropped.
    runtime: Option<Runtime>,
}

impl Pool {
    fn new(name: &str, threads: usize, priority: Priority) -> io::Result<Self> {
        let runtime = Builder::new_current_thread()
            .thread_name(name)
            .max_blocking_threads(threads)
            .on_thread_start(move || priority.set_for_this_thread())
            .build()?;
        Ok(Self {
            threads: runtime.handle().clone(),
            free_threads: Arc::new(Semaphore::new(threads)),
            limit: None,
            runtime: Some(runtime),
        })
    }

    fn limited(mut self, jobs: usize, what: &'static str) -> Self {
        self.limit = Some(Limit::new(jobs, what));
        self
    }

    /// Dropping the future drops a job that is waiting, and cancels one that is running. So a job may
    /// return anything once it is cancelled: nobody reads it.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Cancellation) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let permit = self.limit.as_ref().map(|limit| limit.acquire(1)).transpose()?;
        let thread = Arc::clone(&self.free_threads).acquire_owned().await.map_err(|_| internal_error())?;
        let guard = CancelOnDrop(Cancellation::default());
        let cancellation = guard.0.clone();
        let running = self.threads.spawn_blocking(move || {
            let _held = (permit, thread);
            job(&cancellation)
        });
        running.await.map_err(|_| internal_error())?
    }

    /// Frees a large value on one of the pool's threads.
    pub fn discard(&self, value: impl Send + 'static) {
        self.threads.spawn_blocking(move || drop(value));
    }
}

impl Drop for Pool {
    /// A runtime's own drop waits for its threads, which an async task must not do.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// For a job or a task that panicked.
pub(super) fn internal_error() -> Error {
    Error::new(ErrorKind::Internal, "the call failed inside the server: see its log")
}
