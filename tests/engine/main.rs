//! The writer, over a log whose failures are scripted.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a panic is how a test fails")]

use std::time::{Duration, Instant};

use bytes::Bytes;
use sidegate::{
    engine::{Engine, Health, Options, Seed},
    graph::Graph,
    log::{Chunks, Entry, Log, LogError, SnapshotJob},
    model::{ErrorKind, Format, Transaction},
    wire::pb,
};

/// In a script, this makes the next snapshot panic.
const PANIC_IN_SNAPSHOT: LogError = LogError::Broken(String::new());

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
        self.0
            .pop_if(|outcome| *outcome == Err(PANIC_IN_SNAPSHOT))
            .map(|_| Box::new(|_| -> Result<(), LogError> { panic!("scripted") }) as SnapshotJob)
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

#[tokio::test]
async fn a_snapshot_that_panics_ends_the_answers_but_not_the_exports() {
    let engine = start(vec![Ok(()), Err(PANIC_IN_SNAPSHOT)], None);
    engine.loaded().await.unwrap();
    engine.apply(Transaction::default()).await.unwrap();
    assert_eq!(engine.at_least(2, Duration::from_secs(60)).await.err().unwrap().kind(), ErrorKind::Halted);
    let first = engine.export().unwrap().next().unwrap();
    assert!(first.revision == 1 && first.halted.contains("snapshots has failed"), "{first:?}");
}

#[tokio::test]
async fn a_restore_skips_revisions_unless_the_backup_is_of_the_servers_own_past() {
    let engine = start(vec![Ok(()); 10], None);
    engine.loaded().await.unwrap();
    let restore = async |revision, history_id: &str| {
        let backup = pb::Backup { revision, history_id: history_id.into() };
        engine.begin_replace(false, None).unwrap().restoring(backup).unwrap().commit().await
    };
    assert_eq!(restore(0, "").await, Ok(1));
    assert_eq!(restore(1, "scripted").await, Ok(2));
    assert_eq!(restore(1, "").await, Ok(3));
    assert_eq!(restore(2, "another").await, Ok(1_000_000_002));
    assert_eq!(restore(1, "another").await, Ok(1_000_000_003));
    assert_eq!(restore(2_000_000_000, "scripted").await, Ok(3_000_000_000));
    assert_eq!(restore(u64::MAX, "").await.unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert!(engine.begin_replace(true, None).unwrap().restoring(pb::Backup::default()).is_err());
}

#[tokio::test]
async fn a_transaction_goes_ahead_of_a_replace_that_lost_a_race() {
    let engine = start([vec![Err(LogError::Moved); 20_000], vec![Ok(()); 2]].concat(), None);
    engine.loaded().await.unwrap();
    let merge =
        engine.begin_replace(true, None).unwrap().add(Vec::new(), [("feed".into(), 5)].into()).unwrap();
    let (merged, applied) = tokio::join!(biased; merge.commit(), engine.apply(Transaction::default()));
    assert_eq!((applied.unwrap().revision, merged.unwrap()), (1, 2));
}
