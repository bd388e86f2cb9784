//! A sequence of operators as it is being lowered.

use super::levels::{Branch, Port};
use super::lowerer::Lowerer;
use crate::ir::{self, Builder, Builtin, LoweredStage, Semantics};
use crate::lang::zed::ast::Binary;
use crate::lang::zed::ast::{self, SortOrder};
use crate::lang::zed::runtime::NO_VALUE;
use crate::pipeline::operators::{Keep, Sort};
use crate::pipeline::{Operator, as_function};
use crate::syntax::Span;
use crate::value::Kinds;
use std::any::Any;
use std::sync::Arc;

/// What stands between the start of a stage and the rest of it.
enum Link<'c> {
    Let { variable: ir::Expr<'c>, value: ir::Expr<'c> },
    Each { variable: ir::Expr<'c>, array: ir::Expr<'c> },
    Only { test: ir::Expr<'c>, kinds: Kinds },
}

/// What a sequence is a part of, which decides where its stages go.
#[derive(Default)]
pub(super) enum Parent<'c> {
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
    pub(super) parent: Parent<'c>,
    /// Whether the links start from records as they are read.
    pub(super) starts_at_input: bool,
    /// The tests of the latest filters in a row. They wait to be joined, as Zed takes `a | b` for `a and b`.
    pub(super) filters: Vec<(ir::Expr<'c>, Span)>,
    /// The branches, if it has just been split. The next operator says how they meet.
    pub(super) split: Option<Split<'c>>,
    /// The key by which its values are known to be in order. A `join` on that key keeps the direction.
    pub(super) sorted_by: Option<(&'c [&'c str], SortOrder)>,
    pub(super) has_declarations: bool,
    pub(super) has_filters: bool,
    /// The `this` that its links start from, and the operators since then, while they all keep no state.
    pub(super) stateless_start: Option<(ir::Expr<'c>, Vec<ast::Operator<'c>>)>,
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

impl Split<'_> {
    /// The level on which the branches can meet, which is that of the longest.
    pub(super) fn level(&self) -> usize {
        self.branches.iter().map(|(branch, _)| branch.level()).max().unwrap_or_default()
    }

    pub(super) fn is_stateless(&self) -> bool {
        self.branches.iter().all(|(branch, _)| matches!(branch.parent, Parent::Branch(branch) if branch.is_stateless()))
    }
}

/// Which branches take a value.
pub(super) enum Choice<'c> {
    All,
    /// The first whose test is true.
    First(Vec<ir::Expr<'c>>),
    /// The one at this index.
    Index(ir::Expr<'c>),
}

impl<'c> Sequence<'c> {
    pub(super) fn new(parent: Parent<'c>) -> Self {
        Self { starts_at_input: matches!(parent, Parent::Query(_)), parent, ..Self::default() }
    }

    /// The level of a branch's next operator.
    pub(super) fn level(&self) -> usize {
        if let Parent::Branch(branch) = self.parent { branch.level } else { 0 }
    }

    /// A branch's [opening](Branch::opening).
    pub(super) fn opening(&self) -> Option<ir::Expr<'c>> {
        if let Parent::Branch(branch) = self.parent { branch.opening } else { None }
    }

    /// Whether nothing has yet been done to the query's input.
    fn is_at_input(&self) -> bool {
        self.links.is_empty() && self.starts_at_input
    }

    pub(super) fn is_at_stage_start(&self) -> bool {
        self.links.is_empty() && self.filters.is_empty() && self.split.is_none()
    }

    pub(super) fn is_in_first_stage(&self) -> bool {
        matches!(&self.parent, Parent::Query(stages) if stages.is_empty())
    }

    /// Evaluates `value` once, and returns the variable that holds it.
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

    /// Goes on once for each element, and returns the variable that holds it.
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
        if !matches!(self.parent, Parent::Query(_)) || self.links.is_empty() {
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

    /// Hands what `action` emits to an operator, outside any branch, and returns what comes out.
    pub(super) fn pipe(
        &mut self,
        action: ir::Expr<'c>,
        operator: Option<Arc<dyn Operator>>,
        span: Span,
        ir: &Builder<'c>,
    ) -> ir::Expr<'c> {
        let body = self.close(action, ir);
        if let Parent::Query(stages) = &mut self.parent {
            stages.push(LoweredStage { body, operator });
            return ir.input();
        }
        let rows = ir.collect(body);
        let as_builtin = |operator| Builtin::from(as_function(operator)).semantics(Semantics::CARRIES_ALL);
        self.each(operator.map_or(rows, |operator| ir.call(as_builtin(operator), &[rows], span)), ir)
    }

    pub(super) fn into_stages(mut self, this: ir::Expr<'c>, ir: &Builder<'c>) -> Vec<LoweredStage<'c>> {
        if self.is_in_first_stage() || !self.links.is_empty() {
            self.pipe(ir.emit(this), None, Span::default(), ir);
        }
        if let Parent::Query(stages) = self.parent { stages } else { Vec::new() }
    }
}

impl<'c> Lowerer<'_, 'c> {
    /// Ends the whole query. Returns the one expression that it comes to, if it comes to one.
    pub(super) fn finish(&mut self, sequence: &mut Sequence<'c>) -> Option<ir::Expr<'c>> {
        let has_only_filters = sequence.is_at_input();
        let filter = self.join_filters(sequence);
        if has_only_filters { filter } else { sequence.test.filter(|_| sequence.operators == 1) }
    }

    /// Applies the filters that wait as one, and returns its test. If they open the query it drops all that is not
    /// true. Later it passes errors on in place of `this`.
    pub(super) fn join_filters(&mut self, sequence: &mut Sequence<'c>) -> Option<ir::Expr<'c>> {
        let ir = self.ir;
        let filters = std::mem::take(&mut sequence.filters);
        let &(first, span) = filters.first()?;
        sequence.has_filters = true;
        let test = if filters.len() == 1 { first } else { self.join(Binary::And, &filters) };
        if sequence.is_at_input() && !sequence.has_declarations {
            sequence.only(test, Kinds::TRUE);
        } else {
            let verdict = sequence.bind_unless(self.verdict(test, span), Kinds::FALSE.or(NO_VALUE), ir);
            self.this = sequence.bind_unless(ir.if_is(verdict, Kinds::TRUE, self.this, verdict), NO_VALUE, ir);
        }
        Some(test)
    }

    /// Hands `row` to an operator that keeps state. What that returns is then `this`.
    pub(super) fn feed(
        &mut self,
        operator: impl Operator,
        row: &[ir::Expr<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) {
        self.feed_after(None, operator, row, span, sequence);
    }

    /// The same, but the rows of a sequence that starts from the same values go to the operator first.
    pub(super) fn feed_after(
        &mut self,
        first: Option<(Sequence<'c>, Vec<ir::Expr<'c>>)>,
        operator: impl Operator,
        row: &[ir::Expr<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) {
        let ir = self.ir;
        let operator: Arc<dyn Operator> = Arc::new(operator);
        let port = match sequence.parent {
            Parent::Branch(Branch { level, .. }) => Some(self.levels.add(level, Arc::clone(&operator), ir)),
            _ => None,
        };
        let emit =
            |row: &[ir::Expr<'c>]| port.map_or_else(|| ir.emit_row(row), |port| self.levels.emit_to(port, row, ir));
        let mut action = emit(row);
        if let Some((mut first, row)) = first {
            action = ir.sequence(&[first.close(emit(&row), ir), sequence.close(action, ir)]);
        }
        match port {
            Some(port) => {
                self.leave_level(action, sequence);
                self.continue_from(port, sequence);
            }
            None => self.this = sequence.pipe(action, Some(operator), span, ir),
        }
    }

    /// Ends a branch's code for its level with an action.
    pub(super) fn leave_level(&mut self, action: ir::Expr<'c>, sequence: &mut Sequence<'c>) {
        let body = sequence.close(action, self.ir);
        if let Parent::Branch(branch) = &mut sequence.parent {
            self.levels.connect(branch, body);
        }
    }

    /// Makes a branch take what an operator returns.
    pub(super) fn continue_from(&mut self, port: Port, sequence: &mut Sequence<'c>) {
        if let Parent::Branch(branch) = &mut sequence.parent {
            self.this = self.levels.read_from(port, branch, self.ir);
        }
    }

    /// Lets a `sort` that comes right before keep only these values, and says whether there is one.
    pub(super) fn trim_sort(&mut self, kept: Keep, sequence: &mut Sequence<'c>) -> bool {
        let last = match &mut sequence.parent {
            _ if !sequence.links.is_empty() => None,
            Parent::Query(stages) => stages.last_mut().and_then(|stage| stage.operator.as_mut()),
            Parent::Branch(branch) => self.levels.operator_before(branch),
            Parent::Record => None,
        };
        let Some(last) = last else { return false };
        let Some(&sort @ Sort { keep: Keep::All, .. }) = (&**last as &dyn Any).downcast_ref() else { return false };
        *last = Arc::new(Sort { keep: kept, ..sort });
        true
    }
}
