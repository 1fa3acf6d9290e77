//! One user's answers, before and after.

use std::ptr;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{
    affected::{Affected, approval_regions, sorted_ids},
    report::Report,
    states::{Answers, Budget, Pair, Region, States, Stopped},
};
use crate::{
    graph::{LevelRow, Node, ObjectSlot},
    model::{Action, ActionSet, App, Kind},
    policy::{
        Subject,
        decide::{app_offers, applies, conclude},
        reach::reach,
    },
};

/// Beyond the walks: what it costs to ask about an object at all, and to recall the answers.
const STEPS_PER_OBJECT: usize = 6;

pub(super) struct Comparer<'a, 'g> {
    states: States<'g>,
    affected: &'a Affected<'g>,
    budget: Budget<'a>,
    /// For each state, the answers of users who hold nothing on an object. Those depend on the access level alone.
    without_shares: [HashMap<(*const LevelRow, ObjectSlot), Answers>; 2],
}

impl<'a, 'g> Comparer<'a, 'g> {
    pub fn new(states: States<'g>, affected: &'a Affected<'g>, budget: Budget<'a>) -> Self {
        Self { states, affected, budget, without_shares: Default::default() }
    }

    pub fn compare(&mut self, user: &'g str, report: &mut Report<'g>) -> Result<(), Stopped> {
        let subjects = self.states.both().map(|graph| Subject::at(graph, graph.principals().find(user)).ok());
        let (mut subtrees, mut singles) = (Vec::new(), Vec::new());
        for region in self.regions(&subjects)?.into_iter().rev() {
            match region {
                Region::Subtree(pair) => subtrees.push(pair),
                Region::Only(pair) => singles.push(pair),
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
            let ([earlier, later], [known_before, known_after]) = (&subjects, &mut self.without_shares);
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
    fn regions(&mut self, subjects: &[Option<Subject<'g>>; 2]) -> Result<Vec<Region>, Stopped> {
        let (states, affected) = (self.states, self.affected);
        let [earlier, later] = subjects;
        let same_access = earlier.as_ref().map(access_facts) == later.as_ref().map(access_facts);
        let mut regions = affected.for_everyone.clone();
        for (subject, other) in [(earlier, later), (later, earlier)] {
            let Some(subject) = subject else { continue };
            let graph = subject.graph;
            let subtree = |slot: ObjectSlot| Region::Subtree(states.pair_of(graph, slot));
            let kept = other
                .as_ref()
                .filter(|_| same_access)
                .map(|other| sorted_ids(other.graph, other.principals()));
            for &principal in subject.principals() {
                let id = &*graph.principals()[principal].id;
                regions.extend(affected.by_principal.get(id).into_iter().flatten());
                if kept.as_ref().is_none_or(|kept| kept.binary_search(&id).is_err()) {
                    let details = graph.principals().details(principal);
                    regions
                        .extend(details.shared_objects.iter().chain(details.listed_on.iter()).map(subtree));
                    for approval in details.approvals.iter() {
                        regions.extend(approval_regions(states, graph, &graph.approvals()[approval]));
                    }
                }
            }
            if subject.level.admin {
                regions.extend(&affected.for_administrators);
            }
            if !same_access && subject.level.admin {
                regions.extend(graph.children(None).iter().map(subtree));
            } else if !same_access && subject.sees_system_wide() {
                regions.extend(graph.system_wide_objects().iter().map(subtree));
            }
            self.budget.spend(subject.principals().len())?;
        }
        self.budget.spend(regions.len())?;
        Ok(regions)
    }
}

/// What decisions read of a user's access level.
fn access_facts(subject: &Subject<'_>) -> impl PartialEq + use<> {
    let level = subject.level;
    let withheld = |kind| {
        level
            .withheld
            .on(kind)
            .iter()
            .filter(|&action| subject.withholds(kind, action))
            .collect::<ActionSet>()
    };
    let settings: Vec<_> = Kind::ALL.iter().map(|&kind| (subject.access(kind), withheld(kind))).collect();
    (level.license, level.admin, level.never_inherit_documents, settings)
}

/// D1: with no active user or no object, nothing is allowed.
fn answers(
    asked: Option<(&Subject<'_>, ObjectSlot)>,
    without_shares: &mut HashMap<(*const LevelRow, ObjectSlot), Answers>,
    budget: &mut Budget<'_>,
) -> Result<Answers, Stopped> {
    budget.spend(STEPS_PER_OBJECT)?;
    let Some((subject, object)) = asked else { return Ok(Answers::default()) };
    let (graph, principals) = (subject.graph, subject.principals().len());
    let steps_on = |node: &Node| {
        1 + node.shares().len().min(principals) + usize::from(node.lists_inherited) * principals
    };
    budget.spend(graph.lineage(object).map(|(_, node)| steps_on(node)).sum())?;
    let node = &graph.objects()[object];
    let may_hold_approval = node.in_approval || node.kind == Kind::Project;
    if may_hold_approval || reach(subject, object, Action::View).object.level.is_some() {
        return Ok(ask_everything(subject, object));
    }
    Ok(*without_shares
        .entry((ptr::from_ref(subject.level), object))
        .or_insert_with(|| ask_everything(subject, object)))
}

fn ask_everything(subject: &Subject<'_>, object: ObjectSlot) -> Answers {
    let node = &subject.graph.objects()[object];
    // The walk is the same in every app.
    let walks: SmallVec<[_; Action::ALL.len()]> = (Action::ALL.iter())
        .filter(|&&action| applies(action, node.kind))
        .map(|&action| (action, reach(subject, object, action)))
        .collect();
    let mut answers = Answers::default();
    for (&app, allowed) in App::ALL.iter().zip(&mut answers) {
        let offered = walks.iter().filter(|&&(action, _)| app_offers(app, action, node.kind));
        *allowed = offered
            .filter(|&&(action, reach)| conclude(subject, (object, node), app, action, reach).allowed())
            .map(|&(action, _)| action)
            .collect();
    }
    answers
}
