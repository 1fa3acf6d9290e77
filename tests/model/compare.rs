//! What it means for the product to agree with the reference.

use std::{collections::BTreeSet, sync::Arc};

use sidegate::{
    graph::Graph,
    model::{Decision, Transaction, Update},
    policy::{self, ListQuery, Position, Question, Visible},
    wire::pb,
};

use crate::{
    generator::Ask,
    reference::{Filter, Outcome, Reference, Row, State},
};

/// The product and the reference, given the same transactions.
#[derive(Clone, Default)]
pub struct Pair {
    pub graph: Graph,
    pub reference: Reference,
}

impl Pair {
    pub fn transact(&mut self, transaction: &Transaction) -> Outcome {
        let expected = self.reference.transact(transaction);
        let mut next = self.graph.clone();
        let actual = next.transact(transaction);
        if actual.is_ok() {
            self.graph = next;
        }
        let actual = actual.map(Into::into).map_err(Into::into);
        same_outcome(transaction, &expected, self.reference.revision, &actual);
        expected
    }

    pub fn apply(&mut self, updates: impl IntoIterator<Item = Update>) -> Outcome {
        self.transact(&transaction(updates))
    }

    /// Asks one at a time, and in a batch.
    pub fn same_decisions(&self, asks: &[Ask]) -> Vec<Decision> {
        let questions: Vec<Question> = asks.iter().map(question).collect();
        let decisions = policy::check_batch(&self.graph, &questions);
        assert_eq!(decisions.len(), asks.len());
        for (ask, &decision) in asks.iter().zip(&decisions) {
            same_decision(&self.reference.state, ask, decision);
            assert_eq!(policy::check(&self.graph, question(ask)), decision, "{ask:?}");
        }
        decisions
    }

    pub fn page(&self, filter: &Filter, after: &[String], size: usize) -> (Vec<Row>, Option<Position>) {
        let query = ListQuery {
            with_actions: filter.with_actions,
            name_contains: &filter.name_contains,
            user: &filter.user,
            app: filter.app,
            action: filter.action,
            kinds: filter.kinds.iter().copied().collect(),
            within: filter.within.as_deref(),
            children_only: filter.children_only,
        };
        let (page, next) = policy::list_visible(&self.graph, query, after, size, &Default::default());
        assert!(page.len() == size || (page.len() < size && next.is_none()), "a short page: {filter:?}");
        (page.into_iter().map(|visible| row(&self.graph, visible)).collect(), next)
    }

    pub fn same_list(&self, filter: &Filter, page_size: usize) -> Vec<Row> {
        let (mut rows, mut after) = (Vec::new(), Some(Position::new()));
        while let Some(position) = after {
            let (page, next) = self.page(filter, &position, page_size);
            rows.extend(page);
            after = next;
            assert!(rows.len() <= self.reference.state.objects.len(), "an endless list: {filter:?}");
        }
        same_rows(&self.reference.state, filter, &rows);
        rows
    }

    pub fn export(&self) -> Vec<Update> {
        Arc::new(self.graph.clone()).export().collect()
    }

    /// The export is taken by both, gives the same state, and exports as itself.
    pub fn rebuilt(&self) -> Self {
        let (export, mut rebuilt) = (self.export(), Self::default());
        assert_eq!(rebuilt.apply(export.clone()), Outcome::Applied(Vec::new()), "{export:#?}");
        assert_eq!(rebuilt.reference.state, self.reference.state);
        assert_eq!(rebuilt.export(), export);
        rebuilt
    }

    pub fn same_counts(&self) {
        let (counts, state) = (self.graph.counts(), &self.reference.state);
        let shares = state.objects.values().map(|node| node.shares.len()).sum();
        assert_eq!(
            [
                counts.objects,
                counts.users,
                counts.groups,
                counts.shares,
                counts.approvals,
                counts.access_levels
            ],
            [
                state.objects.len(),
                state.users.len(),
                state.groups.len(),
                shares,
                state.approvals.len(),
                state.levels.len() + 5
            ],
        );
        assert_eq!(self.graph.sequences(), self.reference.sequences);
    }
}

pub fn transaction(updates: impl IntoIterator<Item = Update>) -> Transaction {
    Transaction { updates: updates.into_iter().collect(), ..Transaction::default() }
}

fn question(ask: &Ask) -> Question<'_> {
    Question { user: &ask.user, object: &ask.object, app: ask.app, action: ask.action }
}

fn row(graph: &Graph, visible: Visible) -> Row {
    Row {
        id: visible.id.into(),
        kind: visible.kind,
        name: visible.name.into(),
        parent: visible.parent.into(),
        storage: visible.storage,
        level: visible.level,
        linked: visible.linked.map(|linked| (linked.id.into(), linked.kind, linked.name.into())),
        aliases: graph.object_aliases(visible.slot).map(Into::into).collect(),
        actions: visible.actions.iter().collect(),
    }
}

/// A refusal is at the same update, and names one of the rules that it breaks.
pub fn same_outcome(
    transaction: &Transaction,
    expected: &Outcome,
    revision: u64,
    actual: &Result<pb::ApplyResponse, pb::Error>,
) {
    let same = match (expected, actual) {
        (Outcome::Applied(folders), Ok(applied)) => {
            let created_folders = folders.iter().cloned().map(Into::into).collect();
            *applied == pb::ApplyResponse { revision, duplicate: false, created_folders }
        }
        // A duplicate's revision need only be one at which the original is visible.
        (Outcome::Duplicate, Ok(applied)) => {
            applied.duplicate && applied.revision >= revision && applied.created_folders.is_empty()
        }
        (Outcome::Refused { index, breaches }, Err(error)) => {
            let mut rules =
                breaches.iter().map(|b| b.rule().map(|rule| rule.to_string()).unwrap_or_default());
            error.update_index == *index && rules.any(|rule| rule == error.rule)
        }
        _ => false,
    };
    assert!(same, "expected {expected:?} at revision {revision}, got {actual:?} for {transaction:#?}");
}

/// The reason must be one of those that are true.
pub fn same_decision(state: &State, ask: &Ask, decision: Decision) {
    let verdict = state.check(&ask.user, ask.action, &ask.object, ask.app);
    assert!(
        (decision.allowed(), decision.level, decision.frame_io_role)
            == (verdict.allowed, verdict.level, verdict.frame_io_role)
            && verdict.reasons.contains(&decision.reason),
        "{ask:?}: expected {verdict:?}, got {decision:?} in {state:#?}"
    );
}

/// The same rows, each once, and none before one of its ancestors.
pub fn same_rows(state: &State, filter: &Filter, rows: &[Row]) {
    let mut sorted = rows.to_vec();
    sorted.sort();
    assert_eq!(sorted, state.list(filter), "{filter:?} in {state:#?}");
    let mut later = BTreeSet::new();
    for row in rows.iter().rev() {
        let late = state.line(&row.id).into_iter().find(|above| later.contains(&above.id));
        assert_eq!(late, None, "listed after {}, which is below it", row.id);
        later.insert(&row.id);
    }
}
