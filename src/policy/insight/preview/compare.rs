//! One user's answers, before and after.

use std::ptr;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{
    report::Report,
    states::{Budget, Cut, Pair, Place, States},
    suspects::{Suspects, approval_places, sorted_ids},
};
use crate::{
    graph::{LevelRow, ObjectSlot},
    model::{Action, ActionSet, App, Kind},
    policy::{
        Subject,
        decide::{app_offers, applies, conclude},
        reach::reach,
    },
};

/// Beyond the walks: what it costs to ask about an object at all, and to recall the answers.
const STEPS_PER_OBJECT: usize = 6;

/// The allowed actions, for each of [`App::ALL`].
pub(super) type Answers = [ActionSet; App::ALL.len()];

pub(super) struct Comparer<'a, 'g> {
    states: States<'g>,
    suspects: &'a Suspects<'g>,
    budget: Budget,
    /// For each state, the answers of users who hold nothing on an object. Those depend on the access level alone.
    bystanders: [HashMap<(*const LevelRow, ObjectSlot), Answers>; 2],
}

impl<'a, 'g> Comparer<'a, 'g> {
    pub fn new(states: States<'g>, suspects: &'a Suspects<'g>, budget: Budget) -> Self {
        Self { states, suspects, budget, bystanders: Default::default() }
    }

    pub fn compare(&mut self, user: &'g str, report: &mut Report<'g>) -> Result<(), Cut> {
        let subjects = self.states.both().map(|graph| Subject::at(graph, graph.principals().find(user)).ok());
        let (mut subtrees, mut singles) = (Vec::new(), Vec::new());
        for place in self.places(&subjects)?.into_iter().rev() {
            match place {
                Place::Subtree(pair) => subtrees.push(pair),
                Place::Only(pair) => singles.push(pair),
            }
        }
        let mut seen: HashSet<Pair> = HashSet::default();
        // Subtrees go first, so that whatever is seen then has had its children seen too.
        while let Some((pair, descend)) =
            subtrees.pop().map(|pair| (pair, true)).or_else(|| Some((singles.pop()?, false)))
        {
            if !seen.insert(pair) {
                continue;
            }
            let ([earlier, later], [known_before, known_after]) = (&subjects, &mut self.bystanders);
            let before = answers(earlier.as_ref().zip(pair.before), known_before, &mut self.budget)?;
            let after = answers(later.as_ref().zip(pair.after), known_after, &mut self.budget)?;
            if before != after {
                report.add(user, pair, before, after);
            }
            if descend {
                let waiting = subtrees.len();
                self.states.push_children(pair, &mut subtrees);
                self.budget.spend(subtrees.len() - waiting)?;
            }
        }
        Ok(())
    }

    /// Where this user's answers may differ: by what changed about the objects, and about the user.
    fn places(&mut self, subjects: &[Option<Subject<'g>>; 2]) -> Result<Vec<Place>, Cut> {
        let (states, suspects) = (self.states, self.suspects);
        let [earlier, later] = subjects;
        let same_access = earlier.as_ref().map(access_facts) == later.as_ref().map(access_facts);
        let mut places = suspects.for_everyone.clone();
        for (subject, other) in [(earlier, later), (later, earlier)] {
            let Some(subject) = subject else { continue };
            let graph = subject.graph;
            let subtree = |slot: ObjectSlot| Place::Subtree(states.pair_of(graph, slot));
            let kept = other
                .as_ref()
                .filter(|_| same_access)
                .map(|other| sorted_ids(other.graph, &other.principals));
            for &principal in &subject.principals {
                let id = &*graph.principals()[principal].id;
                places.extend(suspects.by_principal.get(id).into_iter().flatten());
                if kept.as_ref().is_none_or(|kept| kept.binary_search(&id).is_err()) {
                    let details = graph.principals().details(principal);
                    places.extend(details.shared_objects.iter().map(subtree));
                    for approval in details.approvals.iter() {
                        places.extend(approval_places(states, graph, &graph.approvals()[approval]));
                    }
                }
            }
            if subject.level.admin {
                places.extend(&suspects.for_administrators);
            }
            if !same_access && subject.level.admin {
                places.extend(graph.children(None).iter().map(subtree));
            } else if !same_access && subject.sees_system_wide() {
                places.extend(graph.system_wide_objects().iter().map(subtree));
            }
            self.budget.spend(subject.principals.len())?;
        }
        self.budget.spend(places.len())?;
        Ok(places)
    }
}

/// What decisions read of a user's access level.
fn access_facts(subject: &Subject<'_>) -> impl PartialEq + use<> {
    let level = subject.level;
    let settings: Vec<_> = Kind::ALL.iter().map(|&kind| subject.access(kind)).collect();
    (level.license, level.admin, level.never_inherit_documents, settings)
}

/// D1: with no active user or no object, nothing is allowed.
fn answers(
    asked: Option<(&Subject<'_>, ObjectSlot)>,
    bystanders: &mut HashMap<(*const LevelRow, ObjectSlot), Answers>,
    budget: &mut Budget,
) -> Result<Answers, Cut> {
    budget.spend(STEPS_PER_OBJECT)?;
    let Some((subject, object)) = asked else { return Ok(Answers::default()) };
    let (graph, principals) = (subject.graph, subject.principals.len());
    budget.spend(graph.lineage(object).map(|(_, node)| 1 + node.shares().len().min(principals)).sum())?;
    let node = &graph.objects()[object];
    let may_hold_approval = node.in_approval || node.kind == Kind::Project;
    if may_hold_approval || reach(subject, object, Action::View).object.level.is_some() {
        return Ok(ask_everything(subject, object));
    }
    Ok(*bystanders
        .entry((ptr::from_ref(subject.level), object))
        .or_insert_with(|| ask_everything(subject, object)))
}

fn ask_everything(subject: &Subject<'_>, object: ObjectSlot) -> Answers {
    let kind = subject.graph.objects()[object].kind;
    // The walk is the same in every app.
    let walks: SmallVec<[_; Action::ALL.len()]> = (Action::ALL.iter())
        .filter(|&&action| applies(action, kind))
        .map(|&action| (action, reach(subject, object, action)))
        .collect();
    let mut answers = Answers::default();
    for (&app, allowed) in App::ALL.iter().zip(&mut answers) {
        let offered = walks.iter().filter(|&&(action, _)| app_offers(app, action, kind));
        *allowed = offered
            .filter(|&&(action, reach)| conclude(subject, object, app, action, reach).allowed())
            .map(|&(action, _)| action)
            .collect();
    }
    answers
}
