//! The stack machine and its instruction set. It knows no language.

mod code;
mod context;
mod frame;
mod function;
mod machine;
mod metadata;
mod op;
mod operators;
mod output;
mod paths;
mod step;

pub(crate) use code::{CallSite, Code, Routine, Test};
pub(crate) use context::{Context, Scratch};
pub(crate) use frame::Frame;
pub(crate) use function::{Function, Outcome};
pub(crate) use machine::Machine;
pub(crate) use metadata::Attributes;
pub(crate) use op::{Flow, Op, Operand};
pub(crate) use operators::{Arithmetic, Comparison};
pub(crate) use paths::Paths;
pub(crate) use step::Step;
