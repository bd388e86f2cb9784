//! Lowers a query to stages of IR. Operators that keep no state are fused into the stage that they stand in.

mod calls;
mod expr;
mod fields;
mod flow;
mod literals;
mod operators;
mod scope;
mod summarize;

use super::ast::Query;
use super::runtime::names;
use crate::ir::{self, Builder, Lowered};
use crate::lang::Options;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Type};
use flow::Flow;
use hashbrown::HashMap;
use scope::{Frame, Func, Scope};

/// What the constants, types and look-up tables of one query may weigh together.
const CONSTANT_UNITS: usize = 1 << 22;

type Lowering<'c, T = ir::Expr<'c>> = Result<T, SyntaxError>;

pub(super) fn lower<'c>(
    query: Query<'c>,
    source: &'c str,
    ir: &Builder<'c>,
    options: &Options,
) -> Lowering<'c, Lowered<'c>> {
    let type_names = ir.state();
    let mut lowerer = Lowerer {
        ir,
        options,
        source,
        this: ir.input(),
        scopes: vec![Scope::default()],
        scope: 0,
        frame: Frame::Main,
        funcs: Vec::new(),
        called: Vec::new(),
        expanding: Vec::new(),
        expanded_bytes: 0,
        named_types: HashMap::new(),
        type_names,
        learns_types: false,
        next_state: type_names + 1,
        constant_units_left: CONSTANT_UNITS,
        terms: 0,
        notes: Vec::new(),
    };
    let mut flow = Flow::of_query();
    lowerer.query(query, &mut flow)?;
    let mut test = lowerer.finish(&mut flow).map(|test| ir.is(test, Kinds::TRUE));
    let mut stages = flow.into_stages(lowerer.this, ir);
    if lowerer.learns_types {
        let learn = ir.call(names::learn(type_names), &[ir.input()], Span::default());
        for first in stages.iter_mut().take(1).map(|stage| &mut stage.body).chain(&mut test) {
            *first = ir.bind(learn, |_| *first);
        }
    }
    Ok(Lowered { stages, test, normalises: true, notes: lowerer.notes })
}

struct Lowerer<'b, 'c> {
    ir: &'b Builder<'c>,
    options: &'b Options,
    source: &'c str,
    /// The value that the current operator works on. It is free to repeat.
    this: ir::Expr<'c>,
    /// Every scope so far, since an `op` is expanded in the scope of its declaration; and the current one.
    scopes: Vec<Scope<'c>>,
    scope: usize,
    frame: Frame,
    funcs: Vec<Func<'c>>,
    /// The `func`s that have been called but have no body yet.
    called: Vec<usize>,
    /// Where each `op` that is being expanded was declared, and how much text all expansions have come to.
    expanding: Vec<Span>,
    expanded_bytes: usize,
    /// The latest type of each name that the query has defined.
    named_types: HashMap<&'c str, &'c Type<'c>>,
    /// The state that holds the type names of the input, and whether anything reads it.
    type_names: usize,
    learns_types: bool,
    next_state: usize,
    constant_units_left: usize,
    /// How many search terms there have been.
    terms: usize,
    notes: Vec<String>,
}

impl<'c> Lowerer<'_, 'c> {
    /// A new place for a stateful built-in's state. Those of one lateral scope have numbers in a row.
    fn state(&mut self) -> usize {
        let state = self.ir.state();
        self.next_state = state + 1;
        state
    }

    /// Counts `units` of constant data, if there is room for them.
    fn affords(&mut self, units: usize) -> bool {
        self.constant_units_left.checked_sub(units).map(|left| self.constant_units_left = left).is_some()
    }

    /// Runs `lower`, and then goes back to the present scope, frame and `this`.
    fn aside<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowering<'c, T>) -> Lowering<'c, T> {
        let before = (self.this, self.scope, self.frame);
        let lowered = lower(self)?;
        (self.this, self.scope, self.frame) = before;
        Ok(lowered)
    }
}
