//! States large enough that tables, indexes and sets of children span many pages, then shrink and grow again.

use fastrand::Rng;
use sidegate::model::{Action, App, Kind, Level, Storage, Update, User};

use crate::{
    compare::Pair,
    generator::{Ask, Generator, seeds},
    reference::{Filter, Outcome, State},
    updates::{group, move_to, project, put, share, unshare, user},
};

const PROJECTS: [&str; 3] = ["p0", "p1", "p2"];

/// Deletes a project and a third of the users, then fills up again from the same pools of ids.
fn churn(rng: &mut Rng, state: &State) -> Vec<Update> {
    let gone = PROJECTS[rng.usize(..3)];
    let mut updates = vec![Update::DeleteObject(gone.into()), group("all", "")];
    updates.extend(state.users.keys().filter(|_| rng.u32(..3) == 0).cloned().map(Update::DeleteUser));
    updates.extend(PROJECTS.map(|id| project(id, Storage::Legacy)));
    updates.push(share(gone, "all", Level::View));

    let users: Vec<String> = (0..150).map(|_| format!("u{}", rng.u32(..400))).collect();
    for id in &users {
        let Update::PutUser(plain) = user(id, if rng.bool() { &["all"] } else { &[] }) else {
            unreachable!()
        };
        updates.push(Update::PutUser(User { aliases: vec![format!("{id}@X")], ..plain }));
    }
    for _ in 0..1000 {
        let id = format!("t{}", rng.u32(..3000));
        if !state.objects.contains_key(&id) {
            // An id has one project in a round, so that this is never a move.
            let home = PROJECTS[(id.len() + usize::from(id.as_bytes()[1])) % 3];
            updates.push(put(&id, Kind::Task, home));
            updates.extend([
                share(&id, "all", Level::Contribute),
                share(&id, &users[rng.usize(..150)], Level::Manage),
            ]);
        }
    }
    let kept =
        state.objects.values().filter(|node| node.parent.as_deref().is_some_and(|parent| parent != gone));
    for node in kept {
        match rng.u32(..100) {
            0 => updates.push(move_to(&node.id, gone)),
            1 => updates.push(Update::DeleteObject(node.id.clone())),
            2 => updates.push(unshare(&node.id, "all")),
            _ => {}
        }
    }
    updates
}

#[test]
fn a_large_state_agrees_through_churn_and_so_do_its_old_revisions() {
    for seed in seeds(1) {
        let (mut rng, mut random) = (Rng::with_seed(seed), Generator::new(seed));
        let (mut pair, mut revisions) = (Pair::default(), Vec::new());
        for _ in 0..5 {
            let updates = churn(&mut rng, &pair.reference.state);
            let doomed = updates.iter().cloned().chain([move_to("absent", "")]);
            assert!(matches!(pair.apply(doomed), Outcome::Refused { .. }));
            assert_eq!(pair.apply(updates), Outcome::Applied(Vec::new()));
            revisions.push(pair.clone());
        }
        assert!(pair.reference.state.objects.len() > 1100, "{}", pair.reference.state.objects.len());
        for old in revisions {
            old.same_counts();
            let ask = |_| Ask {
                user: format!("u{}{}", rng.u32(..400), if rng.bool() { "@x" } else { "" }),
                action: random.pick(&[Action::View, Action::Contribute, Action::Edit]),
                object: format!("t{}", rng.u32(..3000)),
                app: App::Workfront,
            };
            old.same_decisions(&(0..1000).map(ask).collect::<Vec<_>>());
            let (member, _) =
                old.reference.state.users.iter().find(|(_, user)| !user.groups.is_empty()).unwrap();
            assert!(old.same_list(&Filter::everything(member, App::Workfront, Action::View), 97).len() > 300);
        }
        pair.rebuilt();
    }
}
