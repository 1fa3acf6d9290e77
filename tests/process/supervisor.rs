//! Nothing from outside can kill a background task, so the supervisor is tested in this process.

use std::{future, thread};

use futures_util::FutureExt;
use sidegate::server::supervisor::Supervisor;

#[tokio::test]
async fn a_task_that_panics_is_named_and_one_that_runs_is_not() {
    let supervisor = Supervisor::default();
    tokio::spawn(supervisor.guard("runs").over(future::pending()));
    tokio::task::yield_now().await;
    assert_eq!(supervisor.ended_task().now_or_never(), None);

    tokio::spawn(supervisor.guard("panics").over(async { panic!("on purpose") }));
    assert_eq!(supervisor.ended_task().await, "panics");
}

#[tokio::test]
async fn a_thread_that_ended_before_anyone_looked_is_named() {
    let supervisor = Supervisor::default();
    let guard = supervisor.guard("returns");
    thread::spawn(move || drop(guard)).join().unwrap();
    assert_eq!(supervisor.ended_task().await, "returns");
}
