//! An ordered set of slots.

use std::{cmp::Ordering, slice};

use smallvec::{SmallVec, smallvec};
use triomphe::Arc;

use super::Item;

const MOST_IN_LEAF: usize = 256;
const MOST_IN_BRANCH: usize = 64;

/// A B-tree with shared nodes, one pointer wide. The `_by` methods take the order from the caller, who can
/// then order slots by their rows; the closure compares a member with the slot in question.
#[derive(Clone)]
pub struct SlotSet<S>(Option<Arc<Node<S>>>);

/// Never empty.
#[derive(Clone)]
enum Node<S> {
    Leaf(SmallVec<[S; 4]>),
    Branch(Vec<Arc<Node<S>>>),
}

impl<S> Default for SlotSet<S> {
    fn default() -> Self {
        Self(None)
    }
}

impl<S: Clone> Item for SlotSet<S> {
    fn prefetch_counts(&self) {
        self.0.iter().for_each(Item::prefetch_counts);
    }
}

impl<S: Copy + Ord> SlotSet<S> {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn insert(&mut self, slot: S) {
        self.insert_by(slot, |member| member.cmp(&slot));
    }

    pub fn remove(&mut self, slot: S) {
        self.remove_by(|member| member.cmp(&slot));
    }

    pub fn insert_by(&mut self, slot: S, order: impl Fn(S) -> Ordering) {
        let Some(root) = &mut self.0 else {
            self.0 = Some(Arc::new(Node::Leaf(smallvec![slot])));
            return;
        };
        if let Some(upper_half) = Arc::make_mut(root).insert(slot, &order) {
            *root = Arc::new(Node::Branch(vec![Arc::clone(root), Arc::new(upper_half)]));
        }
    }

    pub fn remove_by(&mut self, order: impl Fn(S) -> Ordering) {
        self.0.take_if(|root| Arc::make_mut(root).remove(&order));
        while let Some(Node::Branch(children)) = self.0.as_deref()
            && let [only] = children.as_slice()
        {
            self.0 = Some(Arc::clone(only));
        }
    }

    pub fn iter(&self) -> Iter<'_, S> {
        self.iter_from(|_| Ordering::Greater)
    }

    /// The members from the first one that is not `Less`.
    pub fn iter_from(&self, order: impl Fn(S) -> Ordering) -> Iter<'_, S> {
        let mut iter = Iter { branches: SmallVec::new(), leaf: [].iter() };
        let mut next = self.0.as_ref();
        while let Some(node) = next.take() {
            match &**node {
                Node::Leaf(members) => {
                    let start = members.partition_point(|&member| order(member).is_lt());
                    iter.leaf = members.split_at(start).1.iter();
                }
                Node::Branch(children) => {
                    let mut rest = children.split_at(Node::route(children, &order)).1.iter();
                    next = rest.next();
                    iter.branches.push(rest);
                }
            }
        }
        iter
    }
}

impl<K: Copy + Ord, V: Copy + Ord> SlotSet<(K, V)> {
    /// The values paired with a key, in order.
    pub fn get(&self, key: K) -> impl Iterator<Item = V> {
        let pairs = self.iter_from(|(other, _)| if other < key { Ordering::Less } else { Ordering::Greater });
        pairs.take_while(move |(other, _)| *other == key).map(|(_, value)| value)
    }
}

impl<S: Copy> Node<S> {
    fn first(&self) -> Option<S> {
        match self {
            Self::Leaf(members) => members.first().copied(),
            Self::Branch(children) => children.first()?.first(),
        }
    }

    /// The position of the child in whose range the slot falls.
    fn route(children: &[Arc<Self>], order: &impl Fn(S) -> Ordering) -> usize {
        let starts_before = |child: &Arc<Self>| child.first().is_some_and(|first| order(first).is_le());
        children.partition_point(starts_before).saturating_sub(1)
    }

    /// Returns the upper half if the node had to split.
    fn insert(&mut self, slot: S, order: &impl Fn(S) -> Ordering) -> Option<Self> {
        match self {
            Self::Leaf(members) => {
                // A snapshot arrives in order, so the end is the likeliest place.
                let at = if members.last().is_some_and(|&last| order(last).is_lt()) {
                    members.len()
                } else {
                    members.binary_search_by(|&member| order(member)).err()?
                };
                members.insert(at, slot);
                (members.len() == MOST_IN_LEAF)
                    .then(|| Self::Leaf(members.drain(MOST_IN_LEAF / 2..).collect()))
            }
            Self::Branch(children) => {
                let at = Self::route(children, order);
                let upper_half = Arc::make_mut(children.get_mut(at)?).insert(slot, order)?;
                children.insert(at + 1, Arc::new(upper_half));
                (children.len() == MOST_IN_BRANCH)
                    .then(|| Self::Branch(children.split_off(MOST_IN_BRANCH / 2)))
            }
        }
    }

    /// Returns whether the node is now empty. Sparse nodes are left as they are.
    fn remove(&mut self, order: &impl Fn(S) -> Ordering) -> bool {
        match self {
            Self::Leaf(members) => {
                if let Ok(at) = members.binary_search_by(|&member| order(member)) {
                    members.remove(at);
                }
                members.is_empty()
            }
            Self::Branch(children) => {
                let at = Self::route(children, order);
                if children.get_mut(at).is_some_and(|child| Arc::make_mut(child).remove(order)) {
                    children.remove(at);
                }
                children.is_empty()
            }
        }
    }
}

pub struct Iter<'a, S> {
    branches: SmallVec<[slice::Iter<'a, Arc<Node<S>>>; 2]>,
    leaf: slice::Iter<'a, S>,
}

impl<S: Copy> Iterator for Iter<'_, S> {
    type Item = S;

    #[inline]
    fn next(&mut self) -> Option<S> {
        loop {
            if let Some(&member) = self.leaf.next() {
                return Some(member);
            }
            match self.branches.last_mut()?.next().map(|node| &**node) {
                Some(Node::Leaf(members)) => self.leaf = members.iter(),
                Some(Node::Branch(children)) => self.branches.push(children.iter()),
                None => drop(self.branches.pop()),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_a_btree_set_through_three_levels_and_back() {
        let mut random = fastrand::Rng::with_seed(2);
        let (mut set, mut expected) = (SlotSet::default(), BTreeSet::new());
        let mut revisions = Vec::new();
        let mut numbers: Vec<u32> = (0..30_000).map(|_| random.u32(..60_000)).collect();
        for growing in [true, false] {
            random.shuffle(&mut numbers);
            for (step, &n) in numbers.iter().enumerate() {
                if growing {
                    set.insert(n);
                    expected.insert(n);
                } else {
                    set.remove(n);
                    expected.remove(&n);
                }
                if step % 3_000 == 2_990 {
                    revisions.push((set.clone(), expected.clone(), n));
                }
            }
        }
        assert!(set.is_empty());
        for (set, expected, from) in revisions {
            assert!(set.iter().eq(expected.iter().copied()));
            assert!(set.iter_from(|n| n.cmp(&from)).eq(expected.range(from..).copied()));
        }
    }
}
