//! Transactions that share one draft and one append.

use std::sync::mpsc;

use super::queue::{Command, QueuedTransaction};
use crate::{
    graph::Graph,
    model::{Applied, Error, Transaction},
};

/// A larger group would share its sync among more, but every page that it writes is in memory twice.
const GROUP_BYTES: usize = 256 << 10;

/// Takes the transactions that are already waiting, and the other command that ended them, if one did.
pub(super) fn gather(
    first: QueuedTransaction,
    commands: &mpsc::Receiver<Command>,
) -> (Vec<QueuedTransaction>, Option<Command>) {
    let mut bytes = first.record.len();
    let mut group = vec![first];
    loop {
        match commands.try_recv().ok() {
            Some(Command::Transact(queued)) if bytes + queued.record.len() <= GROUP_BYTES => {
                bytes += queued.record.len();
                group.push(queued);
            }
            Some(Command::Wake) => {}
            other => return (group, other),
        }
    }
}

/// Applies a group to one draft, so that a page is copied once for all of it. A refusal spoils the draft,
/// which is then made again from the last good one; no transaction is applied more than twice.
pub(super) fn apply_group(base: &Graph, group: &[QueuedTransaction]) -> (Graph, Vec<Result<Applied, Error>>) {
    let (mut good, mut draft) = (base.clone(), base.clone());
    let mut since_good: Vec<&Transaction> = Vec::new();
    let mut outcomes = Vec::with_capacity(group.len());
    for QueuedTransaction { transaction, .. } in group {
        let outcome = draft.transact(transaction);
        if outcome.is_ok() {
            since_good.push(transaction);
        } else {
            for accepted in since_good.drain(..) {
                let again = good.transact(accepted);
                assert!(again.is_ok(), "applying is deterministic");
            }
            draft = good.clone();
        }
        outcomes.push(outcome);
    }
    (draft, outcomes)
}

pub(super) fn is_new(outcome: &Result<Applied, Error>) -> Option<&Applied> {
    outcome.as_ref().ok().filter(|applied| !applied.duplicate)
}
