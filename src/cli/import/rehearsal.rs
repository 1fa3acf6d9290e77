//! Tries updates on a local copy of the state: for all of their errors, and for what they would do.

use foldhash::HashSet;

use super::{
    findings::{Finding, Findings, large_deletion},
    ids::{self, Id},
    lifts,
    local_state::LocalState,
    revocations,
    suggestions::Suggestions,
};
use crate::{
    files::{MOST_ERRORS, Updates},
    graph::Graph,
    model::{Error, ErrorKind},
};

pub struct Rehearsal {
    pub before: LocalState,
    pub after: Graph,
    pub findings: Findings,
    pub refusals: Vec<Refusal>,
    /// An unknown object was named, and only the whole state can say which was meant.
    pub needs_whole_state: bool,
}

pub struct Refusal {
    pub error: Error,
    pub hint: Option<String>,
}

impl Rehearsal {
    /// Leaves `updates` as they are to be sent: ordered, with names and patches resolved. An update that only
    /// lacks one of `unread_ids` is not at fault, and has no error.
    pub fn of(
        updates: &mut Updates,
        before: LocalState,
        replace: bool,
        unread_ids: &HashSet<String>,
    ) -> Self {
        let start = if replace { Graph::default() } else { before.graph.clone() };
        let unresolved = updates.resolve(&start);
        let mut pass = Pass::of(updates, &start, unread_ids);
        // The order as written may rest on what the server holds, which the reordering knows nothing of.
        if !pass.refusals.is_empty() && updates.restore_order() {
            pass = Some(Pass::of(updates, &start, unread_ids))
                .filter(|pass| pass.refusals.is_empty())
                .unwrap_or(pass);
        }

        let Pass { graph: after, mut refusals, idle_revocations, suggestions } = pass;
        if !unresolved.is_empty() {
            refusals = unresolved.into_iter().map(|error| Refusal { error, hint: None }).collect();
        }
        let lifts = lifts::between(&before.graph, &after, updates.as_slice());
        let findings = Findings {
            lifts: lifts
                .into_iter()
                .map(|(index, text)| Finding { place: updates.place(index), text })
                .collect(),
            idle_revocations,
            counts: replace.then(|| [before.graph.counts(), after.counts()]),
            large_deletion: large_deletion(&before.graph, &after, before.size),
        };
        let needs_whole_state = suggestions.sought_an_object && !before.is_whole;
        Self { before, after, findings, refusals, needs_whole_state }
    }
}

/// One pass over the updates, which goes on past those that are refused.
struct Pass {
    graph: Graph,
    refusals: Vec<Refusal>,
    idle_revocations: Vec<Finding>,
    suggestions: Suggestions,
}

impl Pass {
    fn of(updates: &mut Updates, start: &Graph, unread_ids: &HashSet<String>) -> Self {
        let (mut graph, mut suggestions) = (start.clone(), Suggestions::default());
        let (mut refusals, mut idle_revocations, mut failed_ids) =
            (Vec::new(), Vec::new(), unread_ids.clone());
        for index in 0..updates.as_slice().len() {
            let completed = updates.complete(index, &graph);
            let Some(update) = updates.as_slice().get(index).filter(|_| refusals.len() < MOST_ERRORS) else {
                break;
            };
            let is_patch_of_nothing = completed.is_err();
            let outcome = completed.and_then(|()| {
                let why = revocations::why_idle(&graph, update, &mut suggestions);
                idle_revocations.extend(why.map(|text| Finding { place: updates.place(index), text }));
                graph.apply(update)
            });
            let Err(error) = outcome else { continue };

            let sought =
                if is_patch_of_nothing { ids::mentions(update).collect() } else { ids::references(update) };
            let absent = |id: &Id<'_>| error.kind() == ErrorKind::NotFound && !ids::exists(&graph, *id);
            let missing = sought.into_iter().find(absent);
            if !missing.is_some_and(|(_, id)| failed_ids.contains(id)) {
                let hint = missing.and_then(|id| suggestions.offer(&graph, id));
                refusals.push(Refusal { error: updates.locate(error.at(index as u64)), hint });
            }
            failed_ids
                .extend(ids::target(update).filter(|_| ids::is_put(update)).map(|(_, id)| id.to_owned()));
        }
        Self { graph, refusals, idle_revocations, suggestions }
    }
}
