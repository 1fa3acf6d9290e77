//! The way from the top down to the object, with what becomes of each share on it.

use super::{
    Case,
    path_shares::{MOST_SHARES_ON_PATH, PathShare, Standing},
    phrases::capital,
};
use crate::{
    graph::{Graph, ObjectSlot},
    model::{ActionSet, Level, Rule},
    policy::insight::summary::{ObjectSummary, PrincipalSummary},
};

/// `explain.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathStep<'g> {
    pub object: ObjectSummary<'g>,
    pub inheritance_off: bool,
    pub inherited_listed: bool,
    pub shares: Vec<ExplainedShare<'g>>,
    pub shares_left_out: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExplainedShare<'g> {
    /// `None` for `system_wide`.
    pub principal: Option<PrincipalSummary<'g>>,
    pub level: Level,
    pub withheld: ActionSet,
    pub effect: Effect,
    pub rule: Rule,
    pub text: String,
    pub stopped_at: Option<&'g str>,
    pub listed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Counts,
    TooLow,
    Withheld,
    PassedOver,
    CutOff,
    Ignored,
}

/// The path with no shares on it, from the object upwards.
pub(super) fn bare_steps(graph: &Graph, object: ObjectSlot) -> Vec<PathStep<'_>> {
    let steps = graph.lineage(object).map(|(slot, node)| PathStep {
        object: ObjectSummary::of(graph, slot),
        inheritance_off: node.inheritance_off,
        inherited_listed: node.lists_inherited,
        shares: Vec::new(),
        shares_left_out: 0,
    });
    steps.collect()
}

impl<'g> Case<'_, 'g> {
    /// From the object upwards.
    pub(super) fn steps(&self) -> Vec<PathStep<'g>> {
        let mut steps = bare_steps(self.subject.graph, self.object);
        for (index, held) in self.shares.iter().enumerate() {
            match steps.get_mut(held.height) {
                Some(step) if index < MOST_SHARES_ON_PATH => step.shares.push(self.explained(held)),
                Some(step) => step.shares_left_out += 1,
                None => {}
            }
        }
        steps
    }

    fn explained(&self, held: &PathShare) -> ExplainedShare<'g> {
        let graph = self.subject.graph;
        let (effect, stopped_at) = match held.standing {
            Standing::Enough => (Effect::Counts, None),
            Standing::Withheld => (Effect::Withheld, None),
            Standing::TooLow => (Effect::TooLow, None),
            Standing::PassedOver => {
                let content = graph.lineage(self.object).take_while(|(_, node)| node.kind.is_content());
                (Effect::PassedOver, Some(content.last().map_or(self.object, |(slot, _)| slot)))
            }
            Standing::NeverInherited => (Effect::CutOff, Some(self.object)),
            Standing::CutOff(at) | Standing::NotListed(at) => (Effect::CutOff, Some(at)),
            Standing::SourceEnded
            | Standing::SystemWideOutsideWorkfront
            | Standing::SystemWideNotForLicense
            | Standing::WithSubgroupOf(_)
            | Standing::Below => (Effect::Ignored, None),
        };
        let (rule, verdict) = self.verdict_on(held);
        ExplainedShare {
            principal: held.principal().map(|slot| PrincipalSummary::of(graph, slot)),
            level: held.level(),
            withheld: held.share.map(|share| share.withheld).unwrap_or_default(),
            effect,
            rule,
            text: format!("{}, {verdict}.", capital(&self.statement_of(held))),
            stopped_at: stopped_at.map(|slot| &*graph.objects()[slot].id),
            listed: held.listed_on.is_some(),
        }
    }
}
