//! Keeping in step after the first sync: events, polls, and full pulls that run beside them.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::Result;
use jiff::Timestamp;
use tokio::{
    task::JoinSet,
    time::{Instant, sleep_until},
};
use tracing::error;

use super::{Connector, events::Inbox, hints::Hints};

/// A full sync that fails is tried again after this many poll intervals, if that is sooner than its own.
const POLLS_BEFORE_RETRY: u32 = 5;

/// Each runs from the end of one round to the start of the next.
#[derive(Clone, Copy)]
pub struct Intervals {
    pub poll: Duration,
    pub reconcile: Duration,
}

/// Returns only if the first sync fails, which is most often a mistake in the set-up.
pub async fn follow(mut connector: Connector, inbox: Arc<Inbox>, every: Intervals) -> Result<Infallible> {
    let mut polled_to = connector.sync().await?;
    let (mut next_poll, mut next_pull) = (Instant::now() + every.poll, Instant::now() + every.reconcile);
    let mut pulls = JoinSet::new();
    // Tried again apart from new events, so that a record which cannot be read holds up no other.
    let mut failed = Hints::default();
    loop {
        tokio::select! {
            hints = inbox.take() => {
                if let Err(error) = connector.refresh(&hints).await {
                    complain("cannot act on events: trying again at the next poll", &error);
                    failed.extend(&hints);
                }
            }
            () = sleep_until(next_poll) => {
                if !failed.is_empty() {
                    match connector.refresh(&failed).await {
                        Ok(()) => failed = Hints::default(),
                        Err(error) => complain("cannot act on events: trying again at the next poll", &error),
                    }
                }
                match poll(&mut connector, polled_to).await {
                    Ok(now) => polled_to = now,
                    Err(error) => complain("the poll failed", &error),
                }
                next_poll = Instant::now() + every.poll;
            }
            () = sleep_until(next_pull), if pulls.is_empty() => {
                // The pull reads these too.
                failed = Hints::default();
                pulls.spawn(connector.begin_pull());
            }
            Some(pulled) = pulls.join_next() => {
                let outcome = match pulled? {
                    Ok(pull) => connector.finish_pull(pull).await,
                    Err(error) => Err(error),
                };
                let mut wait = every.reconcile;
                if let Err(error) = outcome {
                    complain("the full sync failed", &error);
                    wait = wait.min(every.poll * POLLS_BEFORE_RETRY);
                }
                next_pull = Instant::now() + wait;
            }
        }
    }
}

async fn poll(connector: &mut Connector, since: Timestamp) -> Result<Timestamp> {
    connector.check_revision().await?;
    let (hints, now) = connector.reader.changes(since, &connector.mirror).await?;
    connector.refresh(&hints).await?;
    Ok(now)
}

fn complain(what: &str, error: &anyhow::Error) {
    error!(error = format!("{error:#}"), "{what}");
}
