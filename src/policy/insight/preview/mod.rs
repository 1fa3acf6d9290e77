//! Preview: who would gain and lose what by a transaction.
//!
//! The transaction is applied to a clone. What differs between the two states says which users to compare,
//! and where (`affected`). Each of those is then asked everything about those objects, before and after.

mod affected;
mod compare;
mod report;
mod states;

use affected::Affected;
use compare::Comparer;
use report::Report;
pub use report::{AccessChange, AppTotals, Preview, UserTotals};
use states::{Budget, States};

use crate::{
    graph::Graph,
    model::{Cancellation, Error, Transaction, limits},
};

#[derive(Clone, Copy, Debug)]
pub struct PreviewLimits {
    /// How many changes to list.
    pub changes: usize,
    /// How much to compare, in objects and shares looked at. Being a count, it cuts alike on a busy machine.
    pub steps: usize,
}

impl Default for PreviewLimits {
    /// Enough for about a million pairs of a user and an object.
    fn default() -> Self {
        Self { changes: limits::DEFAULT_PAGE_SIZE, steps: 40_000_000 }
    }
}

/// Refuses what Apply would refuse, and leaves `before` as it is.
pub fn preview(
    before: &Graph,
    transaction: &Transaction,
    limits: PreviewLimits,
    cancellation: &Cancellation,
) -> Result<Preview, Error> {
    let mut after = before.clone();
    let duplicate = after.transact(transaction)?.duplicate;
    Ok(Preview { duplicate, ..preview_between(before, &after, limits, cancellation) })
}

/// Who gains and loses what from one state to another. It is quickest if the second is a changed clone.
pub fn preview_between(
    before: &Graph,
    after: &Graph,
    limits: PreviewLimits,
    cancellation: &Cancellation,
) -> Preview {
    let states = States { before, after };
    // Each half has its own budget, so that a long search still leaves something to show.
    let (affected, found_all) = Affected::between(states, Budget { steps: limits.steps / 4, cancellation });
    let users = affected.users();
    let mut comparer = Comparer::new(states, &affected, Budget { steps: limits.steps, cancellation });
    let mut report = Report::new(states, limits.changes);
    let compared = users.iter().take_while(|user| comparer.compare(user, &mut report).is_ok()).count();
    let users_not_compared = users.len() - if found_all { compared } else { 0 };
    report.finish(found_all && compared == users.len(), users_not_compared)
}
