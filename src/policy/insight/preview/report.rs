//! The differences, listed as far as there is room and counted in full.

use foldhash::HashMap;

use super::states::{Answers, Pair, States};
use crate::{
    model::{ActionSet, App, Kind, limits},
    policy::insight::paging::{Room, smallest},
};

/// The most that a change takes on the wire beyond its text.
const CHANGE_OVERHEAD_BYTES: usize = 48;

/// What the users' totals may take of a message, beside the changes.
const USER_TOTALS_BYTES: usize = 512 << 10;

/// `preview.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preview {
    pub changes: Vec<AccessChange>,
    pub truncated: bool,
    pub totals: Vec<AppTotals>,
    pub totals_exact: bool,
    pub users_not_compared: usize,
    pub duplicate: bool,
    pub users: Vec<UserTotals>,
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

/// The size of a change for one user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserTotals {
    pub user: String,
    pub user_name: String,
    pub objects_gained: usize,
    pub objects_lost: usize,
}

/// For each of [`App::ALL`], whether there is a gain and whether there is a loss.
type Marks = [(bool, bool); App::ALL.len()];

pub(super) struct Report<'g> {
    states: States<'g>,
    changes: Vec<AccessChange>,
    most_changes: usize,
    bytes: usize,
    truncated: bool,
    /// With the objects on which each gains and loses.
    users: HashMap<&'g str, (Marks, usize, usize)>,
    objects: HashMap<Pair, Marks>,
}

impl<'g> Report<'g> {
    pub fn new(states: States<'g>, most_changes: usize) -> Self {
        let (users, objects) = Default::default();
        Self { states, changes: Vec::new(), most_changes, bytes: 0, truncated: false, users, objects }
    }

    pub fn add(&mut self, user: &'g str, object: Pair, before: Answers, after: Answers) {
        let mut marks = Marks::default();
        for (((&app, before), after), mark) in App::ALL.iter().zip(before).zip(after).zip(&mut marks) {
            if before != after {
                let (gained, lost) = (without(after, before), without(before, after));
                *mark = (!gained.is_empty(), !lost.is_empty());
                self.list(user, object, app, gained, lost);
            }
        }
        let (users_marks, gained, lost) = self.users.entry(user).or_default();
        *gained += usize::from(marks.iter().any(|&(gain, _)| gain));
        *lost += usize::from(marks.iter().any(|&(_, loss)| loss));
        for known in [users_marks, self.objects.entry(object).or_default()] {
            for (known, (gain, loss)) in known.iter_mut().zip(marks) {
                *known = (known.0 || gain, known.1 || loss);
            }
        }
    }

    fn list(&mut self, user: &str, object: Pair, app: App, gained: ActionSet, lost: ActionSet) {
        if self.changes.len() >= self.most_changes || self.bytes >= limits::PAGE_BYTES {
            self.truncated = true;
            return;
        }
        let Some((graph, slot)) = self.states.sides(object).next() else { return };
        let change = AccessChange {
            user: user.to_owned(),
            user_name: self.name_of(user).to_owned(),
            object: String::from(&*graph.objects()[slot].id),
            object_name: String::from(&*graph.objects().details(slot).name),
            object_kind: graph.objects()[slot].kind,
            app,
            gained,
            lost,
        };
        let text = [&change.user, &change.user_name, &change.object, &change.object_name];
        self.bytes += CHANGE_OVERHEAD_BYTES + text.into_iter().map(String::len).sum::<usize>();
        self.changes.push(change);
    }

    /// The name afterwards, or now if the user would be deleted.
    fn name_of(&self, user: &str) -> &'g str {
        let name = self.states.both().into_iter().rev().find_map(|graph| {
            let slot = graph.principals().find(user).filter(|&slot| graph.principals()[slot].is_user())?;
            Some(&*graph.principals().details(slot).name)
        });
        name.unwrap_or_default()
    }

    fn user_totals(&self) -> Vec<UserTotals> {
        let users = self.users.iter().map(|(&user, &(_, gained, lost))| (user, gained, lost));
        let totals =
            smallest(users, self.most_changes).into_iter().map(|(user, objects_gained, objects_lost)| {
                UserTotals {
                    user: user.to_owned(),
                    user_name: self.name_of(user).to_owned(),
                    objects_gained,
                    objects_lost,
                }
            });
        let mut room = Room::within(self.most_changes, USER_TOTALS_BYTES);
        totals
            .take_while(|it| room.take(CHANGE_OVERHEAD_BYTES + it.user.len() + it.user_name.len()))
            .collect()
    }

    pub fn finish(mut self, totals_exact: bool, users_not_compared: usize) -> Preview {
        self.changes.sort_unstable_by(|a, b| (&a.user, &a.object, a.app).cmp(&(&b.user, &b.object, b.app)));
        let totals = App::ALL.iter().enumerate().map(|(index, &app)| {
            let (users_gaining, users_losing) = count(self.users.values().map(|(marks, ..)| marks), index);
            let (objects_gained, objects_lost) = count(self.objects.values(), index);
            AppTotals { app, users_gaining, objects_gained, users_losing, objects_lost }
        });
        Preview {
            totals: totals.collect(),
            users: self.user_totals(),
            changes: self.changes,
            truncated: self.truncated || !totals_exact,
            totals_exact,
            users_not_compared,
            duplicate: false,
        }
    }
}

fn without(actions: ActionSet, others: ActionSet) -> ActionSet {
    actions.iter().filter(|&action| !others.contains(action)).collect()
}

/// The gains and the losses in one app.
fn count<'m>(marks: impl Iterator<Item = &'m Marks>, app_index: usize) -> (usize, usize) {
    let in_app = marks.filter_map(|marks| marks.get(app_index));
    in_app.fold((0, 0), |(gains, losses), &(gain, loss)| {
        (gains + usize::from(gain), losses + usize::from(loss))
    })
}
