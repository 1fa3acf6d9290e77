//! Writes snapshots, and trims the log behind them.

use std::{
    iter,
    time::{Duration, Instant},
};

use bytes::Bytes;

use super::{
    api::{After, Nats, RequestError},
    format::{self, Object, Position, RecentChecksums, Snapshot},
    objects::{self, Frames},
};
use crate::{
    log::{Chunks, LogError, SnapshotJob, random},
    model::Format,
};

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
            self.due_at =
                Some(if own { Instant::now() } else { self.due_at.unwrap_or_else(after_random_delay) });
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
            self.due_at = still_due.then(|| self.due_at.unwrap_or_else(after_random_delay));
        }
    }

    pub fn job(
        &mut self,
        nats: &Nats,
        position: &Position,
        checksums: &RecentChecksums,
        format: Format,
    ) -> Option<SnapshotJob> {
        self.due_at.filter(|&due_at| due_at <= Instant::now())?;
        // A retry, in case this one fails.
        self.due_at = Some(after_random_delay());
        let stored = self.replaced.clone().filter(|(weight, _)| *weight == position.weight);
        let (nats, position, checksums) = (nats.clone(), position.clone(), checksums.encode());
        Some(Box::new(move |chunks| {
            write(&nats, position, checksums, stored.map(|(_, state)| state), chunks, format)
        }))
    }

    /// How many snapshots' worth the log has grown since the newest.
    fn periods(&self, position: &Position) -> u64 {
        position.weight.saturating_sub(self.base) / LEAST_GROWTH.max(self.size / 4)
    }
}

fn after_random_delay() -> Instant {
    Instant::now() + Duration::from_secs(60 + random() % 120)
}

/// A snapshot, and the message that announced it.
pub(super) struct Announced {
    pub snapshot: Snapshot,
    pub format: Format,
    sequence: u64,
}

pub(super) fn newest(nats: &Nats) -> Result<Option<Announced>, LogError> {
    let Some(message) = nats.last(&nats.names.snapshot)? else { return Ok(None) };
    let (snapshot, format) = format::unseal(&message)?;
    Ok(Some(Announced { snapshot, format, sequence: message.sequence }))
}

fn write(
    nats: &Nats,
    position: Position,
    checksums: Bytes,
    stored: Option<Object>,
    chunks: Chunks,
    format: Format,
) -> Result<(), LogError> {
    let mut uploaded = Vec::new();
    let mut put = |kind: &str, frames: Chunks| {
        objects::put(nats, kind, position.weight, frames).inspect(|object| uploaded.push(object.name.clone()))
    };
    let store = || {
        let state = stored.map_or_else(|| put("state", chunks), Ok)?;
        let checksums = put("trail", Box::new(iter::once(checksums)))?;
        // Read back whole, since the records that it covers will be dropped.
        Frames::new(nats, &state)
            .chain(Frames::new(nats, &checksums))
            .try_for_each(|frame| frame.map(drop))?;
        Ok(Snapshot { position: position.clone(), state, checksums })
    };
    let outcome = match store() {
        Ok(snapshot) if announce(nats, &snapshot, format)? => return Ok(()),
        superseded_or_failed => superseded_or_failed.map(drop),
    };
    uploaded.iter().for_each(|name| objects::discard(nats, name));
    outcome
}

/// False if it was never sent, since there is one as new already. Otherwise it may have been announced,
/// whatever NATS answered, so its objects must stay.
fn announce(nats: &Nats, snapshot: &Snapshot, format: Format) -> Result<bool, LogError> {
    for tries in 0..ANNOUNCE_TRIES {
        // The log may have been replaced while the snapshot was written.
        let last = nats.last(&nats.names.records(&snapshot.position.log_id))?;
        if last.is_none_or(|last| last.sequence < snapshot.position.sequence) {
            return Err(LogError::Unavailable("the log does not reach the snapshot".into()));
        }
        let before = newest(nats)?;
        if before
            .as_ref()
            .is_some_and(|before| before.snapshot.position.sequence >= snapshot.position.sequence)
        {
            return Ok(tries > 0);
        }
        let after = After::OnSubject(before.as_ref().map_or(0, |before| before.sequence));
        match nats.publish(&nats.names.snapshot, after, format::seal(snapshot, format)) {
            Ok(_) => {
                before.map(|before| trim(nats, before.sequence, &before.snapshot, snapshot)).transpose()?;
                return Ok(true);
            }
            Err(RequestError::Moved) => std::thread::sleep(Duration::from_millis(20)),
            Err(error) => return Err(error.into()),
        }
    }
    Err(RequestError::Moved.into())
}

/// Trims behind the snapshot before the newest, so that a sidecar that is loading that one, or is a little
/// behind, can go on. The record at its position stays, to show that the chain is whole.
fn trim(nats: &Nats, announced_at: u64, before: &Snapshot, newest: &Snapshot) -> Result<(), RequestError> {
    let (names, position) = (&*nats.names, &before.position);
    nats.purge(&names.log, &names.records(&position.log_id), Some(position.sequence))?;
    nats.purge(&names.log, &names.snapshot, Some(announced_at))?;
    objects::sweep(nats, position.weight, &[&before.state, &newest.state])
}
