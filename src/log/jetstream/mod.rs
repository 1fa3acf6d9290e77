//! The log in NATS JetStream, shared by a fleet of sidecars. `docs/fleet.md` describes what is stored.
//!
//! A NATS server may be behind without knowing it. So a message that it returns is believed, once it fits
//! the chain of checksums, but its word that there is no more never is: only a write that a quorum has
//! acknowledged says where the head is.

mod api;
mod append;
mod connect;
mod feed;
mod format;
mod head;
mod names;
mod objects;
mod read;
mod servers;
mod snapshot;
mod streams;

use std::{
    collections::VecDeque,
    path::PathBuf,
    time::{Duration, Instant},
};

use bytes::Bytes;
pub use servers::{Login, Servers};

use self::{
    api::Nats,
    append::Upload,
    feed::Feed,
    format::{Position, Trail},
    head::Head,
    read::Offer,
    snapshot::Schedule,
};
use super::{Chunks, Entry, Log, LogError, OpenLog, SnapshotJob, Wake};

/// Has no `Debug`, since it holds secrets.
pub struct Settings {
    pub servers: Servers,
    /// The environment. It must be fit for a token of a subject.
    pub name: String,
    /// By default 3 in a cluster, else 1.
    pub replicas: Option<u8>,
    pub tls_ca: Option<PathBuf>,
    /// A certificate and its key.
    pub tls_identity: Option<(PathBuf, PathBuf)>,
    pub max_staleness: Duration,
}

pub fn opener(settings: Settings) -> OpenLog {
    Box::new(move |wake| Ok(Box::new(SharedLog::open(&settings, wake)?)))
}

struct SharedLog {
    nats: Nats,
    feed: Feed,
    head: Head,
    /// The last record that was written, or whose transactions are handed over or in `unread`.
    position: Position,
    trail: Trail,
    unread: VecDeque<Bytes>,
    offer: Option<Offer>,
    /// A large group that lost a race, kept so that the next try need not send it again.
    spare: Option<Upload>,
    snapshots: Schedule,
}

impl SharedLog {
    fn open(settings: &Settings, wake: Wake) -> Result<Self, LogError> {
        let nats = connect::connect(settings)?;
        streams::prepare(&nats, settings.replicas)?;
        let head = Head::new(settings.max_staleness);
        Ok(Self {
            feed: Feed::start(nats.clone(), wake, head.interval)?,
            nats,
            head,
            position: Position::default(),
            trail: Trail::default(),
            unread: VecDeque::new(),
            offer: None,
            spare: None,
            snapshots: Schedule::default(),
        })
    }
}

impl Log for SharedLog {
    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        match self.unread.pop_front() {
            Some(transaction) => Ok(Some(Entry::Transaction(transaction))),
            None => self.read(),
        }
    }

    fn append(&mut self, transactions: &[Bytes]) -> Result<(), LogError> {
        self.ensure_not_behind()?;
        if transactions.is_empty() { self.ensure_at_head() } else { self.append_group(transactions) }
    }

    fn replace(&mut self, state: Chunks) -> Result<(), LogError> {
        self.ensure_not_behind()?;
        self.append_state(state)
    }

    fn snapshot_job(&mut self) -> Option<SnapshotJob> {
        self.snapshots.job(&self.nats, &self.position, &self.trail)
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        self.head.confirmed_at
    }
}
