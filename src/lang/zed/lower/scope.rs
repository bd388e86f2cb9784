//! What a name can stand for.

use crate::ir::{self, RoutineId};
use crate::lang::zed::ast::{Expr, Name, Query};
use crate::syntax::{SyntaxError, printable};
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Scope<'c> {
    pub(super) parent: Option<usize>,
    pub(super) values: HashMap<&'c str, Binding<'c>>,
    pub(super) callables: HashMap<&'c str, Callable<'c>>,
}

/// The code that is being lowered. A variable is in reach only of the code that binds it, its owner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Main,
    Func(usize),
    /// It is run when compiling. The number is where it starts in the query.
    Constant(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Binding<'c> {
    Constant(ir::Expr<'c>),
    Variable(ir::Expr<'c>, Owner),
    /// A parameter of an `op` that stands for a field of whatever `this` is where it is used.
    Path(&'c [&'c str]),
}

#[derive(Clone, Copy)]
pub(super) enum Callable<'c> {
    Func(usize),
    Op(Op<'c>),
}

#[derive(Clone, Copy)]
pub(super) struct Op<'c> {
    pub(super) name: Name<'c>,
    pub(super) parameters: &'c [Name<'c>],
    pub(super) body: Query<'c>,
    pub(super) scope: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Func<'c> {
    pub(super) routine: RoutineId,
    pub(super) arity: usize,
    /// Whether it visibly returns a boolean.
    pub(super) is_test: bool,
    pub(super) is_called: bool,
    pub(super) body: &'c Expr<'c>,
    /// The scope that holds its parameters.
    pub(super) scope: usize,
}

pub(super) fn declared_twice(name: Name<'_>) -> SyntaxError {
    SyntaxError::new(name.span, format!("`{}` is declared twice", printable(name.text)))
}
