//! The product against the reference, in-process, on random histories.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    mem::discriminant,
};

use sidegate::model::{Kind, Reason, StorageMode};

use crate::{
    compare::Pair,
    generator::{Ask, Generator, every_ask, seeds},
    reference::{Breach, Filter, Outcome, State},
};

/// The pair after each of `length` random transactions.
fn history(seed: u64, length: usize, mut visit: impl FnMut(&mut Generator, &Pair)) -> Pair {
    println!("seed {seed}");
    let (mut random, mut pair) = (Generator::new(seed), Pair::default());
    for _ in 0..length {
        pair.transact(&random.transaction(&pair.reference));
        visit(&mut random, &pair);
    }
    pair
}

#[test]
fn the_same_transactions_are_refused_and_the_same_state_is_left() {
    let (mut sole_breaches, mut taken, mut modes) = (BTreeSet::new(), HashSet::new(), BTreeSet::new());
    let (mut duplicates, mut late_refusals, mut second_folders) = (0, 0, 0);
    for seed in seeds(30) {
        println!("seed {seed}");
        let (mut random, mut pair) = (Generator::new(seed), Pair::default());
        for step in 1..=200 {
            let transaction = random.transaction(&pair.reference);
            match pair.transact(&transaction) {
                Outcome::Applied(folders) => {
                    taken.extend(transaction.updates.iter().map(discriminant));
                    second_folders += folders.iter().filter(|folder| folder.id.ends_with(":2")).count();
                }
                Outcome::Duplicate => duplicates += 1,
                Outcome::Refused { index, breaches } => {
                    late_refusals += usize::from(index > Some(0));
                    sole_breaches.extend(breaches.first().copied().filter(|_| breaches.len() == 1));
                }
            }
            pair.same_counts();
            modes.insert(pair.reference.state.mode);
            if step % 20 == 0 {
                pair.rebuilt();
            }
        }
    }
    // `depth` covers the two limits that small pools of ids cannot reach.
    sole_breaches.extend([Breach::TreeTooDeep, Breach::GroupsTooDeep]);
    let missed: Vec<_> = Breach::ALL.iter().filter(|breach| !sole_breaches.contains(breach)).collect();
    assert!(missed.is_empty(), "never the only thing wrong: {missed:?}");
    assert_eq!((taken.len(), modes.len()), (19, StorageMode::ALL.len()), "kinds of update, and modes");
    assert!(duplicates > 0 && late_refusals > 0 && second_folders > 0);
}

#[test]
fn decisions_are_the_same() {
    let mut reasons = HashSet::new();
    for seed in seeds(24) {
        history(seed, 150, |random, pair| {
            let state = &pair.reference.state;
            // A batch for one user takes another path than a mixed one.
            let asks: Vec<Ask> = if random.chance(50) {
                (0..20).map(|_| random.ask(state)).collect()
            } else {
                let ask = random.ask(state);
                every_ask([&ask.user], [&ask.object])
            };
            reasons.extend(pair.same_decisions(&asks).iter().map(|decision| decision.reason));
        });
    }
    let missed: Vec<_> = Reason::ALL.iter().filter(|reason| !reasons.contains(reason)).collect();
    assert!(missed.is_empty(), "never given: {missed:?}");
}

#[test]
fn lists_are_the_same_at_any_page_size() {
    let mut seen = BTreeSet::new();
    for seed in seeds(18) {
        history(seed, 150, |random, pair| {
            let state = &pair.reference.state;
            for _ in 0..2 {
                let filter = random.filter(state);
                let page_size = random.pick(&[1, 2, 3, 7, 1000]);
                for (at, row) in pair.same_list(&filter, page_size).iter().enumerate() {
                    let parent = &state.objects[&row.id].parent;
                    let cases = [
                        ("a later page", at >= page_size),
                        ("a hidden name", row.name.is_empty()),
                        ("a hidden parent", row.parent.is_empty() && parent.is_some()),
                        ("a named link", row.linked.as_ref().is_some_and(|link| !link.2.is_empty())),
                        ("a nameless link", row.linked.as_ref().is_some_and(|link| link.2.is_empty())),
                        ("an item's folder", filter.children_only && *parent != filter.within),
                        ("kinds", !filter.kinds.is_empty() && row.kind == Kind::Document),
                    ];
                    seen.extend(cases.into_iter().filter(|case| case.1).map(|case| case.0));
                }
            }
        });
    }
    assert_eq!(seen.len(), 7, "only {seen:?}");
}

#[test]
fn an_old_revision_keeps_its_answers_and_a_rebuilt_one_has_them_too() {
    for seed in seeds(6) {
        let mut kept = Vec::new();
        history(seed, 150, |random, pair| {
            kept.extend(random.chance(6).then(|| (pair.clone(), pair.export())))
        });
        let mut random = Generator::new(seed);
        assert!(!kept.is_empty());
        for (old, export) in kept {
            let state = &old.reference.state;
            let asks: Vec<Ask> = (0..100).map(|_| random.ask(state)).collect();
            let (filter, rebuilt) = (random.filter(state), old.rebuilt());
            assert_eq!(old.export(), export);
            assert_eq!(old.same_decisions(&asks), rebuilt.same_decisions(&asks));
            assert_eq!(old.same_list(&filter, 3), rebuilt.same_list(&filter, 1000));
        }
    }
}

/// Each listed object, with the ids and kinds from it to the top. Any move of it or above it changes that.
fn places(state: &State, filter: &Filter) -> BTreeMap<String, Vec<(String, Kind)>> {
    let place = |id: &str| state.line(id).iter().map(|node| (node.id.clone(), node.kind)).collect();
    state.list(filter).into_iter().map(|row| (row.id.clone(), place(&row.id))).collect()
}

#[test]
fn paging_while_updates_land_shows_only_what_is_allowed_and_all_that_stays() {
    let mut stayed = 0;
    for seed in seeds(12) {
        let mut pair = history(seed, 80, |_, _| ());
        let mut random = Generator::new(seed + 6000);
        for _ in 0..25 {
            let filter = random.filter(&pair.reference.state);
            let mut steady = places(&pair.reference.state, &filter);
            let (mut listed, mut position) = (Vec::new(), Vec::new());
            loop {
                let (page, next) = pair.page(&filter, &position, random.pick(&[1, 2, 4]));
                let allowed = pair.reference.state.list(&filter);
                assert!(page.iter().all(|row| allowed.contains(row)), "{page:?} for {filter:?}");
                listed.extend(page.into_iter().map(|row| row.id));
                let Some(next) = next else { break };
                position = next;
                pair.transact(&random.transaction(&pair.reference));
                let now = places(&pair.reference.state, &filter);
                steady.retain(|id, place| now.get(id) == Some(place));
            }
            for id in steady.keys() {
                assert_eq!(listed.iter().filter(|other| *other == id).count(), 1, "{id} for {filter:?}");
            }
            stayed += steady.len();
        }
    }
    assert!(stayed > 100, "only {stayed} objects stayed visible");
}
