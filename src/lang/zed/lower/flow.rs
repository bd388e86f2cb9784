//! A pipeline as it is being lowered.

use super::Lowerer;
use crate::ir::{self, Builder, LoweredStage};
use crate::pipeline::{Hold, Keep, Operator};
use crate::syntax::Span;
use crate::value::Kinds;

/// What stands between the start of a stage and the rest of it.
enum Link<'c> {
    Let { variable: ir::Expr<'c>, value: ir::Expr<'c> },
    Each { variable: ir::Expr<'c>, array: ir::Expr<'c> },
    Only { test: ir::Expr<'c>, kinds: Kinds },
}

#[derive(Default)]
pub(super) struct Flow<'c> {
    links: Vec<Link<'c>>,
    /// Those that are finished. A lateral scope has none, as it runs within one record.
    stages: Option<Vec<LoweredStage<'c>>>,
    /// How many operators and declarations there have been, the one being lowered included.
    pub(super) length: usize,
    /// How many of those are operators.
    pub(super) operators: usize,
    /// The expression of the latest filter, or `yield` of one value.
    pub(super) test: Option<ir::Expr<'c>>,
}

impl<'c> Flow<'c> {
    pub(super) fn of_query() -> Self {
        Self { stages: Some(Vec::new()), ..Self::default() }
    }

    /// Whether the operator being lowered opens the whole query.
    pub(super) fn is_opening(&self) -> bool {
        self.stages.is_some() && self.length == 1
    }

    /// The one expression that the whole query is, if it is one.
    pub(super) fn sole_test(&self) -> Option<ir::Expr<'c>> {
        self.test.filter(|_| self.operators == 1)
    }

    /// Evaluates `value` once, and gives the variable that holds it.
    pub(super) fn bind(&mut self, value: ir::Expr<'c>, ir: &Builder<'c>) -> ir::Expr<'c> {
        let variable = ir.variable();
        self.links.push(Link::Let { variable, value });
        variable
    }

    /// Like [`Self::bind`], but goes on only if the value is not of the `dropped` kinds.
    pub(super) fn bind_unless(&mut self, value: ir::Expr<'c>, dropped: Kinds, ir: &Builder<'c>) -> ir::Expr<'c> {
        let variable = self.bind(value, ir);
        if value.gives.meets(dropped) {
            self.only(variable, dropped.others());
        }
        variable
    }

    /// Goes on once for each element, and gives the variable that holds it.
    pub(super) fn each(&mut self, array: ir::Expr<'c>, ir: &Builder<'c>) -> ir::Expr<'c> {
        let variable = ir.variable();
        self.links.push(Link::Each { variable, array });
        variable
    }

    /// Goes on only if `test` is of these kinds.
    pub(super) fn only(&mut self, test: ir::Expr<'c>, kinds: Kinds) {
        self.links.push(Link::Only { test, kinds });
    }

    /// Ends the links so far with emitting `row`.
    pub(super) fn close(&mut self, row: &[ir::Expr<'c>], ir: &Builder<'c>) -> ir::Expr<'c> {
        self.links.drain(..).rev().fold(ir.emit_row(row), |rest, link| match link {
            Link::Let { variable, value } => ir.let_in(variable, value, rest),
            Link::Each { variable, array } => ir.each(variable, array, rest),
            Link::Only { test, kinds } => ir.if_is(test, kinds, rest, ir.nothing()),
        })
    }

    /// Lets a `sort` that comes right before keep only these values, and says whether there is one.
    pub(super) fn trim_sort(&mut self, kept: Keep) -> bool {
        let last = self.stages.as_mut().and_then(|stages| stages.last_mut()).filter(|_| self.links.is_empty());
        match last.and_then(|stage| stage.operator.as_mut()) {
            Some(Operator::Hold(Hold { keep: keep @ Keep::All, .. })) => *keep = kept,
            _ => return false,
        }
        true
    }

    pub(super) fn into_stages(mut self, this: ir::Expr<'c>, ir: &Builder<'c>) -> Vec<LoweredStage<'c>> {
        let mut stages = self.stages.take().unwrap_or_default();
        if stages.is_empty() || !self.links.is_empty() {
            stages.push(LoweredStage { body: self.close(&[this], ir), operator: None });
        }
        stages
    }
}

impl<'c> Lowerer<'_, 'c> {
    /// Hands `row` to an operator that keeps state. What that gives is then `this`.
    pub(super) fn feed(&mut self, operator: Operator, row: &[ir::Expr<'c>], span: Span, flow: &mut Flow<'c>) {
        let ir = self.ir;
        let body = flow.close(row, ir);
        self.this = match &mut flow.stages {
            Some(stages) => {
                stages.push(LoweredStage { body, operator: Some(operator) });
                ir.input()
            }
            None => flow.each(ir.call(operator.into_function().into(), &[ir.collect(body)], span), ir),
        };
    }
}
