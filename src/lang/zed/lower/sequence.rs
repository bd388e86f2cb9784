//! A sequence of operators as it is being lowered.

use super::lowerer::Lowerer;
use crate::ir::{self, Builder, LoweredStage};
use crate::lang::zed::ast::Binary;
use crate::lang::zed::runtime::NO_VALUE;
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
pub(super) struct Sequence<'c> {
    links: Vec<Link<'c>>,
    /// Those that are finished. A lateral scope has none, as it runs within one record.
    stages: Option<Vec<LoweredStage<'c>>>,
    /// The tests of the latest filters in a row. They wait to be joined, as Zed takes `a | b` for `a and b`.
    pub(super) filters: Vec<(ir::Expr<'c>, Span)>,
    pub(super) has_declarations: bool,
    /// How many operators there have been, the one being lowered included.
    pub(super) operators: usize,
    /// The expression of the latest `assert`, or `yield` of one value.
    pub(super) test: Option<ir::Expr<'c>>,
}

impl<'c> Sequence<'c> {
    pub(super) fn of_query() -> Self {
        Self { stages: Some(Vec::new()), ..Self::default() }
    }

    /// Whether nothing has yet been done to the query's input.
    fn is_at_input(&self) -> bool {
        self.links.is_empty() && self.is_in_first_stage()
    }

    pub(super) fn is_in_first_stage(&self) -> bool {
        self.stages.as_ref().is_some_and(Vec::is_empty)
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

    /// Ends the query's stage here, so that what keeps state after it does not hold up the work before it.
    pub(super) fn end_stage(&mut self, this: ir::Expr<'c>, ir: &Builder<'c>) -> ir::Expr<'c> {
        if self.stages.is_none() || self.links.is_empty() {
            return this;
        }
        let body = self.close(&[this], ir);
        self.stages.iter_mut().for_each(|stages| stages.push(LoweredStage { body, operator: None }));
        ir.input()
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
    /// Ends the whole query. Gives the one expression that it comes to, if it comes to one.
    pub(super) fn finish(&mut self, sequence: &mut Sequence<'c>) -> Option<ir::Expr<'c>> {
        let has_only_filters = sequence.is_at_input();
        let filter = self.join_filters(sequence);
        if has_only_filters { filter } else { sequence.test.filter(|_| sequence.operators == 1) }
    }

    /// Applies the filters that wait as one, and gives its test. If they open the query it drops all that is not true.
    /// Later it passes errors on in place of `this`.
    pub(super) fn join_filters(&mut self, sequence: &mut Sequence<'c>) -> Option<ir::Expr<'c>> {
        let ir = self.ir;
        let filters = std::mem::take(&mut sequence.filters);
        let &(first, span) = filters.first()?;
        let test = if filters.len() == 1 { first } else { self.join(Binary::And, &filters) };
        if sequence.is_at_input() && !sequence.has_declarations {
            sequence.only(test, Kinds::TRUE);
        } else {
            let verdict = sequence.bind_unless(self.verdict(test, span), Kinds::FALSE.or(NO_VALUE), ir);
            self.this = sequence.bind_unless(ir.if_is(verdict, Kinds::TRUE, self.this, verdict), NO_VALUE, ir);
        }
        Some(test)
    }

    /// Hands `row` to an operator that keeps state. What that gives is then `this`.
    pub(super) fn feed(&mut self, operator: Operator, row: &[ir::Expr<'c>], span: Span, sequence: &mut Sequence<'c>) {
        let ir = self.ir;
        let body = sequence.close(row, ir);
        self.this = match &mut sequence.stages {
            Some(stages) => {
                stages.push(LoweredStage { body, operator: Some(operator) });
                ir.input()
            }
            None => sequence.each(ir.call(operator.into_function().into(), &[ir.collect(body)], span), ir),
        };
    }
}
