//! The limits on depth are exact, whatever was moved or deleted before.

use sidegate::{
    graph::Graph,
    model::{
        Kind, Storage, Update,
        limits::{GROUP_DEPTH, TREE_DEPTH},
    },
};

use crate::{
    compare::Pair,
    generator::seeds,
    reference::{Breach, Outcome},
    updates::{group, move_to, project, put},
};

/// A tree of tasks under one project, as each one's parent by number. The reference is too slow this deep.
struct Tree {
    graph: Graph,
    /// `None` for the project, which is 0, and for what is deleted.
    parents: Vec<Option<usize>>,
}

impl Tree {
    fn line(&self, from: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(from), |&at| self.parents[at])
    }

    fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.parents.len()];
        for start in 0..depths.len() {
            let unknown: Vec<usize> = self.line(start).take_while(|&at| depths[at] == 0).collect();
            for &at in unknown.iter().rev() {
                depths[at] = 1 + self.parents[at].map_or(0, |parent| depths[parent]);
            }
        }
        depths
    }

    /// Puts a task, new or not, and returns how deep that made or would have made the tree.
    fn place(&mut self, task: usize, parent: usize, update: &Update) -> usize {
        let earlier = self.parents[task].replace(parent);
        let depth = self.depths().into_iter().max().unwrap();
        let mut next = self.graph.clone();
        let outcome = next.apply(update);
        assert_eq!(outcome.is_ok(), depth <= TREE_DEPTH, "{update:?} makes {depth} levels: {outcome:?}");
        match outcome {
            Ok(_) => self.graph = next,
            Err(_) => self.parents[task] = earlier,
        }
        depth
    }
}

#[test]
fn the_tree_takes_exactly_its_limit_after_moves_and_deletes() {
    const TASKS: usize = 400;
    let (mut at_limit, mut one_over) = (0, 0);
    for seed in seeds(1) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut tree = Tree { graph: Graph::default(), parents: vec![None; TASKS] };
        tree.graph.apply(&project("0", Storage::Legacy)).unwrap();
        for _ in 0..1000 {
            let depths = tree.depths();
            let (present, absent): (Vec<usize>, Vec<usize>) =
                (0..TASKS).partition(|&at| at == 0 || tree.parents[at].is_some());
            let task = rng.choice(&present[1..]).copied().filter(|_| absent.len() < rng.usize(..60));
            let Some(task) = task else {
                let deepest = present.iter().copied().max_by_key(|&at| depths[at]).unwrap();
                let extend = rng.u32(..100) < if depths[deepest] < TREE_DEPTH { 95 } else { 10 };
                let parent = if extend { deepest } else { *rng.choice(&present).unwrap() };
                if let Some(&new) = absent.first() {
                    tree.place(new, parent, &put(&new.to_string(), Kind::Task, &parent.to_string()));
                }
                continue;
            };
            let (below, outside): (Vec<usize>, Vec<usize>) =
                present.iter().partition(|&&at| tree.line(at).any(|above| above == task));
            if below.len() < 20 && rng.u32(..100) < 15 {
                tree.graph.apply(&Update::DeleteObject(task.to_string())).unwrap();
                below.iter().for_each(|&gone| tree.parents[gone] = None);
                continue;
            }
            // A parent that brings the lowest task below this one to the limit, one past it, or far from it.
            let levels = below.iter().map(|&at| depths[at]).max().unwrap() - depths[task] + 1;
            let aim = rng.choice([TREE_DEPTH, TREE_DEPTH, TREE_DEPTH + 1, TREE_DEPTH + 1, 150]).unwrap();
            let parent = outside.into_iter().min_by_key(|&at| (depths[at] + levels).abs_diff(aim)).unwrap();
            tree.place(task, parent, &move_to(&task.to_string(), &parent.to_string()));
            at_limit += usize::from(depths[parent] + levels == TREE_DEPTH);
            one_over += usize::from(depths[parent] + levels == TREE_DEPTH + 1);
        }
    }
    assert!(at_limit > 10 && one_over > 10, "{at_limit} moves to the limit, {one_over} just past it");
}

fn refused(outcome: Outcome, breach: Breach) {
    assert_eq!(outcome, Outcome::Refused { index: Some(0), breaches: vec![breach] });
}

#[test]
fn a_system_folder_counts_as_a_level() {
    let mut pair = Pair::default();
    let tasks = (2..TREE_DEPTH).map(|depth| put(&depth.to_string(), Kind::Task, &(depth - 1).to_string()));
    pair.apply([project("1", Storage::Enterprise)].into_iter().chain(tasks));
    let (last, before) = ((TREE_DEPTH - 1).to_string(), (TREE_DEPTH - 2).to_string());
    refused(pair.apply([put("d", Kind::Document, &last)]), Breach::TreeTooDeep);
    assert!(
        matches!(pair.apply([put("d", Kind::Document, &before)]), Outcome::Applied(made) if made.len() == 1)
    );
    refused(pair.apply([move_to("d", &last)]), Breach::TreeTooDeep);
    pair.same_counts();
}

#[test]
fn a_subtree_that_has_shrunk_goes_to_the_limit_and_no_further() {
    let mut pair = Pair::default();
    let tasks = (2..TREE_DEPTH).map(|depth| put(&depth.to_string(), Kind::Task, &(depth - 1).to_string()));
    let branch = [("a", "1"), ("b", "a"), ("c", "b")].map(|(id, parent)| put(id, Kind::Task, parent));
    pair.apply([project("1", Storage::Legacy)].into_iter().chain(tasks).chain(branch));
    let (last, before) = ((TREE_DEPTH - 1).to_string(), (TREE_DEPTH - 2).to_string());
    refused(pair.apply([move_to("a", &before)]), Breach::TreeTooDeep);
    let shrunk = pair.apply([Update::DeleteObject("c".into()), move_to("a", &before)]);
    assert_eq!(shrunk, Outcome::Applied(Vec::new()));
    refused(pair.apply([move_to("a", &last)]), Breach::TreeTooDeep);
}

#[test]
fn groups_nest_exactly_to_their_limit() {
    let mut pair = Pair::default();
    let chain = (2..=GROUP_DEPTH).map(|depth| group(&depth.to_string(), &(depth - 1).to_string()));
    pair.apply([group("top", ""), group("1", "")].into_iter().chain(chain));
    let last = GROUP_DEPTH.to_string();
    refused(pair.apply([group("more", &last)]), Breach::GroupsTooDeep);
    refused(pair.apply([group("1", "top")]), Breach::GroupsTooDeep);
    assert_eq!(pair.apply([Update::DeleteGroup(last), group("1", "top")]), Outcome::Applied(Vec::new()));
    pair.rebuilt();
}
