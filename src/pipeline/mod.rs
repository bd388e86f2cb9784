//! What outlives a record.
//!
//! A program is a chain of [`Stage`]s: bytecode, and then perhaps an [`Operator`] that keeps state. The operators are
//! `hold` (sort and tail), which keeps `rows`; `summarize`, which keeps an [`Accumulator`] for each aggregate of each
//! of its `groups`; `windows` of such groups; `join`, `merge`, `slurp` and `uniq`. Branches have one each, side by side
//! in a stage. Their memory is apart from the record's arena, and `budget` keeps it within the limit. `sharing` says
//! how threads divide the work, and `shards` merges their groups.

mod accumulator;
mod budget;
mod groups;
mod hold;
mod join;
mod merge;
mod operator;
mod rows;
mod shards;
mod sharing;
mod slurp;
mod stage;
mod sum;
mod summarize;
mod uniq;
mod windows;

pub(crate) use accumulator::{Accumulator, Aggregate, reset_running, running};
pub(crate) use hold::{Hold, Keep, Order};
pub(crate) use join::Join;
pub(crate) use operator::{Operator, Passes};
pub(crate) use sharing::{Merger, Parallelism};
pub(crate) use stage::{Stage, States};
pub(crate) use sum::Sum;
pub(crate) use summarize::{Identity, Summarize, split_partial};
pub(crate) use windows::Windowing;

use crate::error::Error;
use crate::value::Value;

/// How many values make a slice of what is [`BufferedResults`].
const SLICE: usize = if cfg!(test) { 3 } else { 1024 };

/// What one thread has held of one piece of the input.
pub(crate) enum PartialState {
    Rows(rows::Rows),
    /// A list for each shard.
    Groups(Vec<groups::GroupList>),
    Sides(Box<[rows::Rows; 2]>),
    Several(Vec<PartialState>),
}

/// Takes one value that an operator held, and says whether it wants more.
pub(crate) type Drain<'d> = dyn FnMut(Result<Value<'_>, Error>) -> bool + 'd;

/// The values that an operator gives when its input has ended, in slices that threads can work on side by side.
pub(crate) trait BufferedResults: Sync {
    fn slices(&self) -> usize;

    /// Gives the values of one slice in order. False if `drain` wants no more.
    fn drain(&self, slice: usize, drain: &mut Drain<'_>) -> bool;

    fn drain_all(&self, drain: &mut Drain<'_>) {
        (0..self.slices()).all(|slice| self.drain(slice, drain));
    }
}

/// Several such, one after another, each with the number of its first slice.
struct Chain(Vec<(usize, Box<dyn BufferedResults>)>);

impl Chain {
    fn new(parts: impl IntoIterator<Item = Box<dyn BufferedResults>>) -> Self {
        let mut slices = 0;
        let numbered = parts.into_iter().map(|part| {
            slices += part.slices();
            (slices - part.slices(), part)
        });
        Self(numbered.collect())
    }

    fn of_places(parts: impl IntoIterator<Item = Placed>) -> Box<dyn BufferedResults> {
        Box::new(Self::new(parts.into_iter().map(|part| Box::new(part) as _)))
    }
}

impl BufferedResults for Chain {
    fn slices(&self) -> usize {
        self.0.last().map_or(0, |(first, part)| first + part.slices())
    }

    fn drain(&self, slice: usize, drain: &mut Drain<'_>) -> bool {
        let (first, part) = &self.0[self.0.partition_point(|(first, _)| *first <= slice) - 1];
        part.drain(slice - first, drain)
    }
}

/// What the operator at this place among several gives.
struct Placed(usize, Box<dyn BufferedResults>);

impl BufferedResults for Placed {
    fn slices(&self) -> usize {
        self.1.slices()
    }

    fn drain(&self, slice: usize, drain: &mut Drain<'_>) -> bool {
        self.1.drain(slice, &mut |value| match value {
            Ok(value) => drain(Ok(Value::array(&[Value::of_index(self.0), value]))),
            failure => drain(failure),
        })
    }
}

pub(crate) fn damaged() -> Error {
    Error::input(0, "the state is damaged")
}
