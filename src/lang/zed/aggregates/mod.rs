//! The aggregate functions. The state of each can be merged, with the same result as one run would return.
//!
//! `scalars` keep one value, and `collections` all of theirs. `dcount`, `fuse` and `quantile` each have a method of
//! their own.

mod collections;
mod dcount;
mod fuse;
mod histogram;
mod quantile;
mod scalars;
mod sketch;

pub(super) use quantile::percentile;
pub(super) use scalars::{Combine, Max, Min, Total};

use crate::pipeline::{Accumulator, Aggregate};

const fn aggregate<A: Accumulator + Default + 'static>(name: &'static str) -> Aggregate {
    Aggregate::of::<A>(name)
}

pub(super) const ANY: Aggregate = aggregate::<scalars::Any>("any");
/// It takes the types of the values, and so can do without the values.
pub(super) const FUSE_TYPES: Aggregate = aggregate::<fuse::Fuse<true>>("fuse");

pub(super) const ALL: [Aggregate; 15] = [
    aggregate::<scalars::Logic<false>>("and"),
    ANY,
    aggregate::<scalars::Average>("avg"),
    aggregate::<collections::Collect>("collect"),
    aggregate::<collections::CollectMap>("collect_map"),
    aggregate::<scalars::Count>("count"),
    aggregate::<dcount::DistinctCount>("dcount"),
    aggregate::<fuse::Fuse<false>>("fuse"),
    aggregate::<Total<Max>>("max"),
    aggregate::<quantile::Distribution>("median"),
    aggregate::<Total<Min>>("min"),
    aggregate::<scalars::Logic<true>>("or"),
    aggregate::<quantile::Distribution>("percentile"),
    aggregate::<Total<scalars::Add>>("sum"),
    aggregate::<collections::Union>("union"),
];

pub(super) fn find(name: &str) -> Option<Aggregate> {
    ALL.into_iter().find(|aggregate| aggregate.name == name)
}

/// The accumulator of these two returns a distribution, from which the call picks its value.
pub(super) fn is_quantile(name: &str) -> bool {
    matches!(name, "median" | "percentile")
}
