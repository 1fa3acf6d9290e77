//! Preview, against checking everything before and after.

use std::collections::BTreeSet;

use sidegate::{
    model::{Action, App, Transaction},
    policy::{Subject, decide},
    wire::{Word, pb},
};

use crate::compare::Pair;

/// A user who is not there has nothing, even if their id is someone's alias.
fn allowed(pair: &Pair, user: &str, object: &str, app: App) -> Vec<i32> {
    let subject =
        Subject::find(&pair.graph, user).ok().filter(|_| pair.reference.state.users.contains_key(user));
    let (Some(subject), Some(object)) = (subject, pair.graph.objects().find(object)) else {
        return Vec::new();
    };
    let actions = Action::ALL.iter().filter(|&&action| decide(&subject, object, app, action).allowed());
    actions.map(|action| action.number()).collect()
}

pub(super) fn same_difference(
    before: &Pair,
    after: &Pair,
    preview: &pb::PreviewResponse,
    sent: &Transaction,
) {
    let (old, new) = (&before.reference.state, &after.reference.state);
    let objects: BTreeSet<&String> = old.objects.keys().chain(new.objects.keys()).collect();
    let mut changes = Vec::new();
    for user in old.users.keys().chain(new.users.keys()).collect::<BTreeSet<_>>() {
        for (&object, &app) in objects.iter().flat_map(|object| App::ALL.iter().map(move |app| (object, app)))
        {
            let (had, has) = (allowed(before, user, object, app), allowed(after, user, object, app));
            if had != has {
                let node = new.objects.get(object).or(old.objects.get(object)).unwrap();
                changes.push(pb::AccessChange {
                    user: user.clone(),
                    object: object.clone(),
                    app: app.number(),
                    gained: has.iter().copied().filter(|action| !had.contains(action)).collect(),
                    lost: had.iter().copied().filter(|action| !has.contains(action)).collect(),
                    user_name: new.users.get(user).or(old.users.get(user)).unwrap().name.clone(),
                    object_name: node.name.clone(),
                    object_kind: node.kind.number(),
                });
            }
        }
    }
    assert_eq!(preview.changes, changes, "Preview of {sent:#?} on {old:#?}");
    assert_eq!((preview.truncated, preview.totals_exact), (false, Some(true)));
    assert_eq!(preview.revision, before.reference.revision);
    assert_eq!(preview.totals, App::ALL.iter().map(|app| totals(&changes, app.number())).collect::<Vec<_>>());
}

fn totals(changes: &[pb::AccessChange], app: i32) -> pb::AppTotals {
    let count = |counted: fn(&pb::AccessChange) -> Option<&String>| {
        changes.iter().filter(|change| change.app == app).filter_map(counted).collect::<BTreeSet<_>>().len()
            as u64
    };
    pb::AppTotals {
        app,
        users_gaining: count(|change| change.gained.first().and(Some(&change.user))),
        objects_gained: count(|change| change.gained.first().and(Some(&change.object))),
        users_losing: count(|change| change.lost.first().and(Some(&change.user))),
        objects_lost: count(|change| change.lost.first().and(Some(&change.object))),
    }
}
