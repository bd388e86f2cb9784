//! What outlives a record.
//!
//! A program is a chain of [`Stage`]s: bytecode, and then perhaps an [`Operator`] that keeps state. The operators are
//! `hold` (sort and tail), `slurp`, `uniq` and `summarize`, which keeps an [`Accumulator`] for each aggregate of each
//! group. Their memory is apart from the record's arena, and `budget` keeps it within the limit.

mod accumulator;
mod budget;
mod hold;
mod operator;
mod slurp;
mod stage;
mod sum;
mod summarize;
mod uniq;

pub(crate) use accumulator::{Accumulator, Aggregate, reset_running, running};
pub(crate) use hold::{Hold, Keep, Sorter};
pub(crate) use operator::{Operator, Passes};
pub(crate) use stage::{Stage, States};
pub(crate) use sum::Sum;
pub(crate) use summarize::{Identity, Summarize, split_partial};

/// Takes one value that an operator held, and says whether it wants more.
type Drain<'d> = dyn FnMut(Result<crate::value::Value<'_>, crate::error::Error>) -> bool + 'd;
