//! Writes snapshots, and trims the log behind them.

use std::{
    iter,
    time::{Duration, Instant},
};

use bytes::Bytes;

use super::{
    api::{After, Fault, Nats},
    format::{self, Object, Position, Snapshot, Trail},
    objects::{self, Frames},
};
use crate::log::{Chunks, LogError, SnapshotJob};

/// A snapshot is due once the log has grown by this, or by a quarter of the last one's size if that is more.
const LEAST_GROWTH: u64 = 4 << 20;
const ANNOUNCE_TRIES: usize = 5;

/// Says when this sidecar writes a snapshot. One whose own record made it due does so at once. The others
/// wait a while, each for a different time, and step in only if none has come.
#[derive(Default)]
pub(super) struct Schedule {
    /// The log's weight at the newest snapshot, and that snapshot's size.
    base: u64,
    size: u64,
    /// The log's weight at the last Replace, and its state, which can serve as a snapshot as it is.
    replaced: Option<(u64, Object)>,
    due_at: Option<Instant>,
}

impl Schedule {
    pub fn advanced(&mut self, from: &Position, to: &Position, state: Option<Object>, own: bool) {
        if state.is_some() || self.periods(to) > self.periods(from) {
            self.due_at = Some(if own { Instant::now() } else { self.due_at.unwrap_or_else(in_a_while) });
        }
        if let Some(state) = state {
            self.replaced = Some((to.weight, state));
        }
    }

    pub fn saw(&mut self, snapshot: &Snapshot, position: &Position) {
        if snapshot.position.weight > self.base {
            (self.base, self.size) = (snapshot.position.weight, snapshot.state.size);
            self.replaced.take_if(|(weight, _)| *weight <= self.base);
            let still_due = self.replaced.is_some() || self.periods(position) > 0;
            self.due_at = still_due.then(|| self.due_at.unwrap_or_else(in_a_while));
        }
    }

    pub fn job(&mut self, nats: &Nats, position: &Position, trail: &Trail) -> Option<SnapshotJob> {
        self.due_at.filter(|&due_at| due_at <= Instant::now())?;
        // For the case that this one fails.
        self.due_at = Some(in_a_while());
        let stored = self.replaced.clone().filter(|(weight, _)| *weight == position.weight);
        let (nats, position, trail) = (nats.clone(), position.clone(), trail.encode());
        Some(Box::new(move |chunks| write(&nats, position, trail, stored.map(|(_, state)| state), chunks)))
    }

    /// How many snapshots' worth the log has grown since the newest.
    fn periods(&self, position: &Position) -> u64 {
        position.weight.saturating_sub(self.base) / LEAST_GROWTH.max(self.size / 4)
    }
}

fn in_a_while() -> Instant {
    Instant::now() + Duration::from_secs(60 + format::random() % 120)
}

/// The newest snapshot, and the sequence of the message that announced it.
pub(super) fn newest(nats: &Nats) -> Result<Option<(u64, Snapshot)>, LogError> {
    let message = nats.last(&nats.names.snapshot)?;
    message.map(|message| Ok((message.sequence, format::unseal(&message)?))).transpose()
}

fn write(
    nats: &Nats,
    position: Position,
    trail: Bytes,
    stored: Option<Object>,
    chunks: Chunks,
) -> Result<(), LogError> {
    let mut uploaded = Vec::new();
    let mut put = |kind: &str, frames: Chunks| {
        objects::put(nats, kind, position.weight, frames).inspect(|object| uploaded.push(object.name.clone()))
    };
    let store = || {
        let state = stored.map_or_else(|| put("state", chunks), Ok)?;
        let trail = put("trail", Box::new(iter::once(trail)))?;
        // Read back whole, since records will be dropped on the strength of it.
        Frames::new(nats, &state).chain(Frames::new(nats, &trail)).try_for_each(|frame| frame.map(drop))?;
        Ok(Snapshot { position: position.clone(), state, trail })
    };
    let outcome = match store() {
        Ok(snapshot) if announce(nats, &snapshot)? => return Ok(()),
        superseded_or_failed => superseded_or_failed.map(drop),
    };
    uploaded.iter().for_each(|name| objects::discard(nats, name));
    outcome
}

/// False if it was never sent, since there is one as new already. Otherwise it may have been announced,
/// whatever NATS answered, so its objects must stay.
fn announce(nats: &Nats, snapshot: &Snapshot) -> Result<bool, LogError> {
    for tries in 0..ANNOUNCE_TRIES {
        // The log may have been replaced while the snapshot was written.
        let last = nats.last(&nats.names.records(&snapshot.position.log_id))?;
        if last.is_none_or(|last| last.sequence < snapshot.position.sequence) {
            return Err(LogError::Unavailable("the log does not reach the snapshot".into()));
        }
        let before = newest(nats)?;
        if before.as_ref().is_some_and(|(_, before)| before.position.sequence >= snapshot.position.sequence) {
            return Ok(tries > 0);
        }
        let after = After::OnSubject(before.as_ref().map_or(0, |(sequence, _)| *sequence));
        match nats.publish(&nats.names.snapshot, after, format::seal(snapshot)) {
            Ok(_) => {
                before.map(|(sequence, before)| trim(nats, sequence, &before, snapshot)).transpose()?;
                return Ok(true);
            }
            Err(Fault::Moved) => std::thread::sleep(Duration::from_millis(20)),
            Err(fault) => return Err(fault.into()),
        }
    }
    Err(Fault::Moved.into())
}

/// Trims behind the snapshot before the newest, so that a sidecar that is loading that one, or is a little
/// behind, can go on. The record at its position stays, to show that the chain is whole.
fn trim(nats: &Nats, announced_at: u64, before: &Snapshot, newest: &Snapshot) -> Result<(), Fault> {
    let (names, position) = (&*nats.names, &before.position);
    nats.purge(&names.log, &names.records(&position.log_id), Some(position.sequence))?;
    nats.purge(&names.log, &names.snapshot, Some(announced_at))?;
    objects::sweep(nats, position.weight, &[&before.state, &newest.state])
}
