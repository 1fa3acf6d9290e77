//! The stream's messages, in order.
//!
//! NATS repeats each one to subscribers as it stores it. These *echoes* are fast, but some may be missed, and
//! are then read from the stream. So there is no consumer to create, to lose with its server, or to leave behind.
//! The echoes of pulses are not subscribed to, since their number would grow with the square of the fleet.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use async_nats::{Message, Subscriber};
use futures_util::{StreamExt, future::try_join_all};
use tokio::{sync::mpsc, time::MissedTickBehavior};

use super::{
    api::{Nats, RequestError, Stored},
    names::Names,
    turns::Turns,
};
use crate::log::{LogError, Wake};

/// Echoes past this many are dropped while the writer is busy, and read from the stream later.
const WAITING_ECHOES: usize = 256;
/// A backlog is read as this many ranges at once, to overlap the round trips.
const RANGES: u64 = 16;
const MESSAGES_PER_RANGE: usize = 16;

pub(super) struct Messages {
    nats: Nats,
    echoes: mpsc::Receiver<Echo>,
    signals: Arc<Signals>,
    /// The sequence of the last message that was passed.
    cursor: u64,
    /// The messages that follow the cursor, with no record left out.
    queue: VecDeque<Stored>,
    /// How many sequences a range covers. It adapts, since purged pulses leave holes of any length.
    stride: u64,
}

struct Echo {
    message: Stored,
    /// The sequence of the message before it on the same subject.
    previous: u64,
}

#[derive(Default)]
struct Signals {
    /// The sequence of the newest snapshot's announcement, which must not be skipped.
    announced: AtomicU64,
    /// The highest sequence that is known to be stored.
    newest: AtomicU64,
    /// A wake is on its way, so another would add nothing.
    woken: AtomicBool,
}

impl Messages {
    /// Calls `wake` for each new message, and every `interval`.
    pub fn start(nats: Nats, wake: Wake, interval: Duration, turns: Arc<Turns>) -> Result<Self, LogError> {
        let names = &*nats.names;
        let subscribe = |subject: String| {
            (nats.runtime.block_on(nats.client.subscribe(subject)))
                .map_err(|error| LogError::Unavailable(format!("cannot subscribe in NATS: {error}")))
        };
        let subscriptions = Subscriptions {
            snapshots: subscribe(names.echo_of(&names.snapshot))?,
            records: subscribe(names.echo_of(&names.records("*")))?,
            turns: subscribe(names.turn.clone())?,
            full: subscribe(names.full.clone())?,
        };
        let (sender, echoes) = mpsc::channel(WAITING_ECHOES);
        let signals = Arc::<Signals>::default();
        nats.runtime.spawn(forward(
            subscriptions,
            nats.clone(),
            sender,
            Arc::clone(&signals),
            turns,
            wake,
            interval,
        ));
        Ok(Self { nats, echoes, signals, cursor: 0, queue: VecDeque::new(), stride: 4 })
    }

    pub fn cursor(&self) -> u64 {
        self.cursor
    }

    /// Lets the next message wake the writer. Call it before looking for messages.
    pub fn rearm(&self) -> Result<(), LogError> {
        self.signals.woken.store(false, Ordering::SeqCst);
        if self.echoes.is_closed() {
            return Err(LogError::Broken(
                "the task that listens to NATS has ended: restart the server".into(),
            ));
        }
        Ok(())
    }

    /// Notes that the stream reaches at least this far.
    pub fn expect(&self, sequence: u64) {
        self.signals.newest.fetch_max(sequence, Ordering::SeqCst);
    }

    /// Moves the cursor over messages among which there is no record, unless a snapshot's is unread.
    pub fn skip_pulses_to(&mut self, sequence: u64) {
        if self.queue.is_empty() && self.signals.announced.load(Ordering::SeqCst) <= self.cursor {
            self.cursor = self.cursor.max(sequence);
        }
    }

    /// Goes on after `sequence`, and forgets all that was heard of the stream.
    pub fn restart_after(&mut self, sequence: u64) {
        self.cursor = sequence;
        self.queue.clear();
        while self.echoes.try_recv().is_ok() {}
        self.signals.newest.store(0, Ordering::SeqCst);
        self.signals.announced.store(0, Ordering::SeqCst);
    }

    /// The next message, if one is known to exist. `last_record` is the sequence of the last record applied.
    pub fn peek(&mut self, last_record: u64) -> Result<Option<&Stored>, RequestError> {
        // Read first: an echo is queued before it is counted.
        let newest = self.signals.newest.load(Ordering::SeqCst);
        while self.queue.is_empty()
            && let Ok(echo) = self.echoes.try_recv()
        {
            self.take_echo(echo, last_record);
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
    pub fn wait(&mut self, patience: Duration, last_record: u64) -> bool {
        let echo =
            self.nats.runtime.block_on(async { tokio::time::timeout(patience, self.echoes.recv()).await });
        echo.ok().flatten().map(|echo| self.take_echo(echo, last_record)).is_some()
    }

    /// Queues an echo, unless a record or a snapshot may have been missed before it.
    fn take_echo(&mut self, Echo { message, previous }: Echo, last_record: u64) {
        let queued_to = self.queued_to();
        let skips_only_pulses = self.nats.names.is_record(&message.subject)
            && previous <= last_record
            && self.signals.announced.load(Ordering::SeqCst) <= queued_to;
        if message.sequence == queued_to + 1 || (message.sequence > queued_to && skips_only_pulses) {
            self.queue.push_back(message);
        }
    }

    fn queued_to(&self) -> u64 {
        self.queue.back().map_or(self.cursor, |last| last.sequence)
    }

    /// Queues at least one message.
    fn fetch(&mut self, newest: u64) -> Result<(), RequestError> {
        // Most often only a few pulses lie ahead, however many sequences they span.
        self.queue.extend(self.nats.runtime.block_on(read_range(&self.nats, self.cursor + 1, newest))?);
        let next = self.queued_to() + 1;
        let starts = (0..RANGES).map(|range| next + range * self.stride).filter(|&from| from <= newest);
        let reads = starts.map(|from| read_range(&self.nats, from, newest.min(from + self.stride - 1)));
        let ranges = self.nats.runtime.block_on(try_join_all(reads))?;
        let sparse =
            ranges.len() as u64 == RANGES && ranges.iter().all(|range| range.len() < MESSAGES_PER_RANGE / 2);
        for range in ranges {
            let cut_short = range.len() == MESSAGES_PER_RANGE;
            let queued_to = self.queued_to();
            self.queue.extend(range.into_iter().filter(|message| message.sequence > queued_to));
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

/// Reads from `from` until a message at or past `to`, or until the range is full.
async fn read_range(nats: &Nats, mut from: u64, to: u64) -> Result<Vec<Stored>, RequestError> {
    let mut range = Vec::new();
    while from <= to && range.len() < MESSAGES_PER_RANGE {
        let message = nats
            .first_from(&nats.names.log, &nats.names.stored, from)
            .await?
            .ok_or(RequestError::NoMessage)?;
        from = message.sequence + 1;
        range.push(message);
    }
    Ok(range)
}

struct Subscriptions {
    snapshots: Subscriber,
    records: Subscriber,
    turns: Subscriber,
    full: Subscriber,
}

/// Ends when the log is dropped or the client has died.
async fn forward(
    mut subscriptions: Subscriptions,
    nats: Nats,
    echoes: mpsc::Sender<Echo>,
    signals: Arc<Signals>,
    turns: Arc<Turns>,
    wake: Wake,
    interval: Duration,
) {
    // Twice an interval, so that an audit is never late by a whole one.
    let mut ticks = tokio::time::interval(interval / 2);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let heard = tokio::select! {
            biased;
            () = echoes.closed() => return,
            Some(message) = subscriptions.turns.next() => {
                turns.heard(&message.payload);
                continue;
            }
            Some(_) = subscriptions.full.next() => {
                nats.found_full_at.store(Some(Arc::new(Instant::now())));
                continue;
            }
            Some(message) = subscriptions.snapshots.next() => Some(message),
            message = subscriptions.records.next() => match message {
                None => return,
                message => message,
            },
            _ = ticks.tick() => None,
        };
        if let Some(echo) = heard.and_then(|message| as_echo(&nats.names, message)) {
            let sequence = echo.message.sequence;
            if echo.message.subject == nats.names.snapshot {
                signals.announced.fetch_max(sequence, Ordering::SeqCst);
            }
            _ = echoes.try_send(echo);
            signals.newest.fetch_max(sequence, Ordering::SeqCst);
        }
        if !signals.woken.swap(true, Ordering::SeqCst) {
            wake();
        }
    }
}

fn as_echo(names: &Names, message: Message) -> Option<Echo> {
    let number = |header: &str| message.headers.as_ref()?.get_last(header)?.as_str().parse().ok();
    let (sequence, previous) = (number("Nats-Sequence")?, number("Nats-Last-Sequence").unwrap_or(u64::MAX));
    let subject = names.stored_as(&message.subject)?;
    Some(Echo { message: Stored { sequence, subject, payload: message.payload }, previous })
}
