//! Finds the intervals that hold a number.

use super::ids::{Id, IdSet};

/// Sorted by their low ends, and read as a balanced tree whose root is in the middle.
#[derive(Default)]
pub(super) struct Intervals(Vec<Interval>);

struct Interval {
    low: f64,
    high: f64,
    /// The highest end in the subtree of which this is the root.
    highest: f64,
    trigger: Id,
}

impl Intervals {
    pub(super) fn new(mut bounds: Vec<(f64, f64, Id)>) -> Self {
        bounds.sort_by(|left, right| left.0.total_cmp(&right.0));
        let mut tree: Vec<_> =
            bounds.into_iter().map(|(low, high, trigger)| Interval { low, high, highest: high, trigger }).collect();
        note_highest(&mut tree);
        Self(tree)
    }

    #[inline]
    pub(super) fn find(&self, number: f64, passed: &mut IdSet) {
        search(&self.0, number, passed);
    }
}

fn note_highest(tree: &mut [Interval]) -> f64 {
    let (left, [root, right @ ..]) = tree.split_at_mut(tree.len() / 2) else { return f64::NEG_INFINITY };
    root.highest = root.high.max(note_highest(left)).max(note_highest(right));
    root.highest
}

fn search(mut tree: &[Interval], number: f64, passed: &mut IdSet) {
    while let (left, [root, right @ ..]) = tree.split_at(tree.len() / 2)
        && number <= root.highest
    {
        if number < root.low {
            tree = left;
            continue;
        }
        if number <= root.high {
            passed.add(&[root.trigger]);
        }
        search(left, number, passed);
        tree = right;
    }
}
