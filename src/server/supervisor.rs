//! Notices when a task that the server cannot do without has ended.

use std::future;

use tokio::sync::watch;

/// Clones watch the same tasks.
#[derive(Clone, Default)]
pub struct Supervisor(watch::Sender<Option<&'static str>>);

/// Held by a task or a thread, and reports it when dropped, as by a return or a panic.
pub struct TaskGuard {
    supervisor: Supervisor,
    task: &'static str,
}

impl Supervisor {
    pub fn guard(&self, task: &'static str) -> TaskGuard {
        TaskGuard { supervisor: self.clone(), task }
    }

    /// Waits until a task has ended, and names it.
    pub async fn ended_task(&self) -> &'static str {
        let ended = self.0.subscribe().wait_for(Option::is_some).await.ok().and_then(|task| *task);
        match ended {
            Some(task) => task,
            None => future::pending().await,
        }
    }
}

impl TaskGuard {
    /// Runs the task under this guard.
    pub async fn over(self, task: impl Future<Output = ()>) {
        task.await;
    }
}

impl Drop for TaskGuard {
    fn drop(&mut self) {
        self.supervisor.0.send_modify(|ended| _ = ended.get_or_insert(self.task));
    }
}
