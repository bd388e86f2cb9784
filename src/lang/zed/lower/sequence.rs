//! A sequence of operators as it is being lowered.

use super::circuit::{Branch, Port};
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

/// What a sequence is a part of, which decides where its stages go.
#[derive(Default)]
pub(super) enum Home<'c> {
    /// A lateral scope runs within one record, so it has no stages.
    #[default]
    Record,
    /// With the stages that are finished.
    Query(Vec<LoweredStage<'c>>),
    Branch(Branch<'c>),
}

#[derive(Default)]
pub(super) struct Sequence<'c> {
    links: Vec<Link<'c>>,
    pub(super) home: Home<'c>,
    /// Whether the links start from records as they are read.
    pub(super) starts_at_input: bool,
    /// The tests of the latest filters in a row. They wait to be joined, as Zed takes `a | b` for `a and b`.
    pub(super) filters: Vec<(ir::Expr<'c>, Span)>,
    /// The branches, if it has just been split. The next operator says how they meet.
    pub(super) split: Option<Split<'c>>,
    /// The key of the latest `sort -r`, while the values are still in that order.
    pub(super) descending_by: Option<&'c [&'c str]>,
    pub(super) has_declarations: bool,
    /// How many operators there have been, the one being lowered included.
    pub(super) operators: usize,
    /// The expression of the latest `assert`, or `yield` of one value.
    pub(super) test: Option<ir::Expr<'c>>,
}

/// Branches that have not met again.
pub(super) struct Split<'c> {
    pub(super) choice: Choice<'c>,
    /// Each with its `this`.
    pub(super) branches: Vec<(Sequence<'c>, ir::Expr<'c>)>,
    pub(super) span: Span,
}

/// Which branches take a value.
pub(super) enum Choice<'c> {
    All,
    /// The first whose test is true.
    First(Vec<ir::Expr<'c>>),
    /// The one at this place.
    At(ir::Expr<'c>),
}

impl<'c> Sequence<'c> {
    pub(super) fn new(home: Home<'c>) -> Self {
        Self { starts_at_input: matches!(home, Home::Query(_)), home, ..Self::default() }
    }

    /// Whether nothing has yet been done to the query's input.
    fn is_at_input(&self) -> bool {
        self.links.is_empty() && self.starts_at_input
    }

    pub(super) fn is_in_first_stage(&self) -> bool {
        matches!(&self.home, Home::Query(stages) if stages.is_empty())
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
        if value.kinds.meets(dropped) {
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
        if !matches!(self.home, Home::Query(_)) || self.links.is_empty() {
            return this;
        }
        self.pipe(ir.emit(this), None, Span::default(), ir)
    }

    /// Ends the links so far with an action.
    pub(super) fn close(&mut self, action: ir::Expr<'c>, ir: &Builder<'c>) -> ir::Expr<'c> {
        self.starts_at_input = false;
        self.links.drain(..).rev().fold(action, |rest, link| match link {
            Link::Let { variable, value } => ir.let_in(variable, value, rest),
            Link::Each { variable, array } => ir.each(variable, array, rest),
            Link::Only { test, kinds } => ir.if_is(test, kinds, rest, ir.nothing()),
        })
    }

    /// Hands what `action` emits to an operator, outside any branch, and gives what comes out.
    pub(super) fn pipe(
        &mut self,
        action: ir::Expr<'c>,
        operator: Option<Operator>,
        span: Span,
        ir: &Builder<'c>,
    ) -> ir::Expr<'c> {
        let body = self.close(action, ir);
        if let Home::Query(stages) = &mut self.home {
            stages.push(LoweredStage { body, operator });
            return ir.input();
        }
        let rows = ir.collect(body);
        self.each(operator.map_or(rows, |operator| ir.call(operator.into_function().into(), &[rows], span)), ir)
    }

    pub(super) fn into_stages(mut self, this: ir::Expr<'c>, ir: &Builder<'c>) -> Vec<LoweredStage<'c>> {
        if self.is_in_first_stage() || !self.links.is_empty() {
            self.pipe(ir.emit(this), None, Span::default(), ir);
        }
        if let Home::Query(stages) = self.home { stages } else { Vec::new() }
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
        let Home::Branch(Branch { level, .. }) = sequence.home else {
            self.this = sequence.pipe(ir.emit_row(row), Some(operator), span, ir);
            return;
        };
        let port = self.circuit.add(level, operator, ir);
        self.leave_level(self.circuit.emit_to(port, row, ir), sequence);
        self.go_on_from(port, sequence);
    }

    /// Ends a branch's code for its level with an action.
    pub(super) fn leave_level(&mut self, action: ir::Expr<'c>, sequence: &mut Sequence<'c>) {
        let body = sequence.close(action, self.ir);
        if let Home::Branch(branch) = &mut sequence.home {
            self.circuit.connect(branch, body);
        }
    }

    /// Makes a branch take what an operator gives.
    pub(super) fn go_on_from(&mut self, port: Port, sequence: &mut Sequence<'c>) {
        if let Home::Branch(branch) = &mut sequence.home {
            self.this = self.circuit.draw(port, branch, self.ir);
        }
    }

    /// Lets a `sort` that comes right before keep only these values, and says whether there is one.
    pub(super) fn trim_sort(&mut self, kept: Keep, sequence: &mut Sequence<'c>) -> bool {
        let last = match &mut sequence.home {
            _ if !sequence.links.is_empty() => None,
            Home::Query(stages) => stages.last_mut().and_then(|stage| stage.operator.as_mut()),
            Home::Branch(branch) => self.circuit.operator_before(branch),
            Home::Record => None,
        };
        let Some(Operator::Hold(Hold { keep: keep @ Keep::All, .. })) = last else { return false };
        *keep = kept;
        true
    }
}
