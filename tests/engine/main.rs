//! The writer, over a log whose failures are scripted.
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

use std::time::{Duration, Instant};

use bytes::Bytes;
use sidegate::{
    engine::{Engine, Health, Options, Seed},
    graph::Graph,
    log::{Chunks, Entry, Log, LogError, SnapshotJob},
    model::{ErrorKind, Format, Transaction},
};

/// Gives these outcomes to its writes, last first, and panics at one more.
struct Scripted(Vec<Result<(), LogError>>);

impl Log for Scripted {
    fn history_id(&self) -> &str {
        "scripted"
    }

    fn next_entry(&mut self) -> Result<Option<Entry>, LogError> {
        Ok(None)
    }

    fn append(&mut self, _: &[Bytes], _: Format) -> Result<(), LogError> {
        self.0.pop().unwrap()
    }

    fn replace(&mut self, _: u64, _: Chunks, format: Format) -> Result<(), LogError> {
        self.append(&[], format)
    }

    fn snapshot_job(&mut self, _: Format) -> Option<SnapshotJob> {
        None
    }

    fn head_confirmed_at(&self) -> Option<Instant> {
        None
    }
}

fn start(mut outcomes: Vec<Result<(), LogError>>, seed: Option<Seed>) -> Engine {
    outcomes.reverse();
    let open_log = Box::new(move |_| Ok(Box::new(Scripted(outcomes.clone())) as Box<dyn Log>));
    Engine::start(Options { open_log, seed, max_staleness: Duration::MAX }).unwrap()
}

#[tokio::test]
async fn a_first_state_waits_for_an_unavailable_log_but_not_for_a_broken_one() {
    let seed = || -> Option<Seed> { Some(Box::new(|| Ok(Graph::default()))) };
    let engine = start(vec![Err(LogError::Unavailable("down".into())), Ok(())], seed());
    engine.loaded().await.unwrap();
    assert_eq!(engine.current().unwrap().revision(), 1);

    let engine = start(vec![Err(LogError::Broken("torn".into())), Ok(())], seed());
    assert_eq!(engine.loaded().await.unwrap_err().to_string(), "torn");
}

#[tokio::test]
async fn a_write_is_visible_only_if_the_log_took_it() {
    let engine = start(vec![Err(LogError::Full("full".into())), Err(LogError::Moved), Ok(())], None);
    engine.loaded().await.unwrap();
    assert_eq!(engine.apply(Transaction::default()).await.unwrap_err().kind(), ErrorKind::ResourceExhausted);
    assert_eq!(engine.current().unwrap().revision(), 0);
    assert_eq!(engine.apply(Transaction::default()).await.unwrap().revision, 1);
}

#[tokio::test]
async fn a_writer_that_panics_ends_the_answers() {
    let engine = start(Vec::new(), None);
    engine.loaded().await.unwrap();
    assert_eq!(engine.apply(Transaction::default()).await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
    assert_eq!(engine.at_least(1, Duration::from_secs(60)).await.err().unwrap().kind(), ErrorKind::Halted);
    assert!(matches!(engine.health(), Health::Halted(_)));
}
