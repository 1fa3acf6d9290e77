//! Threads for long work, at a low priority so that checks go first.

use std::{io, num::NonZero, sync::LazyLock, thread};

use tokio::runtime::{Builder, Runtime};

use crate::model::Error;

/// Only its blocking pool is used.
static POOL: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_current_thread()
        .thread_name("background")
        .max_blocking_threads(thread::available_parallelism().map_or(2, NonZero::get).max(2))
        .on_thread_start(lower_priority)
        .build()
});

/// Runs work that is too long for the runtime's own threads. Callers bound how much of it waits.
pub async fn offload<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let failed =
        |cause: &dyn std::error::Error| Error::unavailable(format!("background work failed: {cause}"));
    let pool = POOL.as_ref().map_err(|error| failed(error))?;
    pool.spawn_blocking(work).await.map_err(|error| failed(&error))?
}

/// Only Linux keeps a priority for each thread. If this fails, the work merely competes as an equal.
pub(super) fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 10);
}
