//! What the machine runs.
//!
//! `op` is the instruction set. [`Code`] holds instructions with the tables that they refer to, among them the
//! [`Paths`] that it reads from its input, which are made of [`Step`]s. `operators` has the comparisons and arithmetic
//! that need no call. `verify` checks code before it may run, and `listing` shows it.

mod code;
mod listing;
mod op;
mod operators;
mod paths;
mod step;
mod verify;

pub(crate) use code::{CallSite, Code, Routine, Test};
pub(crate) use listing::Listing;
pub(crate) use op::{Address, Op, Operand, Storage};
pub(crate) use operators::{Arithmetic, Comparison};
pub(crate) use paths::Paths;
pub(crate) use step::Step;
pub(crate) use verify::{VerifyError, verify};
