//! The aggregate functions. The state of each can be merged, with the same result as one run would give.
//!
//! `scalars` keep one value, and `collections` all of theirs. `dcount` and `fuse` each have a method of their own.

mod collections;
mod dcount;
mod fuse;
mod scalars;

pub(super) use scalars::{Combine, Max, Min, Total};

use crate::pipeline::{Accumulator, Aggregate};

const fn aggregate<A: Accumulator + Default + 'static>(name: &'static str) -> Aggregate {
    Aggregate::of::<A>(name)
}

pub(super) const ALL: [Aggregate; 13] = [
    aggregate::<scalars::Logic<false>>("and"),
    aggregate::<scalars::Any>("any"),
    aggregate::<scalars::Average>("avg"),
    aggregate::<collections::Collect>("collect"),
    aggregate::<collections::CollectMap>("collect_map"),
    aggregate::<scalars::Count>("count"),
    aggregate::<dcount::DistinctCount>("dcount"),
    aggregate::<fuse::Fuse>("fuse"),
    aggregate::<Total<Max>>("max"),
    aggregate::<Total<Min>>("min"),
    aggregate::<scalars::Logic<true>>("or"),
    aggregate::<Total<scalars::Add>>("sum"),
    aggregate::<collections::Union>("union"),
];

pub(super) fn find(name: &str) -> Option<Aggregate> {
    ALL.into_iter().find(|aggregate| aggregate.name == name)
}
