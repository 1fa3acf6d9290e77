//! Keeping in step after the first sync.
//!
//! Reads run as tasks, so that a slow or failing one holds up no other. One loop takes in their results and
//! writes. If a task panics the loop ends, and the process with it.

use std::{convert::Infallible, mem, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use foldhash::HashSet;
use jiff::Timestamp;
use tokio::{
    task::{JoinSet, yield_now},
    time::{Instant, sleep, sleep_until},
};
use tracing::{error, warn};

use super::{
    Connector,
    events::Queue,
    health::{Fault, Health},
    ids::Key,
    mirror::Tick,
    reader::{Pull, Reader, Reading},
    records::Record,
    schema::Type,
    server::{RETRY_WAIT, is_transient},
    sync::Write,
};

/// A full sync that fails is tried again after this many poll intervals, if that is sooner than its own.
const POLLS_BEFORE_RETRY: u32 = 5;
/// The most records of one type that a poll reads again without knowing that they changed.
const MAX_POLLED: usize = 5_000;
const MAX_EVENT_READS: usize = 4;
const BACKLOG_BATCH: usize = 400;
const DEFERRED_BATCH: usize = 1_000;
const SERVER_CHECK_INTERVAL: Duration = Duration::from_secs(5);

const FULL_SYNC_FAILED: &str = "the full sync failed";

/// Each runs from the end of one round to the start of the next.
#[derive(Clone, Copy)]
pub struct Intervals {
    pub poll: Duration,
    pub reconcile: Duration,
}

/// What a task read.
enum Done {
    Events(Reading),
    Backlog(Reading),
    /// With the time to ask from next.
    Poll(Reading, Timestamp),
    Approvals(Reading),
    Pull(Result<Pull>),
    /// The last step of the full sync that began then.
    AllApprovals(Reading, Timestamp),
}

struct Follower<'a> {
    connector: Connector,
    health: &'a Health,
    every: Intervals,
    tasks: JoinSet<(Tick, Done)>,
    event_reads: usize,
    is_reading_backlog: bool,
    is_reading_approvals: bool,
    is_reading_all_approvals: bool,
    /// The documents whose approvals are to be read, and whether all legacy ones are.
    due_approvals: (HashSet<Key>, bool),
    polled_to: Timestamp,
    /// Each is `None` while its task runs.
    next_poll: Option<Instant>,
    next_pull: Option<Instant>,
    next_check: Instant,
    /// After a write fails, the next waits for the server's next check.
    is_write_due: bool,
}

/// Returns only if the first sync fails, which is most often a mistake in the set-up, or a task panics.
pub async fn follow(
    mut connector: Connector,
    events: Arc<Queue>,
    every: Intervals,
    health: &Health,
) -> Result<Infallible> {
    let (began, polled_to) = connector.first_pull().await?;
    while let Err(error) = connector.write(Write::Pull, None).await {
        if !is_transient(&error) {
            return Err(error);
        }
        warn!(error = format!("{error:#}"), "waiting for the server");
        sleep(RETRY_WAIT).await;
    }
    let mut follower = Follower {
        connector,
        health,
        every,
        tasks: JoinSet::new(),
        event_reads: 0,
        is_reading_backlog: false,
        is_reading_approvals: false,
        is_reading_all_approvals: false,
        due_approvals: Default::default(),
        polled_to,
        next_poll: Some(Instant::now() + every.poll),
        next_pull: None,
        next_check: Instant::now(),
        is_write_due: true,
    };
    follower.end_pull(began);
    loop {
        follower.turn(&events).await?;
    }
}

async fn at(time: Option<Instant>) {
    match time {
        Some(time) => sleep_until(time).await,
        None => std::future::pending().await,
    }
}

impl Follower<'_> {
    async fn turn(&mut self, events: &Queue) -> Result<()> {
        self.health.note_turn();
        tokio::select! {
            named = events.take(), if self.event_reads < MAX_EVENT_READS => {
                self.event_reads += 1;
                self.spawn(|reader| async move { Done::Events(reader.read(&named).await) });
            }
            Some(done) = self.tasks.join_next() => {
                let (began, done) = done.context("a task of the connector died")?;
                self.take_in(done, began).await;
            }
            () = at(self.next_poll) => self.poll(),
            () = at(self.next_pull) => {
                self.next_pull = None;
                let digests = self.connector.mirror.digests();
                self.spawn(|reader| async move { Done::Pull(reader.pull(&digests).await) });
            }
            () = yield_now(), if self.is_write_due && self.connector.mirror.has_deferred() => {
                self.connector.mirror.mark_deferred(DEFERRED_BATCH);
            }
            () = sleep_until(self.next_check) => {
                let outcome = self.connector.check_server().await;
                let wait = if outcome.is_ok() { SERVER_CHECK_INTERVAL } else { RETRY_WAIT };
                (self.next_check, self.is_write_due) = (Instant::now() + wait.min(self.every.poll), outcome.is_ok());
                self.report(Fault::Server, "cannot reach the server", outcome);
            }
        }
        if self.is_write_due && self.connector.mirror.is_dirty() {
            let outcome = self.connector.write(Write::Change, None).await;
            if outcome.is_err() {
                (self.next_check, self.is_write_due) = (Instant::now() + RETRY_WAIT, false);
            }
            self.report(Fault::Write, "the write failed: trying again", outcome);
        } else if self.is_write_due {
            self.health.set(Fault::Write, false);
        }
        self.read_what_is_due();
        Ok(())
    }

    async fn take_in(&mut self, done: Done, began: Tick) {
        let retried = "trying again at the next poll";
        match done {
            Done::Events(reading) => {
                self.event_reads -= 1;
                complain(&format!("cannot act on events: {retried}"), self.absorb_changes(reading, began));
            }
            Done::Backlog(reading) => {
                self.is_reading_backlog = false;
                complain(
                    &format!("cannot read what is below a change: {retried}"),
                    self.connector.absorb(reading, began).1,
                );
            }
            Done::Poll(reading, polled_to) => {
                let outcome = self.absorb_changes(reading, began);
                self.report(Fault::Poll, "the poll failed", outcome);
                (self.polled_to, self.next_poll) = (polled_to, Some(Instant::now() + self.every.poll));
            }
            Done::Approvals(reading) => {
                self.is_reading_approvals = false;
                complain(
                    "cannot read approvals, which stay as they were",
                    self.connector.absorb(reading, began).1,
                );
            }
            Done::Pull(Ok(pull)) => {
                let pull_began = pull.began;
                self.connector.absorb_pull(pull, began);
                match self.connector.write(Write::Pull, None).await {
                    Ok(()) => self.end_pull(pull_began),
                    Err(error) => self.fail_pull(error),
                }
            }
            Done::Pull(Err(error)) => self.fail_pull(error),
            Done::AllApprovals(reading, pull_began) => {
                let outcome = self.connector.finish_sync(reading, began, Write::Change, pull_began).await;
                self.is_reading_all_approvals = false;
                if outcome.is_err() {
                    self.next_pull = self.next_pull.map(|planned| planned.min(self.retry_time()));
                }
                self.report(Fault::FullSync, FULL_SYNC_FAILED, outcome);
            }
        }
    }

    /// A document's event is the only sign of a new approval.
    fn absorb_changes(&mut self, reading: Reading, began: Tick) -> Result<()> {
        let documents = reading.found.iter().filter(|found| found.of == Type::Document);
        self.due_approvals.0.extend(documents.flat_map(|found| found.rows.keys()));
        self.connector.absorb(reading, began).1
    }

    fn poll(&mut self) {
        self.next_poll = None;
        let (mut wanted, mut dated) = (mem::take(&mut self.connector.failed), Vec::new());
        let mirror = &self.connector.mirror;
        let is_few = |of| mirror.count(of) <= MAX_POLLED;
        for of in Type::PULLED {
            // A container's or folder's shares reach furthest, and their change need leave no date.
            let is_dated = self.connector.reader.is_dated(of);
            if (of.is_container() || of == Type::Folder || !is_dated) && is_few(of) {
                wanted.add_all(of);
            } else if is_dated {
                dated.push(of);
            }
        }
        // An approval changes without its document.
        self.due_approvals.1 = is_few(Type::LegacyApproval);
        if is_few(Type::UnifiedApproval) {
            let document = |key| match &mirror.entry(key)?.record {
                Record::Approval(approval) => Some(approval.document),
                _ => None,
            };
            self.due_approvals.0.extend(mirror.keys(Type::UnifiedApproval).filter_map(document));
        }
        let since = self.polled_to;
        self.spawn(|reader| async move {
            let (reading, next) = reader.poll(wanted, &dated, since).await;
            Done::Poll(reading, next)
        });
    }

    fn read_what_is_due(&mut self) {
        if !self.is_reading_backlog {
            let batch = self.connector.mirror.take_backlog(BACKLOG_BATCH);
            if !batch.is_empty() {
                self.is_reading_backlog = true;
                self.spawn(|reader| async move { Done::Backlog(reader.read(&batch).await) });
            }
        }
        if !self.is_reading_approvals && (self.due_approvals.1 || !self.due_approvals.0.is_empty()) {
            let (documents, all_legacy) = mem::take(&mut self.due_approvals);
            let mut query = self.connector.approvals_of(documents.into_iter());
            (query.all_legacy, self.is_reading_approvals) = (all_legacy, true);
            self.spawn(|reader| async move { Done::Approvals(reader.approvals(query).await) });
        }
    }

    /// The next pull does not wait for this one's approvals, which may be slow to fail.
    fn end_pull(&mut self, pull_began: Timestamp) {
        self.next_pull = Some(Instant::now() + self.every.reconcile);
        if !mem::replace(&mut self.is_reading_all_approvals, true) {
            let query = self.connector.all_approvals();
            self.spawn(|reader| async move { Done::AllApprovals(reader.approvals(query).await, pull_began) });
        }
    }

    fn fail_pull(&mut self, error: anyhow::Error) {
        self.next_pull = Some(self.retry_time());
        self.report(Fault::FullSync, FULL_SYNC_FAILED, Err(error));
    }

    fn retry_time(&self) -> Instant {
        Instant::now() + self.every.reconcile.min(self.every.poll * POLLS_BEFORE_RETRY)
    }

    fn spawn<F: Future<Output = Done> + Send + 'static>(&mut self, read: impl FnOnce(Arc<Reader>) -> F) {
        let (began, read) = (self.connector.mirror.now(), read(Arc::clone(&self.connector.reader)));
        self.tasks.spawn(async move { (began, read.await) });
    }

    fn report(&self, fault: Fault, what: &str, outcome: Result<()>) {
        self.health.set(fault, outcome.is_err());
        complain(what, outcome);
    }
}

fn complain(what: &str, outcome: Result<()>) {
    if let Err(error) = outcome {
        error!(error = format!("{error:#}"), "{what}");
    }
}
