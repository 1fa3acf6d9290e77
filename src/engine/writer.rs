//! The one thread that changes the state. Nothing is published until the log holds it.

use std::{
    mem,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use bytes::Bytes;
use tokio::sync::oneshot;
use tracing::{error, info, warn};

use super::{
    group::{apply_group, gather, is_new},
    history::Change,
    options::{Options, Seed},
    proposal::Proposal,
    published::{Published, Serving},
    queue::{Command, QueuedReplace, QueuedTransaction},
    replay::{chunks_of, load_state, replay},
    snapshots::Snapshots,
};
use crate::{
    graph::Graph,
    log::{Entry, Log, LogError, Wake},
    model::{Applied, Error, ErrorKind},
};

/// How often an idle writer looks at the log and frees old revisions.
const TICK: Duration = Duration::from_millis(250);
/// How long a write keeps trying while other sidecars get in first.
const CONTENTION_PATIENCE: Duration = Duration::from_secs(10);
/// A long catch-up shows its progress to readers this often.
const REVISIONS_PER_PUBLISH: usize = 256;

pub(super) struct Writer {
    published: Arc<Published>,
    log: Box<dyn Log>,
    /// The state at the log's position.
    graph: Arc<Graph>,
    serving: bool,
    /// The log's latest error, and when its head had last been confirmed at that time.
    log_error: Option<(String, Option<Instant>)>,
    broken: Option<Error>,
    /// Earlier revisions, kept until no reader has them, so that no reader pays for freeing one.
    retired: Vec<Arc<Graph>>,
    snapshots: Snapshots,
}

/// Stops the answers however the thread ends: a state that no longer takes revocations must not be served.
struct HaltOnExit(Arc<Published>);

impl Drop for HaltOnExit {
    fn drop(&mut self) {
        self.0.halt(Error::new(ErrorKind::Halted, "the writer has failed: restart the server"));
    }
}

/// Why the thread ends.
enum Exit {
    Asked(oneshot::Sender<()>),
    Failed(Error),
}

impl Writer {
    /// `sender` feeds `commands`.
    pub fn run(
        options: Options,
        published: Arc<Published>,
        commands: mpsc::Receiver<Command>,
        sender: mpsc::Sender<Command>,
    ) {
        let _guard = HaltOnExit(Arc::clone(&published));
        let waker = sender.clone();
        let wake: Wake = Arc::new(move || _ = waker.send(Command::Wake));
        match Self::load(options, Arc::clone(&published), &commands, &wake)
            .map_or_else(|exit| exit, |writer| writer.serve(&commands, &sender))
        {
            Exit::Asked(done) => {
                published.stop();
                _ = done.send(());
            }
            Exit::Failed(error) => published.halt(error),
        }
    }

    fn load(
        mut options: Options,
        published: Arc<Published>,
        commands: &mpsc::Receiver<Command>,
        wake: &Wake,
    ) -> Result<Self, Exit> {
        let mut writer = Self {
            published,
            log: retry_while_unavailable(commands, || (options.open_log)(Arc::clone(wake)))?,
            graph: Arc::default(),
            serving: false,
            log_error: None,
            broken: None,
            retired: Vec::new(),
            snapshots: Snapshots::default(),
        };
        retry_while_unavailable(commands, || writer.catch_up())?;
        if let Some(seed) = options.seed
            && !writer.write_seed(seed, commands)?
        {
            let revision = writer.graph.revision();
            info!(revision, "the state has been written before, so the first state was not loaded");
        }
        writer.serving = true;
        writer.publish();
        Ok(writer)
    }

    /// False if the log has been written before.
    fn write_seed(&mut self, seed: Seed, commands: &mpsc::Receiver<Command>) -> Result<bool, Exit> {
        if self.graph.revision() > 0 {
            return Ok(false);
        }
        let proposal = Proposal::seed(seed().map_err(Exit::Failed)?);
        match retry_while_unavailable(commands, || self.at_head(|writer| writer.replace(&proposal)))? {
            Ok(_) => Ok(true),
            Err(refusal) if refusal.kind() == ErrorKind::Aborted => Ok(false),
            Err(refusal) => Err(Exit::Failed(refusal)),
        }
    }

    fn serve(mut self, commands: &mpsc::Receiver<Command>, sender: &mpsc::Sender<Command>) -> Exit {
        let mut held_over = None;
        loop {
            match held_over.take().or_else(|| commands.recv_timeout(TICK).ok()) {
                Some(Command::Transact(first)) => {
                    let group;
                    (group, held_over) = gather(first, commands);
                    self.snapshots
                        .note_write(group.iter().map(|queued| queued.transaction.updates.len()).sum());
                    self.commit_group(group);
                }
                Some(Command::Replace(queued)) => self.commit_replace(queued, sender),
                Some(Command::Stop(done)) => return Exit::Asked(done),
                Some(Command::Wake) | None => _ = self.catch_up().map_err(|error| self.report(error)),
            }
            self.retired.retain(|graph| Arc::strong_count(graph) > 1);
            if self.broken.is_none()
                && let Err(error) = self.snapshots.start_if_due(&mut *self.log, &self.graph)
            {
                self.report(error);
            }
            if let Some(error) = self.broken.take() {
                return Exit::Failed(error);
            }
        }
    }

    /// Applies what the log holds past its position.
    fn catch_up(&mut self) -> Result<(), LogError> {
        let mut unpublished = 0;
        let outcome = loop {
            match self.log.next_entry() {
                Ok(Some(Entry::Transactions { records, format })) => {
                    // The first write after a publish clones the graph; keep the published one for retirement.
                    if unpublished == 0 && self.serving {
                        self.advance(Arc::new(Graph::clone(&self.graph)));
                    }
                    unpublished += records.len();
                    for record in records {
                        let change =
                            replay(Arc::make_mut(&mut self.graph), &record, format, self.log.history_id())?;
                        self.published.history.push(change);
                    }
                }
                Ok(Some(Entry::State { revision, format, chunks })) => {
                    match load_state(revision, format, chunks) {
                        Ok(graph) => {
                            self.advance(Arc::new(graph));
                            self.published.history.restart_at(revision);
                            unpublished += 1;
                        }
                        Err(error) => break Err(error),
                    }
                }
                end => break end.map(drop),
            }
            if unpublished >= REVISIONS_PER_PUBLISH {
                unpublished = 0;
                self.publish();
            }
        };
        if !matches!(outcome, Err(LogError::Broken(_))) {
            self.publish();
        }
        outcome
    }

    /// Validates a group of transactions, and makes the accepted ones durable with one append.
    fn commit_group(&mut self, group: Vec<QueuedTransaction>) {
        let started = Instant::now();
        let outcomes = loop {
            match self.at_head(|writer| writer.append_group(&group)) {
                Ok(outcomes) => break outcomes,
                Err(LogError::Moved) if started.elapsed() < CONTENTION_PATIENCE => {}
                Err(error) => break vec![Err(self.report(error)); group.len()],
            }
        };
        for (queued, outcome) in group.into_iter().zip(outcomes) {
            _ = queued.reply.send(outcome);
        }
    }

    /// One that loses a race goes to the back of the queue, so that no revocation waits for its retries.
    fn commit_replace(&mut self, mut queued: QueuedReplace, sender: &mpsc::Sender<Command>) {
        let started = *queued.first_tried_at.get_or_insert_with(Instant::now);
        match self.at_head(|writer| writer.replace(&queued.proposal)) {
            Err(LogError::Moved) if started.elapsed() < CONTENTION_PATIENCE => {
                _ = sender.send(Command::Replace(queued));
            }
            outcome => _ = queued.reply.send(outcome.unwrap_or_else(|error| Err(self.report(error)))),
        }
    }

    /// Catches up, tries a write once, and publishes it.
    fn at_head<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T, LogError>) -> Result<T, LogError> {
        self.catch_up()?;
        write(self).inspect(|_| self.publish())
    }

    fn append_group(&mut self, group: &[QueuedTransaction]) -> Result<Vec<Result<Applied, Error>>, LogError> {
        let (next, outcomes) = apply_group(&self.graph, group);
        let accepted = group.iter().zip(&outcomes).filter_map(|(queued, outcome)| {
            let Applied { revision, created_folders, .. } = is_new(outcome)?;
            let change = Change::new(*revision, &queued.record, created_folders, self.log.history_id());
            Some((queued.record.clone(), change))
        });
        let (records, changes): (Vec<_>, _) = accepted.unzip();
        self.append_changes(&records, next, changes)?;
        Ok(outcomes)
    }

    /// The inner error is a refusal of the proposal, confirmed against the head.
    fn replace(&mut self, proposal: &Proposal) -> Result<Result<u64, Error>, LogError> {
        // In a shared log a whole state is outdated by any other write, and would be uploaded again and again.
        let may_race = self.log.head_confirmed_at().is_some() && self.graph.revision() > 0;
        let outcome = match proposal.as_transactions().filter(|_| may_race) {
            Some(records) => match proposal.transact_on(&self.graph, self.log.history_id()) {
                Ok((next, changes)) => Ok(self.append_changes(records, next, changes)?),
                Err(refusal) => Err(refusal),
            },
            None => match proposal.build_on(&self.graph, self.log.history_id()) {
                Ok(next) => Ok(self.append_state(Arc::new(next))?),
                Err(refusal) => Err(refusal),
            },
        };
        if outcome.is_err() {
            self.log.append(&[], self.graph.format())?;
        }
        Ok(outcome)
    }

    /// With no records it only confirms that the state is the newest. Returns the new revision.
    fn append_changes(
        &mut self,
        records: &[Bytes],
        next: Graph,
        changes: Vec<Change>,
    ) -> Result<u64, LogError> {
        self.log.append(records, next.format())?;
        changes.into_iter().for_each(|change| self.published.history.push(change));
        self.advance(Arc::new(next));
        Ok(self.graph.revision())
    }

    fn append_state(&mut self, next: Arc<Graph>) -> Result<u64, LogError> {
        self.log.replace(next.revision(), chunks_of(Arc::clone(&next)), next.format())?;
        self.published.history.restart_at(next.revision());
        self.advance(next);
        Ok(self.graph.revision())
    }

    /// Logs an error of the log, and returns what callers are told. A broken log also ends the answers, at once.
    fn report(&mut self, error: LogError) -> Error {
        match &error {
            LogError::Moved => {
                return Error::new(
                    ErrorKind::NothingWritten,
                    "other sidecars kept writing first, and nothing was written: retry",
                );
            }
            LogError::Broken(cause) => {
                error!(cause, "the log cannot be trusted, so answers have stopped");
                self.published.halt(self.broken.insert(Error::new(ErrorKind::Halted, cause)).clone());
                // The log may have broken while a write was being settled.
                return Error::new(ErrorKind::OutcomeUnknown, cause);
            }
            LogError::Full(cause) => warn!(cause, "the log has no room"),
            LogError::Unavailable(cause) | LogError::OutcomeUnknown(cause) => {
                warn!(cause, "the log is unavailable");
            }
        }
        self.log_error = Some((error.to_string(), self.log.head_confirmed_at()));
        self.publish();
        match error {
            LogError::Full(cause) => Error::new(ErrorKind::ResourceExhausted, cause),
            LogError::OutcomeUnknown(cause) => Error::new(ErrorKind::OutcomeUnknown, cause),
            error => Error::new(ErrorKind::NothingWritten, error.to_string()),
        }
    }

    fn advance(&mut self, next: Arc<Graph>) {
        let earlier = mem::replace(&mut self.graph, next);
        self.retired.retain(|graph| Arc::strong_count(graph) > 1);
        self.retired.push(earlier);
    }

    fn publish(&self) {
        if self.serving {
            let confirmed_at = self.log.head_confirmed_at();
            let log_error = self
                .log_error
                .as_ref()
                .filter(|(_, then)| *then == confirmed_at)
                .map(|(cause, _)| cause.clone());
            let serving = Serving { graph: Arc::clone(&self.graph), confirmed_at, log_error };
            self.published.serve(self.log.history_id(), serving);
        }
    }
}

/// Repeats a step of loading until it succeeds, the log is broken or full, or the engine is stopped.
fn retry_while_unavailable<T>(
    commands: &mpsc::Receiver<Command>,
    mut step: impl FnMut() -> Result<T, LogError>,
) -> Result<T, Exit> {
    loop {
        match step() {
            Ok(done) => return Ok(done),
            Err(LogError::Broken(cause) | LogError::Full(cause)) => {
                return Err(Exit::Failed(Error::new(ErrorKind::Halted, cause)));
            }
            Err(error) => warn!(cause = error.to_string(), "waiting for the log"),
        }
        thread::sleep(TICK);
        // Nothing but wakes and a stop can be queued before the state is loaded.
        if let Some(Command::Stop(done)) =
            commands.try_iter().find(|command| !matches!(command, Command::Wake))
        {
            return Err(Exit::Asked(done));
        }
    }
}
