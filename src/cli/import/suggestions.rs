//! What an unknown id most likely stood for.

use super::{
    findings::label,
    ids::{Id, Namespace},
};
use crate::graph::Graph;

const MOST_OFFERED: usize = 3;
/// How many things all the searches of a run may look at.
const BUDGET: usize = 30_000_000;
/// Any two shorter ids are a slip apart.
const SHORTEST_WITH_A_SLIP: usize = 3;

pub struct Suggestions {
    budget: usize,
    /// An object was looked for, which a partial copy of the state may lack.
    pub sought_an_object: bool,
}

impl Default for Suggestions {
    fn default() -> Self {
        Self { budget: BUDGET, sought_an_object: false }
    }
}

impl Suggestions {
    /// Offers those whose id or name is `given` in another case, or failing that is one slip from it.
    pub fn offer(&mut self, graph: &Graph, (namespace, given): Id<'_>) -> Option<String> {
        self.sought_an_object |= namespace == Namespace::Objects;
        let given = given.trim();
        let (objects, principals, levels) = (graph.objects(), graph.principals(), graph.levels());
        let things: Box<dyn Iterator<Item = (&str, &str)>> = match namespace {
            Namespace::Objects => {
                Box::new(objects.slots().map(|at| (&*objects.details(at).name, &*objects[at].id)))
            }
            Namespace::Principals => {
                Box::new(principals.slots().map(|at| (&*principals.details(at).name, &*principals[at].id)))
            }
            Namespace::Levels => Box::new(levels.slots().map(|at| (&*levels[at].name, &*levels[at].id))),
            Namespace::Approvals => {
                Box::new(graph.approvals().slots().map(|at| ("", &*graph.approvals()[at].id)))
            }
        };
        let (mut same, mut near) = (Vec::new(), Vec::new());
        for (name, id) in things {
            self.budget = self.budget.checked_sub(1)?;
            if given.eq_ignore_ascii_case(id) || given.eq_ignore_ascii_case(name) {
                same.push((name, id));
            } else if is_one_slip_from(given, id) || is_one_slip_from(given, name) {
                near.push((name, id));
            }
        }
        let mut found = if same.is_empty() { near } else { same };
        found.sort_unstable();
        let mut offered: Vec<String> =
            found.iter().take(MOST_OFFERED).map(|(name, id)| label(name, id)).collect();
        offered.extend(
            (found.len() > MOST_OFFERED).then(|| format!("one of {} more", found.len() - MOST_OFFERED)),
        );
        (!offered.is_empty()).then(|| format!("Did you mean {}?", offered.join(" or ")))
    }
}

/// One byte is missing, added or changed, or two are swapped. An edit distance would take seconds on a million ids.
fn is_one_slip_from(given: &str, known: &str) -> bool {
    let (given, known) = (given.as_bytes(), known.as_bytes());
    if given.len().abs_diff(known.len()) > 1 || given.len().min(known.len()) < SHORTEST_WITH_A_SLIP {
        return false;
    }
    let same = |(a, b): &(&u8, &u8)| a.eq_ignore_ascii_case(b);
    let start = given.iter().zip(known).take_while(same).count();
    let (given, known) = (given.split_at(start).1, known.split_at(start).1);
    let end = given.iter().rev().zip(known.iter().rev()).take_while(same).count();
    match (given.split_at(given.len() - end).0, known.split_at(known.len() - end).0) {
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a.eq_ignore_ascii_case(d) && b.eq_ignore_ascii_case(c),
        _ => false,
    }
}
