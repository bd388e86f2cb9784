//! A whole program in IR.

use super::{Expr, Node};
use crate::pipeline::Operator;
use crate::value::Kinds;
use std::sync::Arc;

/// What a front end makes of an expression.
pub(crate) struct Lowered<'c> {
    /// At least one. The input of each is a value from the one before.
    pub(crate) stages: Vec<LoweredStage<'c>>,
    /// Returns `true` for a record that matches. Without it, a record matches when the stages emit a value for it.
    pub(crate) test: Option<Expr<'c>>,
    /// Whether JSON input is read through `Value::normalise`.
    pub(crate) normalises: bool,
    pub(crate) sources: Sources,
    /// Remarks for `explain`.
    pub(crate) notes: Vec<String>,
}

/// Where a program's records come from.
#[derive(Default)]
pub(crate) struct Sources {
    /// Those that it names, in order.
    pub(crate) names: Vec<Box<str>>,
    /// Whether it has no use for its own input.
    pub(crate) are_all: bool,
}

pub(crate) struct LoweredStage<'c> {
    /// Emits rows for the operator or, without one, values.
    pub(crate) body: Expr<'c>,
    pub(crate) operator: Option<Arc<dyn Operator>>,
}

impl Lowered<'_> {
    /// The kinds of result that match, if the test does nothing but ask that of the program's one result.
    pub(crate) fn test_of_result(&self) -> Option<Kinds> {
        let (Node::Is(tested, kinds), [LoweredStage { body, operator: None }]) = (self.test?.node, &self.stages[..])
        else {
            return None;
        };
        body.only_emitted().filter(|(result, kept)| std::ptr::eq(*result, tested) && kinds.within(*kept)).map(|_| kinds)
    }
}
