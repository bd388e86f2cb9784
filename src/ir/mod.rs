//! The one form that all five languages are lowered to, and the passes that turn it into bytecode.

mod builder;
mod builtin;
mod demand;
mod emit;
mod expr;
mod optimise;
mod requirement;

pub(crate) use builder::Builder;
pub(crate) use builtin::{Builtin, Hint};
pub(crate) use demand::Demand;
pub(crate) use emit::Emitted;
pub(crate) use expr::{Expr, Node, RoutineId};
pub(crate) use requirement::{Check, Key, Requirement};

use crate::pipeline::Operator;

/// What a front end makes of an expression.
pub(crate) struct Lowered<'c> {
    /// At least one. The input of each is a value from the one before.
    pub(crate) stages: Vec<Stage<'c>>,
    /// Gives `true` for a record that matches. Without it, a record matches when the stages give a value for it.
    pub(crate) test: Option<Expr<'c>>,
    /// Whether JSON input is read through `Value::normalise`.
    pub(crate) normalises: bool,
    /// Remarks for `explain`.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Stage<'c> {
    /// Emits rows for the operator or, without one, values.
    pub(crate) body: Expr<'c>,
    pub(crate) operator: Option<Operator>,
}
