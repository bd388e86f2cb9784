//! What outlives a record.
//!
//! A program is a chain of [`Stage`]s: bytecode, and then perhaps an [`Operator`] that keeps state. Each of the
//! `operators` is one file. They keep `rows` or `groups`, the latter with an [`Accumulator`] for each aggregate, and at
//! the end emit their `buffered` results. Their memory is apart from the record's arena, and `budget` keeps it within
//! the limit. `parallel` says how threads divide the work, and the `clock` when windows close.

mod accumulator;
mod budget;
mod buffered;
mod clock;
mod groups;
mod operator;
pub(crate) mod operators;
mod parallel;
mod rows;
mod stage;
mod sum;

pub(crate) use accumulator::{Accumulator, Aggregate, reset_running, running};
pub(crate) use buffered::BufferedResults;
pub(crate) use operator::{Operator, PartialStates, Passes, Status, as_function};
pub(crate) use parallel::{Mergers, Parallelism};
pub(crate) use stage::{Stage, States};
pub(crate) use sum::Sum;

use crate::error::Error;

pub(crate) fn damaged() -> Error {
    Error::input(0, "the state is damaged")
}
