//! The one thread that changes the state. Nothing is published until the log holds it.

use std::{
    mem,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use tokio::sync::oneshot;
use tracing::{error, info, warn};

use super::{
    Change, Options, Seed,
    group::{Queued, apply_group, gather, is_new},
    replace::Proposal,
    replay::{chunks_of, load_state, replay},
    shared::{Shared, View},
    snapshots::Snapshots,
    stopped,
};
use crate::{
    graph::Graph,
    log::{Entry, Log, LogError, Wake},
    model::{Error, ErrorKind},
};

/// How often an idle writer looks at the log and frees old revisions.
const TICK: Duration = Duration::from_millis(250);
/// How long a write keeps trying while other sidecars get in first.
const CONTENTION_PATIENCE: Duration = Duration::from_secs(10);
/// A long catch-up shows its progress to readers this often.
const ENTRIES_PER_PUBLISH: usize = 256;

pub(super) enum Command {
    Transact(Queued),
    Replace(Proposal, oneshot::Sender<Result<u64, Error>>),
    Wake,
    Stop(oneshot::Sender<()>),
}

pub(super) struct Writer {
    shared: Arc<Shared>,
    log: Box<dyn Log>,
    /// The state at the log's position.
    graph: Arc<Graph>,
    serving: bool,
    broken: Option<Error>,
    /// Earlier revisions, kept until no reader has them, so that no reader pays for freeing one.
    retired: Vec<Arc<Graph>>,
    snapshots: Snapshots,
}

/// Stops the answers however the thread ends: a state that no longer takes revocations must not be served.
struct HaltOnExit(Arc<Shared>, Error);

impl Drop for HaltOnExit {
    fn drop(&mut self) {
        self.0.publish(View::Halted(self.1.clone()));
    }
}

/// Why the thread ends.
enum Exit {
    Asked(oneshot::Sender<()>),
    Failed(Error),
}

impl Writer {
    pub fn run(
        options: Options,
        shared: Arc<Shared>,
        inbox: mpsc::Receiver<Command>,
        waker: mpsc::Sender<Command>,
    ) {
        let mut halt =
            HaltOnExit(Arc::clone(&shared), Error::unavailable("the writer has failed: restart the server"));
        let wake: Wake = Arc::new(move || _ = waker.send(Command::Wake));
        match Self::load(options, shared, &inbox, &wake)
            .map_or_else(|exit| exit, |writer| writer.serve(&inbox))
        {
            Exit::Asked(done) => {
                halt.1 = stopped();
                drop(halt);
                _ = done.send(());
            }
            Exit::Failed(error) => halt.1 = error,
        }
    }

    fn load(
        mut options: Options,
        shared: Arc<Shared>,
        inbox: &mpsc::Receiver<Command>,
        wake: &Wake,
    ) -> Result<Self, Exit> {
        let log = persist(inbox, || (options.open_log)(Arc::clone(wake)))?;
        let graph = Arc::default();
        let mut writer = Self {
            shared,
            log,
            graph,
            serving: false,
            broken: None,
            retired: Vec::new(),
            snapshots: Snapshots::default(),
        };
        persist(inbox, || writer.catch_up())?;
        if let Some(seed) = options.seed {
            writer.plant(seed, inbox)?;
        }
        writer.serving = true;
        writer.publish();
        Ok(writer)
    }

    fn plant(&mut self, seed: Seed, inbox: &mpsc::Receiver<Command>) -> Result<(), Exit> {
        let planted = self.graph.revision() == 0 && {
            let proposal = Proposal::seed(seed().map_err(Exit::Failed)?);
            persist(inbox, || {
                match self.replace(&proposal).map_err(|error| (error.kind(), error.to_string())) {
                    Ok(_) => Ok(true),
                    Err((ErrorKind::Aborted, _)) => Ok(false),
                    Err((ErrorKind::Unavailable, cause)) if self.broken.is_none() => {
                        Err(LogError::Unavailable(cause))
                    }
                    Err((_, cause)) => Err(LogError::Broken(cause)),
                }
            })?
        };
        if !planted {
            info!(
                revision = self.graph.revision(),
                "the state has been written before, so the first state was not loaded"
            );
        }
        Ok(())
    }

    fn serve(mut self, inbox: &mpsc::Receiver<Command>) -> Exit {
        let mut held_over = None;
        loop {
            match held_over.take().or_else(|| inbox.recv_timeout(TICK).ok()) {
                Some(Command::Transact(first)) => {
                    let group;
                    (group, held_over) = gather(first, inbox);
                    self.snapshots
                        .note_write(group.iter().map(|queued| queued.transaction.updates.len()).sum());
                    self.commit(group);
                }
                Some(Command::Replace(proposal, reply)) => _ = reply.send(self.replace(&proposal)),
                Some(Command::Stop(done)) => return Exit::Asked(done),
                Some(Command::Wake) | None => _ = self.catch_up().map_err(|error| self.refusal(error)),
            }
            if let Some(error) = self.broken.take() {
                return Exit::Failed(error);
            }
            self.retired.retain(|graph| Arc::strong_count(graph) > 1);
            self.snapshots.start_if_due(&mut *self.log, &self.graph);
        }
    }

    /// Applies what the log holds past its position.
    fn catch_up(&mut self) -> Result<(), LogError> {
        let mut unpublished = 0;
        let outcome = loop {
            match self.log.next_entry() {
                Ok(Some(Entry::Transaction(record))) => {
                    // The first write after a publish clones the graph; keep the published one for retirement.
                    if unpublished == 0 && self.serving {
                        self.advance(Arc::new(Graph::clone(&self.graph)));
                    }
                    let change = replay(Arc::make_mut(&mut self.graph), record)?;
                    self.shared.history.push(change);
                }
                Ok(Some(Entry::State { revision, chunks })) => match load_state(revision, chunks) {
                    Ok(graph) => {
                        self.advance(Arc::new(graph));
                        self.shared.history.restart_at(revision);
                    }
                    Err(error) => break Err(error),
                },
                end => break end.map(drop),
            }
            unpublished = (unpublished + 1) % ENTRIES_PER_PUBLISH;
            if unpublished == 0 {
                self.publish();
            }
        };
        if !matches!(outcome, Err(LogError::Broken(_))) {
            self.publish();
        }
        outcome
    }

    /// Validates a group of transactions, and makes the accepted ones durable with one append.
    fn commit(&mut self, group: Vec<Queued>) {
        let outcomes = self.on_the_head(|writer| {
            let (next, outcomes) = apply_group(&writer.graph, &group);
            let accepted = || {
                group.iter().zip(&outcomes).filter_map(|(queued, outcome)| Some((queued, is_new(outcome)?)))
            };
            // With nothing accepted this still confirms that the refusals came from the newest revision.
            writer.log.append(&accepted().map(|(queued, _)| queued.record.clone()).collect::<Vec<_>>())?;
            for (queued, applied) in accepted() {
                let (record, created_folders) = (queued.record.clone(), applied.created_folders.clone());
                writer.shared.history.push(Change { revision: applied.revision, record, created_folders });
            }
            writer.advance(Arc::new(next));
            Ok(outcomes)
        });
        let outcomes = outcomes.unwrap_or_else(|error| vec![Err(error); group.len()]);
        for (queued, outcome) in group.into_iter().zip(outcomes) {
            _ = queued.reply.send(outcome);
        }
    }

    fn replace(&mut self, proposal: &Proposal) -> Result<u64, Error> {
        self.on_the_head(|writer| {
            let next = match proposal.build_on(&writer.graph) {
                Ok(next) => Arc::new(next),
                Err(refusal) => return writer.log.append(&[]).map(|()| Err(refusal)),
            };
            writer.log.replace(chunks_of(Arc::clone(&next)))?;
            writer.shared.history.restart_at(next.revision());
            writer.advance(next);
            Ok(Ok(writer.graph.revision()))
        })?
    }

    /// Tries a write until no other sidecar has moved the log under it, and publishes it.
    fn on_the_head<T>(
        &mut self,
        mut write: impl FnMut(&mut Self) -> Result<T, LogError>,
    ) -> Result<T, Error> {
        let started = Instant::now();
        loop {
            match self.catch_up().and_then(|()| write(self)) {
                Ok(outcome) => {
                    self.publish();
                    return Ok(outcome);
                }
                Err(LogError::Moved) if started.elapsed() < CONTENTION_PATIENCE => {}
                Err(error) => return Err(self.refusal(error)),
            }
        }
    }

    /// What callers are told of a log's error. A broken log also ends the answers, at once.
    fn refusal(&mut self, error: LogError) -> Error {
        match error {
            LogError::Moved => {
                Error::unavailable("other sidecars kept writing first, and nothing was written: retry")
            }
            LogError::Full(cause) => {
                warn!(cause, "the log has no room");
                Error::new(ErrorKind::ResourceExhausted, cause)
            }
            LogError::Unavailable(cause) => {
                warn!(cause, "the log is unavailable");
                Error::unavailable(cause)
            }
            LogError::Broken(cause) => {
                error!(cause, "the log cannot be trusted, so answers have stopped");
                let error = Error::unavailable(cause);
                self.shared.publish(View::Halted(error.clone()));
                self.broken.insert(error).clone()
            }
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
            self.shared.publish(View::Serving { graph: Arc::clone(&self.graph), confirmed_at });
        }
    }
}

/// Repeats a step of loading while the log is unavailable.
fn persist<T>(
    inbox: &mpsc::Receiver<Command>,
    mut step: impl FnMut() -> Result<T, LogError>,
) -> Result<T, Exit> {
    loop {
        match step() {
            Ok(done) => return Ok(done),
            Err(LogError::Unavailable(cause)) => warn!(cause, "waiting for the log"),
            Err(error) => return Err(Exit::Failed(Error::unavailable(error.to_string()))),
        }
        thread::sleep(TICK);
        // Nothing but wakes and a stop can be queued before the state is loaded.
        if let Some(Command::Stop(done)) = inbox.try_iter().find(|command| !matches!(command, Command::Wake))
        {
            return Err(Exit::Asked(done));
        }
    }
}
