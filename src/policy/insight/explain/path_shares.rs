//! The shares that bear on a question, and how each one stands.

use std::cmp::Reverse;

use foldhash::HashSet;

use crate::{
    graph::{ObjectSlot, PrincipalSlot, Share},
    model::{Action, App, Level},
    policy::{
        Subject,
        decide::share_needed,
        logic::Logic,
        reach::{listed, passes_over_higher_tasks, stands_alone, walk},
    },
};

/// Further shares are only counted.
pub(super) const MOST_SHARES_SHOWN: usize = 6;
/// As many as a picture of the path can hold.
pub(super) const MOST_SHARES_ON_PATH: usize = 100;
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
    /// R8: this object has a list of what it inherits, which leaves the share out.
    NotListed(ObjectSlot),
    /// R8: it is listed as coming from an object that no longer gives it.
    SourceEnded,
    SystemWideOutsideWorkfront,
    SystemWideNotForLicense,
    /// It is with a group below this one of the user's.
    WithSubgroupOf(PrincipalSlot),
    /// It is on something that the object holds.
    Below,
}

/// A share of the user's, or system-wide visibility, on the object or above it.
#[derive(Clone, Copy)]
pub(in crate::policy::insight) struct PathShare {
    pub on: ObjectSlot,
    /// How many levels `on` is above the object.
    pub(super) height: usize,
    /// `None` for `system_wide`.
    pub share: Option<Share>,
    /// R8: the object whose inherited list has it.
    pub(super) listed_on: Option<ObjectSlot>,
    pub(super) standing: Standing,
}

impl PathShare {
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
pub(in crate::policy::insight) fn held(
    subject: &Subject<'_>,
    object: ObjectSlot,
    app: App,
    action: Action,
) -> Vec<PathShare> {
    let graph = subject.graph;
    let start = &graph.objects()[object];
    let logic = Logic::of(start, app);
    let needed = share_needed(start.kind, app, action, logic);
    let weigh = |share: &Share| match (share.level >= needed, share.withheld.contains(action)) {
        (false, _) => Standing::TooLow,
        (true, true) => Standing::Withheld,
        (true, false) => Standing::Enough,
    };
    let passed_over = |is_higher_task: bool| {
        (is_higher_task && passes_over_higher_tasks(start, action)).then_some(Standing::PassedOver)
    };
    let void_system_wide = match logic {
        Logic::Storage => Some(Standing::SystemWideOutsideWorkfront),
        Logic::Workfront => (!subject.sees_system_wide()).then_some(Standing::SystemWideNotForLicense),
    };

    let mut steps = walk(subject, object);
    // What becomes of a share above the objects walked so far, if the walk ends there.
    let mut beyond = Standing::NeverInherited;
    let mut in_list = HashSet::default();
    let mut shares = Vec::new();
    for (height, (on, node)) in graph.lineage(object).enumerate() {
        let at = |share, standing| PathShare { on, height, share, listed_on: None, standing };
        let step = steps.next();
        let lost = step.as_ref().map_or(Some(beyond), |step| passed_over(step.is_higher_task));
        subject.each_share_on(node, |share| {
            if !in_list.contains(&(&*node.id, share.principal)) {
                shares.push(at(Some(*share), lost.unwrap_or_else(|| weigh(share))));
            }
        });
        if node.system_wide {
            let as_view = if needed == Level::View { Standing::Enough } else { Standing::TooLow };
            shares.push(at(None, lost.or(void_system_wide).unwrap_or(as_view)));
        }

        let takes_list = step.as_ref().is_some_and(|step| step.takes_list);
        if step.is_some() && !stands_alone(subject, start) {
            beyond = if takes_list { Standing::NotListed(on) } else { Standing::CutOff(on) };
        }
        if !node.lists_inherited {
            continue;
        }
        let in_this_list = |share, standing| PathShare { listed_on: Some(on), ..at(Some(share), standing) };
        for entry in listed(subject, on).filter(|_| takes_list) {
            let standing = passed_over(entry.is_higher_task).unwrap_or_else(|| weigh(&entry.share));
            let mut held = in_this_list(entry.share, standing);
            // It is shown where it comes from, in place of the share there.
            if let Some(from) = entry.from {
                in_list.insert((&*graph.objects()[from].id, entry.share.principal));
                held.on = from;
                held.height += graph.lineage(on).take_while(|&(slot, _)| slot != from).count();
            }
            shares.push(held);
        }
        for entry in subject.entries_among(graph.inherited(on)) {
            match entry.from.as_deref() {
                None if !takes_list => shares.push(in_this_list(entry.share, beyond)),
                Some(from) if takes_list && !in_list.contains(&(from, entry.share.principal)) => {
                    shares.push(in_this_list(entry.share, Standing::SourceEnded));
                }
                _ => {}
            }
        }
    }
    // By id last, since slots differ between replicas.
    let rank = |held: &PathShare| {
        let principal = held.principal().map(|slot| &graph.principals()[slot]);
        let holder = principal.map(|principal| (!principal.is_user(), &*principal.id));
        (held.standing, held.share.is_none(), Reverse(held.level()), held.height, holder)
    };
    let shown = if shares.len() > MOST_SHARES_ON_PATH {
        shares.select_nth_unstable_by_key(MOST_SHARES_ON_PATH, rank).0
    } else {
        &mut shares
    };
    shown.sort_unstable_by_key(rank);
    shares
}

/// Shares that people expect to count, though they run the wrong way: a subgroup's, and those lower down.
pub(super) fn near_misses(subject: &Subject<'_>, object: ObjectSlot) -> Vec<PathShare> {
    let graph = subject.graph;
    let is_own = |principal: &PrincipalSlot| subject.principals().binary_search(principal).is_ok();
    let of_subgroups = (graph.lineage(object))
        .flat_map(|(on, node)| node.shares().iter().map(move |&share| (on, share)))
        .take(NEAR_MISS_SEARCH)
        .filter(|(_, share)| !graph.principals()[share.principal].is_user() && !is_own(&share.principal))
        .filter_map(|(on, share)| {
            let standing = Standing::WithSubgroupOf(graph.group_lineage(share.principal).find(is_own)?);
            Some(PathShare { on, height: 0, share: Some(share), listed_on: None, standing })
        });
    let below = (subject.principals().iter())
        .flat_map(|&own| graph.principals().details(own).shared_objects.iter().map(move |on| (on, own)))
        .take(if graph.children(Some(object)).is_empty() { 0 } else { NEAR_MISS_SEARCH })
        .filter(|&(on, _)| graph.lineage(on).skip(1).any(|(above, _)| above == object))
        .map(|(on, own)| {
            let share = graph.objects()[on].share_of(own).copied();
            PathShare { on, height: 0, share, listed_on: None, standing: Standing::Below }
        });
    of_subgroups.take(2).chain(below.take(2)).collect()
}
