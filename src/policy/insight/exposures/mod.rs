//! Exposures: the documents that a user may view in Frame.io and may not view in Workfront.
//!
//! On legacy storage both apps follow one logic, and on enterprise storage a share that is enough for Frame.io
//! is enough for Workfront. So only an access level can make the difference, and most users are passed over
//! on their level alone.

mod tally;
mod user;

use foldhash::HashMap;
use tally::{Tallies, Tally};

use super::{
    audience::{all_users, users_of},
    explain::why_hidden,
    paging::Room,
    summary::{Located, ObjectSummary, PrincipalSummary},
};
use crate::{
    graph::{Graph, LevelSlot, ObjectSlot, PrincipalSlot, Role},
    model::{Access, Action, App, Cancellation, Kind, KindSet, Reason},
    policy::{
        Subject,
        decide::{beyond_level_on, decide},
    },
};

/// Whose exposures to list, and where. `None` is everyone's, and everywhere.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExposureScope {
    pub principal: Option<PrincipalSlot>,
    pub within: Option<ObjectSlot>,
}

/// Where a page ends.
#[derive(Clone, Copy, Debug)]
pub struct ExposureLimits {
    pub rows: usize,
    /// No further user is begun after looking at this many objects. Being a count, it cuts alike on a busy machine.
    pub steps: usize,
}

impl ExposureLimits {
    /// Enough to count every document once, and then to use those counts for a while.
    pub fn for_page(graph: &Graph, rows: usize) -> Self {
        Self { rows, steps: graph.objects().count() + 1_000_000 }
    }
}

/// `exposures.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exposure<'g> {
    pub user: PrincipalSummary<'g>,
    pub under: Located<'g>,
    pub documents: u64,
    pub reason: Reason,
    pub cause: String,
    pub example: ObjectSummary<'g>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExposurePage<'g> {
    pub exposures: Vec<Exposure<'g>>,
    pub users_examined: usize,
    pub users_total: usize,
    /// The `after` of the next page, if there is one: the id of the user to start with, and of their last
    /// object that has been listed, if any has.
    pub next: Option<Vec<String>>,
}

pub fn list_exposures<'g>(
    graph: &'g Graph,
    scope: ExposureScope,
    after: &[String],
    limits: ExposureLimits,
    cancellation: &Cancellation,
) -> ExposurePage<'g> {
    let users =
        scope.principal.map_or_else(|| all_users(graph).collect(), |principal| users_of(graph, [principal]));
    let id_of = |user: PrincipalSlot| &*graph.principals()[user].id;
    let [first_user, last_object] = [0, 1].map(|at| after.get(at).map_or("", String::as_str));
    let mut levels = HashMap::default();
    let mut pending: Vec<_> = (users.iter().filter(|&&user| id_of(user) >= first_user))
        .map(|&user| (id_of(user), user, hidden_from(graph, user, &mut levels)))
        .filter(|(.., hidden)| !hidden.is_empty())
        .collect();
    pending.sort_unstable_by_key(|&(id, ..)| id);

    let (mut tallies, mut room, mut exposures) = (Tallies::new(graph), Room::new(limits.rows), Vec::new());
    let mut causes = HashMap::default();
    let next = pending.into_iter().find_map(|(id, user, hidden)| {
        let mut listed = if id == first_user { last_object } else { "" };
        if tallies.steps > limits.steps || cancellation.is_cancelled() {
            return Some((id, listed));
        }
        let subject = Subject::at(graph, Some(user)).ok()?;
        let branches =
            user::exposed_branches(&subject, hidden, scope.within, &mut tallies, cancellation).into_iter();
        let mut branches: Vec<_> = branches.map(|branch| (&*graph.objects()[branch.0].id, branch)).collect();
        branches.retain(|&(object, _)| object > listed);
        branches.sort_unstable_by_key(|&(object, _)| object);
        causes.clear();
        for (object, branch) in branches {
            let Some(exposure) = Exposure::of(&subject, user, branch, &mut causes) else { continue };
            if !room.take(exposure.bytes()) {
                return Some((id, listed));
            }
            exposures.push(exposure);
            listed = object;
        }
        None
    });
    ExposurePage {
        exposures,
        users_examined: users.iter().filter(|&&user| next.is_none_or(|(id, _)| id_of(user) < id)).count(),
        users_total: users.len(),
        next: next.map(|(user, object)| vec![user.to_owned(), object.to_owned()]),
    }
}

/// The kinds of anchor whose enterprise documents Workfront hides from the user, whatever is shared with them.
fn hidden_from(graph: &Graph, user: PrincipalSlot, by_level: &mut HashMap<LevelSlot, KindSet>) -> KindSet {
    let Role::User { level, deactivated: false } = graph.principals()[user].role else {
        return KindSet::default();
    };
    *by_level.entry(level).or_insert_with(|| {
        let Ok(subject) = Subject::at(graph, Some(user)) else { return KindSet::default() };
        let hides_all = beyond_level_on(&subject, Kind::Document, Action::View).is_some();
        let anchors = Kind::ALL.iter().copied().filter(|kind| !kind.is_content());
        anchors.filter(|&anchor| hides_all || subject.access(anchor) < Access::View).collect()
    })
}

impl<'g> Exposure<'g> {
    fn of(
        subject: &Subject<'g>,
        user: PrincipalSlot,
        (object, tally): (ObjectSlot, Tally),
        causes: &mut HashMap<KindSet, String>,
    ) -> Option<Self> {
        let (graph, example, anchors) = (subject.graph, tally.example?, tally.anchors());
        Some(Self {
            user: PrincipalSummary::of(graph, user),
            under: Located::of(graph, object),
            documents: tally.documents(),
            reason: decide(subject, example, App::Workfront, Action::View).reason,
            cause: causes.entry(anchors).or_insert_with(|| why_hidden(subject, anchors)).clone(),
            example: ObjectSummary::of(graph, example),
        })
    }

    fn bytes(&self) -> usize {
        self.user.bytes() + self.under.bytes() + self.cause.len() + self.example.bytes()
    }
}
