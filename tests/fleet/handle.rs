//! The log without an engine, so that a test decides when each sidecar reads, writes and snapshots.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use sidegate::{
    log::{
        Chunks, Entry, Log, LogError,
        jetstream::{Settings, opener},
    },
    model::Format::V1,
};

use crate::support::wait_for;

/// Its state is simply every chunk and transaction so far.
pub struct Handle {
    pub log: Box<dyn Log>,
    pub state: Vec<Bytes>,
    pub revision: u64,
    pub states_loaded: usize,
}

pub type Job = Box<dyn FnOnce() -> Result<(), LogError> + Send>;

impl Handle {
    /// Opens the log and reads to its head.
    pub fn open(url: &str) -> Self {
        Self::try_open(url).unwrap()
    }

    pub fn try_open(url: &str) -> Result<Self, String> {
        Self::with_staleness(url, Duration::from_millis(250))
    }

    pub fn with_staleness(url: &str, max_staleness: Duration) -> Result<Self, String> {
        let mut open = opener(Settings {
            servers: url.parse().unwrap(),
            name: "default".into(),
            replicas: None,
            tls_ca: None,
            tls_identity: None,
            max_staleness,
        });
        let log = wait_for("the log", || final_outcome(open(Arc::new(|| {}))))?;
        let mut handle = Self { log, state: Vec::new(), revision: 0, states_loaded: 0 };
        handle.sync().map(|()| handle)
    }

    /// Reads until the head is confirmed anew, or gives the cause of a halt.
    pub fn sync(&mut self) -> Result<(), String> {
        let started = Some(Instant::now());
        wait_for("the head", || match final_outcome(self.read())? {
            Ok(()) => (self.log.head_confirmed_at() >= started).then_some(Ok(())),
            halt => Some(halt),
        })
    }

    pub fn read(&mut self) -> Result<(), LogError> {
        while let Some(entry) = self.log.next_entry()? {
            match entry {
                Entry::Transactions { records, .. } => self.applied(&records),
                Entry::State { revision, chunks, .. } => {
                    self.state = chunks.collect::<Result<_, _>>()?;
                    self.revision = revision;
                    self.states_loaded += 1;
                }
            }
        }
        Ok(())
    }

    /// One try, without reading first.
    pub fn try_append(&mut self, transactions: &[Bytes]) -> Result<(), LogError> {
        self.log.append(transactions, V1).map(|()| self.applied(transactions))
    }

    pub fn try_replace(&mut self, state: &[Bytes]) -> Result<(), LogError> {
        self.log.replace(self.revision + 1, chunks(state), V1)
    }

    pub fn append(&mut self, text: &str) {
        self.append_all(&[Bytes::from(text.to_owned())]);
    }

    pub fn append_all(&mut self, transactions: &[Bytes]) {
        self.on_the_head(|handle| handle.try_append(transactions));
    }

    pub fn replace(&mut self, state: &[Bytes]) {
        self.on_the_head(|handle| handle.try_replace(state));
        (self.state, self.revision) = (state.to_vec(), self.revision + 1);
    }

    /// The snapshot that is due, to be run at any later time.
    pub fn job(&mut self) -> Option<Job> {
        let (job, state) = (self.log.snapshot_job(V1)?, chunks(&self.state));
        Some(Box::new(move || job(state)))
    }

    /// A Replace and the snapshot that follows it.
    pub fn replace_and_snapshot(&mut self, text: &str) {
        self.replace(&[Bytes::from(text.to_owned())]);
        self.job().unwrap()().unwrap();
    }

    fn on_the_head(&mut self, mut write: impl FnMut(&mut Self) -> Result<(), LogError>) {
        let outcome = wait_for("a write", || {
            final_outcome(self.read())?.unwrap();
            Some(write(self)).filter(|outcome| *outcome != Err(LogError::Moved))
        });
        outcome.unwrap();
    }

    fn applied(&mut self, transactions: &[Bytes]) {
        self.state.extend_from_slice(transactions);
        self.revision += transactions.len() as u64;
    }
}

fn chunks(state: &[Bytes]) -> Chunks {
    Box::new(Vec::from(state).into_iter())
}

/// Bytes in which no stretch repeats, so that parts out of order would show.
pub fn noise(seed: u64, length: usize) -> Bytes {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes.into()
}

fn final_outcome<T>(outcome: Result<T, LogError>) -> Option<Result<T, String>> {
    match outcome {
        Ok(done) => Some(Ok(done)),
        Err(LogError::Broken(cause)) => Some(Err(cause)),
        Err(_) => None,
    }
}
