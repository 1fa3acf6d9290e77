//! Preview: who would gain and lose what by a transaction.
//!
//! The transaction is applied to a clone. What differs between the two states says which users to compare,
//! and where (`suspects`). Each of those is then asked everything about those objects, before and after.

mod compare;
mod report;
mod states;
mod suspects;

use compare::Comparer;
use report::Report;
use states::{Budget, States};
use suspects::Suspects;

use crate::{
    graph::Graph,
    model::{ActionSet, App, Error, Kind, Transaction, limits},
};

/// `preview.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preview {
    pub changes: Vec<AccessChange>,
    pub truncated: bool,
    pub totals: Vec<AppTotals>,
    pub totals_exact: bool,
    pub users_not_compared: usize,
    pub duplicate: bool,
}

/// How one user's answers about one object would differ in one app.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessChange {
    pub user: String,
    pub user_name: String,
    pub object: String,
    pub object_name: String,
    pub object_kind: Kind,
    pub app: App,
    pub gained: ActionSet,
    pub lost: ActionSet,
}

/// The size of a change in one app.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AppTotals {
    pub app: App,
    pub users_gaining: usize,
    pub objects_gained: usize,
    pub users_losing: usize,
    pub objects_lost: usize,
}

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
pub fn preview(before: &Graph, transaction: &Transaction, limits: PreviewLimits) -> Result<Preview, Error> {
    let mut after = before.clone();
    let duplicate = after.transact(transaction)?.duplicate;
    let states = States { before, after: &after };
    // Each half has its own budget, so that a long search still leaves something to show.
    let (suspects, found_all) = Suspects::between(states, Budget(limits.steps / 4));
    let users = suspects.users();
    let mut comparer = Comparer::new(states, &suspects, Budget(limits.steps));
    let mut report = Report::new(states, limits.changes);
    let compared = users.iter().take_while(|user| comparer.compare(user, &mut report).is_ok()).count();
    let users_not_compared = users.len() - if found_all { compared } else { 0 };
    Ok(report.finish(found_all && compared == users.len(), users_not_compared, duplicate))
}
