//! Runs a connection and its calls without waking a second thread, which costs more than a Check does.

use std::{
    future::poll_fn,
    panic::AssertUnwindSafe,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicU8, Ordering},
        mpsc,
    },
    task::{Context, Poll, Wake, Waker},
    time::{Duration, Instant},
};

use futures_util::{FutureExt, future::BoxFuture, task::AtomicWaker};

/// Once a connection's calls have held its task this long, the rest get tasks that other cores can take.
const LONGEST_HOLD: Duration = Duration::from_micros(200);
/// A future that still wakes itself after this many polls goes to the back of the queue.
const POLLS_IN_A_ROW: usize = 3;
const POLLING: u8 = 1;
const WOKEN: u8 = 2;

/// Where hyper puts the calls that one connection takes.
#[derive(Clone)]
pub(super) struct Intake(mpsc::Sender<BoxFuture<'static, ()>>);

/// Those of them that have not begun.
pub(super) struct Calls(mpsc::Receiver<BoxFuture<'static, ()>>);

impl<F: Future<Output = ()> + Send + 'static> hyper::rt::Executor<F> for Intake {
    fn execute(&self, call: F) {
        // A panic ends its call, and not the connection.
        _ = self.0.send(AssertUnwindSafe(call).catch_unwind().map(drop).boxed());
    }
}

impl Calls {
    pub fn new() -> (Intake, Self) {
        let (sender, receiver) = mpsc::channel();
        (Intake(sender), Self(receiver))
    }

    /// Begins each call on the connection's task, so that those read together are answered in one write.
    /// Only a call that has to wait gets a task of its own.
    pub async fn run_with<F: Future>(self, connection: F) -> F::Output {
        let mut connection = pin!(connection);
        repolling(poll_fn(move |context| {
            let (poll, began) = (connection.as_mut().poll(context), Instant::now());
            for mut call in self.0.try_iter() {
                if began.elapsed() > LONGEST_HOLD || call.as_mut().now_or_never().is_none() {
                    tokio::spawn(repolling(call));
                }
            }
            poll
        }))
        .await
    }
}

/// Polls a future again at once if it was woken while it ran. HTTP/2 does that for each message of a stream,
/// and tokio would take it for a yield and call another thread to help.
async fn repolling<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    let relay = Arc::new(Relay::default());
    let waker = Waker::from(Arc::clone(&relay));
    poll_fn(|context| {
        relay.task.register(context.waker());
        for _ in 0..POLLS_IN_A_ROW {
            relay.state.swap(POLLING, Ordering::AcqRel);
            let poll = future.as_mut().poll(&mut Context::from_waker(&waker));
            if relay.state.swap(0, Ordering::AcqRel) & WOKEN == 0 || poll.is_ready() {
                return poll;
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}

/// Passes a wake on to the task, unless that is being polled.
#[derive(Default)]
struct Relay {
    state: AtomicU8,
    task: AtomicWaker,
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if self.state.fetch_or(WOKEN, Ordering::AcqRel) & POLLING == 0 {
            self.task.wake();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use futures_util::task::{ArcWake, waker};
    use hyper::rt::Executor;
    use tokio::{sync::oneshot, task};

    use super::*;

    #[derive(Default)]
    struct Wakes(AtomicU8);

    impl ArcWake for Wakes {
        fn wake_by_ref(wakes: &Arc<Self>) {
            wakes.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// How often the future was polled and its task woken, if it wakes itself this often and then waits.
    fn polls_and_wakes(self_wakes: usize, woken_later: bool) -> (usize, u8) {
        let (wakes, mut polls, mut kept) = (Arc::new(Wakes::default()), 0, None);
        let future = repolling(poll_fn(|context| {
            polls += 1;
            if polls <= self_wakes {
                context.waker().wake_by_ref();
            }
            kept = Some(context.waker().clone());
            Poll::<()>::Pending
        }));
        assert!(pin!(future).poll(&mut Context::from_waker(&waker(Arc::clone(&wakes)))).is_pending());
        kept.filter(|_| woken_later).into_iter().for_each(Waker::wake);
        (polls, wakes.0.load(Ordering::Relaxed))
    }

    #[test]
    fn no_wake_is_lost_and_no_future_keeps_its_thread() {
        assert_eq!(polls_and_wakes(0, false), (1, 0));
        assert_eq!(polls_and_wakes(1, false), (2, 0));
        assert_eq!(polls_and_wakes(1, true), (2, 1));
        assert_eq!(polls_and_wakes(usize::MAX, false), (POLLS_IN_A_ROW, 1));
    }

    #[tokio::test]
    async fn calls_end_after_one_that_panics_waits_or_holds_the_connection() {
        let (intake, calls) = Calls::new();
        let ((release, released), (waited, has_waited)) = (oneshot::channel(), oneshot::channel());
        let (last, task_of_last) = oneshot::channel();
        intake.execute(async { panic!("on purpose") });
        intake.execute(async { waited.send(released.await.unwrap()).unwrap() });
        intake.execute(async { thread::sleep(2 * LONGEST_HOLD) });
        intake.execute(async { last.send(task::try_id()).unwrap() });
        let connection = async {
            assert!(task_of_last.await.unwrap().is_some(), "it has a task of its own");
            release.send(7).unwrap();
            has_waited.await
        };
        assert_eq!(calls.run_with(connection).await, Ok(7));
    }
}
