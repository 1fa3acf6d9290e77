//! The shares that bear on a question, and how each one stands.

use std::cmp::Reverse;

use crate::{
    graph::{ObjectSlot, PrincipalSlot, Share},
    model::{Action, App, Level},
    policy::{
        Subject,
        decide::{Logic, share_needed},
        reach::{passes_over_higher_tasks, stands_alone, walk},
    },
};

/// Further shares are only counted.
pub(super) const MOST_SHARES_SHOWN: usize = 6;
/// Near misses are hints that decide nothing, so the search for them looks at no more shares than this.
const NEAR_MISS_SEARCH: usize = 256;

/// Whether a share counts, or why not. The more telling come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Enough,
    Withheld,
    TooLow,
    PassedOver,
    NeverInherited,
    /// By `inheritance_off` on this object.
    CutOff(ObjectSlot),
    SystemWideOutsideWorkfront,
    SystemWideNotForLicense,
    /// It is with a group below this one of the user's.
    WithSubgroupOf(PrincipalSlot),
    /// It is on something that the object holds.
    Below,
}

#[derive(Clone, Copy)]
pub(super) struct Ground {
    pub on: ObjectSlot,
    /// `None` for `system_wide`.
    pub share: Option<Share>,
    pub standing: Standing,
}

impl Ground {
    pub fn level(&self) -> Level {
        self.share.map_or(Level::View, |share| share.level)
    }

    pub fn principal(&self) -> Option<PrincipalSlot> {
        self.share.map(|share| share.principal)
    }

    pub fn reaches(&self) -> bool {
        self.standing <= Standing::TooLow
    }
}

/// The user's shares and what is system-wide, on the object and on all its ancestors. Those to be shown
/// come first, in order.
pub(super) fn held(subject: &Subject<'_>, object: ObjectSlot, app: App, action: Action) -> Vec<Ground> {
    let graph = subject.graph;
    let start = &graph.objects()[object];
    let logic = Logic::of(start, app);
    let needed = share_needed(start.kind, app, action, logic);
    let weigh = |level: Level, withheld: bool| match (level >= needed, withheld) {
        (false, _) => Standing::TooLow,
        (true, true) => Standing::Withheld,
        (true, false) => Standing::Enough,
    };
    let void_system_wide = match logic {
        Logic::Storage => Some(Standing::SystemWideOutsideWorkfront),
        Logic::Workfront => (!subject.sees_system_wide()).then_some(Standing::SystemWideNotForLicense),
    };

    let (mut steps, mut last_walked) = (walk(subject, object), object);
    let mut grounds = Vec::new();
    for (height, (on, node)) in graph.lineage(object).enumerate() {
        let lost = match steps.next() {
            Some(step) => {
                last_walked = on;
                (step.is_higher_task && passes_over_higher_tasks(start, action))
                    .then_some(Standing::PassedOver)
            }
            None if stands_alone(subject, start) => Some(Standing::NeverInherited),
            None => Some(Standing::CutOff(last_walked)),
        };
        subject.each_share_on(node, |share| {
            let standing = lost.unwrap_or_else(|| weigh(share.level, share.withheld.contains(action)));
            grounds.push((height, Ground { on, share: Some(*share), standing }));
        });
        if node.system_wide {
            let standing = lost.or(void_system_wide).unwrap_or_else(|| weigh(Level::View, false));
            grounds.push((height, Ground { on, share: None, standing }));
        }
    }
    // By id last, since slots differ between replicas.
    let rank = |(height, ground): &(usize, Ground)| {
        let principal = ground.principal().map(|slot| &graph.principals()[slot]);
        let holder = principal.map(|principal| (!principal.is_user(), &*principal.id));
        (ground.standing, ground.share.is_none(), Reverse(ground.level()), *height, holder)
    };
    let shown = if grounds.len() > MOST_SHARES_SHOWN {
        grounds.select_nth_unstable_by_key(MOST_SHARES_SHOWN, rank).0
    } else {
        &mut grounds
    };
    shown.sort_unstable_by_key(rank);
    grounds.into_iter().map(|(_, ground)| ground).collect()
}

/// Shares that people expect to count, though they run the wrong way: a subgroup's, and those lower down.
pub(super) fn near_misses(subject: &Subject<'_>, object: ObjectSlot) -> Vec<Ground> {
    let graph = subject.graph;
    let is_own = |principal: &PrincipalSlot| subject.principals.binary_search(principal).is_ok();
    let of_subgroups = (graph.lineage(object))
        .flat_map(|(on, node)| node.shares().iter().map(move |&share| (on, share)))
        .take(NEAR_MISS_SEARCH)
        .filter(|(_, share)| !graph.principals()[share.principal].is_user() && !is_own(&share.principal))
        .filter_map(|(on, share)| {
            let standing = Standing::WithSubgroupOf(graph.group_lineage(share.principal).find(is_own)?);
            Some(Ground { on, share: Some(share), standing })
        });
    let below = (subject.principals.iter())
        .flat_map(|&own| graph.principals().details(own).shared_objects.iter().map(move |on| (on, own)))
        .take(if graph.children(Some(object)).is_empty() { 0 } else { NEAR_MISS_SEARCH })
        .filter(|&(on, _)| graph.lineage(on).skip(1).any(|(above, _)| above == object))
        .filter_map(|(on, own)| {
            let share = graph.objects()[on].shares().iter().find(|share| share.principal == own)?;
            Some(Ground { on, share: Some(*share), standing: Standing::Below })
        });
    of_subgroups.take(2).chain(below.take(2)).collect()
}
