//! The stream's messages, in order.
//!
//! NATS repeats each one to subscribers as it stores it, which is fast but may miss some. Those are read
//! from the stream. So there is no consumer to create, to lose with its server, or to leave behind.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use async_nats::{Message, Subscriber};
use futures_util::{StreamExt, future::try_join_all};
use tokio::{sync::mpsc, time::MissedTickBehavior};

use super::{
    api::{Fault, Nats, Stored},
    names::Names,
};
use crate::log::{LogError, Wake};

/// Echoes past this many are dropped while the writer is busy, and read from the stream later.
const WAITING_ECHOES: usize = 256;
/// A backlog is read as this many stretches at once, to overlap the round trips.
const LANES: u64 = 16;
const MESSAGES_PER_LANE: usize = 16;

pub(super) struct Feed {
    nats: Nats,
    echoes: mpsc::Receiver<Stored>,
    signals: Arc<Signals>,
    /// The sequence of the last message that was passed.
    cursor: u64,
    /// The messages that follow the cursor, with none left out.
    queue: VecDeque<Stored>,
    /// How many sequences a lane covers. It adapts, since purged pulses leave holes of any length.
    stride: u64,
}

#[derive(Default)]
struct Signals {
    /// The highest sequence that is known to be stored.
    newest: AtomicU64,
    /// A wake is on its way, so another would add nothing.
    woken: AtomicBool,
}

impl Feed {
    /// Calls `wake` for each new message, and every `interval`.
    pub fn start(nats: Nats, wake: Wake, interval: Duration) -> Result<Self, LogError> {
        let subscription = (nats.runtime.block_on(nats.client.subscribe(nats.names.echoed.clone())))
            .map_err(|error| LogError::Unavailable(format!("cannot subscribe in NATS: {error}")))?;
        let (sender, echoes) = mpsc::channel(WAITING_ECHOES);
        let signals = Arc::<Signals>::default();
        let names = Arc::clone(&nats.names);
        nats.runtime.spawn(forward(subscription, names, sender, Arc::clone(&signals), wake, interval));
        Ok(Self { nats, echoes, signals, cursor: 0, queue: VecDeque::new(), stride: 4 })
    }

    pub fn cursor(&self) -> u64 {
        self.cursor
    }

    /// Lets the next message wake the writer. Call it before looking for messages.
    pub fn rearm(&self) {
        self.signals.woken.store(false, Ordering::SeqCst);
    }

    /// Notes that the stream reaches at least this far.
    pub fn expect(&self, sequence: u64) {
        self.signals.newest.fetch_max(sequence, Ordering::SeqCst);
    }

    /// Goes on after `sequence`, and forgets all that was heard of the stream.
    pub fn restart_after(&mut self, sequence: u64) {
        self.cursor = sequence;
        self.queue.clear();
        while self.echoes.try_recv().is_ok() {}
        self.signals.newest.store(0, Ordering::SeqCst);
    }

    /// The next message, if one is known to exist.
    pub fn peek(&mut self) -> Result<Option<&Stored>, Fault> {
        // Read first: an echo is queued before it is counted.
        let newest = self.signals.newest.load(Ordering::SeqCst);
        while self.queue.is_empty()
            && let Ok(echo) = self.echoes.try_recv()
        {
            self.hear(echo);
        }
        if self.queue.is_empty() && newest > self.cursor {
            self.fetch(newest)?;
        }
        Ok(self.queue.front())
    }

    /// Moves past the message that `peek` gave.
    pub fn pass(&mut self) {
        if let Some(message) = self.queue.pop_front() {
            self.cursor = message.sequence;
        }
    }

    /// Waits for an echo, and says whether one came.
    pub fn wait(&mut self, patience: Duration) -> bool {
        let echo =
            self.nats.runtime.block_on(async { tokio::time::timeout(patience, self.echoes.recv()).await });
        echo.ok().flatten().map(|echo| self.hear(echo)).is_some()
    }

    fn hear(&mut self, echo: Stored) {
        if echo.sequence == self.queued_to() + 1 {
            self.queue.push_back(echo);
        }
    }

    fn queued_to(&self) -> u64 {
        self.queue.back().map_or(self.cursor, |last| last.sequence)
    }

    /// Queues at least one message.
    fn fetch(&mut self, newest: u64) -> Result<(), Fault> {
        let starts =
            (0..LANES).map(|lane| self.cursor + 1 + lane * self.stride).filter(|&from| from <= newest);
        let walks = starts.map(|from| walk(&self.nats, from, newest.min(from + self.stride - 1)));
        let lanes = self.nats.runtime.block_on(try_join_all(walks))?;
        let sparse =
            lanes.len() as u64 == LANES && lanes.iter().all(|lane| lane.len() < MESSAGES_PER_LANE / 2);
        for lane in lanes {
            let cut_short = lane.len() == MESSAGES_PER_LANE;
            let queued_to = self.queued_to();
            self.queue.extend(lane.into_iter().filter(|message| message.sequence > queued_to));
            if cut_short {
                self.stride = (self.stride / 4).max(4);
                return Ok(());
            }
        }
        if sparse {
            self.stride *= 2;
        }
        Ok(())
    }
}

/// Reads from `from` until a message at or past `to`, or until the lane is full.
async fn walk(nats: &Nats, mut from: u64, to: u64) -> Result<Vec<Stored>, Fault> {
    let mut lane = Vec::new();
    while from <= to && lane.len() < MESSAGES_PER_LANE {
        let message =
            nats.first_from(&nats.names.log, &nats.names.stored, from).await?.ok_or(Fault::NoMessage)?;
        from = message.sequence + 1;
        lane.push(message);
    }
    Ok(lane)
}

async fn forward(
    mut subscription: Subscriber,
    names: Arc<Names>,
    echoes: mpsc::Sender<Stored>,
    signals: Arc<Signals>,
    wake: Wake,
    interval: Duration,
) {
    // Twice an interval, so that an audit is never late by a whole one.
    let mut ticks = tokio::time::interval(interval / 2);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            Some(message) = subscription.next() => if let Some(echo) = as_stored(&names, message) {
                let sequence = echo.sequence;
                _ = echoes.try_send(echo);
                signals.newest.fetch_max(sequence, Ordering::SeqCst);
            },
            _ = ticks.tick() => {}
            () = echoes.closed() => return,
        }
        if !signals.woken.swap(true, Ordering::SeqCst) {
            wake();
        }
    }
}

fn as_stored(names: &Names, echo: Message) -> Option<Stored> {
    let sequence = echo.headers?.get_last("Nats-Sequence")?.as_str().parse().ok()?;
    Some(Stored { sequence, subject: names.stored_as(&echo.subject)?, payload: echo.payload })
}
