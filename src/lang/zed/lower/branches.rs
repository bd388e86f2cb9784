//! Lowers the operators that split a stream, and those at which branches meet.

use super::levels::{Branch, Port};
use super::lowerer::{Lowerer, Lowering};
use super::sequence::{Choice, Parent, Sequence, Split};
use crate::bytecode::Step;
use crate::ir::{self, Sources};
use crate::lang::zed::aggregates;
use crate::lang::zed::ast::{Case, Expr, Join, JoinKind, Kind, Query};
use crate::lang::zed::runtime::{NO_VALUE, shape, streams};
use crate::pipeline::Operator;
use crate::pipeline::operators::{self, Branches, Merge, Pass, Summarize};
use crate::syntax::{Span, SyntaxError, printable};
use crate::value::{Kinds, Value};
use std::sync::Arc;

/// What taking a branch past one level counts as, in bytes of the expression.
const PASSING: usize = "pass | ".len();

type Row<'c> = Vec<ir::Expr<'c>>;

impl<'c> Lowerer<'_, 'c> {
    /// Lowers a branch that starts with the present `this`, and returns it with its own.
    fn branch(
        &mut self,
        parent: &Sequence<'c>,
        span: Span,
        lower: impl FnOnce(&mut Self, &mut Sequence<'c>) -> Lowering<'c, ()>,
    ) -> Lowering<'c, (Sequence<'c>, ir::Expr<'c>)> {
        let mut branch = Sequence::new(Parent::Branch(Branch::new(parent.level())));
        branch.sorted_by = parent.sorted_by;
        let ir = self.ir;
        let this = self.aside(|this| {
            ir.nested(span, || lower(this, &mut branch))?;
            this.settle(&mut branch).map(|()| this.this)
        })?;
        Ok((branch, this))
    }

    fn split(
        &mut self,
        choice: Choice<'c>,
        bodies: &[Query<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let branches = bodies.iter().map(|body| self.branch(sequence, span, |this, branch| this.query(*body, branch)));
        sequence.split = Some(Split { choice, branches: branches.collect::<Lowering<'c, _>>()?, span });
        Ok(())
    }

    pub(super) fn fork(&mut self, bodies: &[Query<'c>], span: Span, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        self.split(Choice::All, bodies, span, sequence)
    }

    pub(super) fn switch(
        &mut self,
        subject: Option<&'c Expr<'c>>,
        cases: &[Case<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let choice = if let Some(subject) = subject {
            let mut table = streams::Cases::default();
            for case in cases {
                if !table.add(case.test.map(|test| self.evaluate(test)).transpose()?) {
                    let span = case.test.map_or(span, |test| test.span);
                    ir.warn(SyntaxError::new(span, "an earlier case takes all the values of this one"));
                }
            }
            Choice::Index(ir.call(table.into_builtin(), &[self.nested(subject)?], span))
        } else {
            let always = ir.constant(Value::Bool(true));
            let tests = cases.iter().map(|case| case.test.map_or(Ok(always), |test| self.nested(test)));
            Choice::First(tests.collect::<Lowering<'c, _>>()?)
        };
        self.split(choice, &Vec::from_iter(cases.iter().map(|case| case.body)), span, sequence)
    }

    /// Finishes what waits to see the next operator.
    pub(super) fn settle(&mut self, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        self.combine(sequence)?;
        self.join_filters(sequence);
        Ok(())
    }

    /// Makes one stream of any branches.
    pub(super) fn combine(&mut self, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let Some(split) = sequence.split.take() else { return Ok(()) };
        self.meet(split, None, sequence, |this, _, _| Ok(vec![this.this]))
    }

    pub(super) fn merge(&mut self, key: &'c Expr<'c>, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let Some(split) = sequence.split.take() else {
            self.lint_keyword("merge", key);
            return self.nested(key).map(drop);
        };
        let merge = Arc::new(Merge(split.branches.len()));
        self.meet(split, Some(merge), sequence, |this, index, _| {
            this.repeat(key.span.range().len(), key.span)?;
            Ok(vec![this.this, this.nested(key)?, this.ir.constant(Value::of_index(index))])
        })
    }

    pub(super) fn join_streams(
        &mut self,
        join: &Join<'c>,
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let split = match join.second {
            Some(second) => self.with_second(span, sequence, |this, branch| this.query(second, branch))?,
            None => sequence.split.take().filter(|split| split.branches.len() == 2).ok_or_else(|| {
                SyntaxError::new(span, "a `join` needs exactly two branches")
                    .with_hint("put `fork (=> ... => ...)` before it, or write `join (file other.json) on ...`")
            })?,
        };
        if std::ptr::eq(join.keys[0], join.keys[1]) {
            self.repeat(join.keys[0].span.range().len(), span)?;
        }
        self.lint_join_keys(join.keys);
        let mut keys = split.branches.iter().zip(join.keys);
        let operator = operators::Join {
            emits_matched: join.kind != JoinKind::Anti,
            emits_unmatched: join.kind != JoinKind::Inner,
            is_reversed: keys
                .find_map(|((branch, _), key)| branch.sorted_by.filter(|(sorted, _)| *sorted == self.sort_key(key)))
                .is_some_and(|(_, order)| order.is_reversed),
        };
        self.meet(split, Some(Arc::new(operator)), sequence, |this, index, branch| {
            let side = if join.kind == JoinKind::Right { 1 - index } else { index };
            let key = this.join_key(join.keys[index])?;
            let key = branch.bind_unless(
                this.lint_join_key(key, join.keys[index], side == 0, operator.emits_unmatched),
                NO_VALUE,
                ir,
            );
            Ok(vec![this.this, key, ir.constant(Value::of_index(side))])
        })?;
        let [left, right] = [0, 1].map(|side| ir.step(self.this, Step::Index(side)));
        self.this = right;
        let joined = match join.assignments {
            [] => left,
            assignments => {
                let (added, keys) = self.cut_with_keys(assignments, span)?;
                ir.if_is(right, Kinds::MISSING, left, ir.call(streams::splice(keys), &[left, added], span))
            }
        };
        self.this = sequence.bind(joined, ir);
        Ok(())
    }

    fn join_key(&mut self, key: &'c Expr<'c>) -> Lowering<'c> {
        if let Kind::Binary(..) | Kind::Conditional(..) = key.kind {
            let error = SyntaxError::new(key.span, "a computed key needs parentheses");
            return Err(error.with_hint("the keys of the two sides have one `=` between them: `on a=b`"));
        }
        self.nested(key)
    }

    /// Each value meets the type of all, which is known only at the end.
    pub(super) fn fuse(&mut self, span: Span, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let ir = self.ir;
        let split = self.with_second(span, sequence, |this, branch| {
            let ty = ir.if_is(
                this.this,
                Kinds::MISSING,
                ir.constant(Value::Missing),
                this.built_in("typeof", vec![this.this], span)?,
            );
            this.feed(Summarize::exact(0, [aggregates::FUSE_TYPES]), &[ty], span, branch);
            this.this = ir.step(this.this, Step::Index(0));
            Ok(())
        })?;
        let join = operators::Join { emits_matched: true, emits_unmatched: false, is_reversed: false };
        self.meet(split, Some(Arc::new(join)), sequence, |this, side, _| {
            Ok(vec![this.this, ir.null(), ir.constant(Value::of_index(side))])
        })?;
        let sides = [0, 1].map(|side| ir.step(self.this, Step::Index(side)));
        self.this = sequence.bind(ir.call(shape::fused(), &sides, span), ir);
        Ok(())
    }

    /// The stream as it is, and a second branch.
    fn with_second(
        &mut self,
        span: Span,
        sequence: &mut Sequence<'c>,
        lower: impl FnOnce(&mut Self, &mut Sequence<'c>) -> Lowering<'c, ()>,
    ) -> Lowering<'c, Split<'c>> {
        self.combine(sequence)?;
        let first = self.branch(sequence, span, |_, _| Ok(()))?;
        Ok(Split { choice: Choice::All, branches: vec![first, self.branch(sequence, span, lower)?], span })
    }

    /// Lets branches meet at an operator, for which `row` makes each one's row, or else as one stream of their values.
    /// What comes out is then `this`.
    fn meet(
        &mut self,
        split: Split<'c>,
        operator: Option<Arc<dyn Operator>>,
        sequence: &mut Sequence<'c>,
        row: impl FnMut(&mut Self, usize, &mut Sequence<'c>) -> Lowering<'c, Row<'c>>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let span = split.span;
        if operator.is_none() && split.is_stateless() {
            // `fork (=> yield a => yield b)` is plain code, which collects what the branches emit.
            let action = self.end_branches(split, None, row)?;
            self.this = sequence.each(ir.collect(action), ir);
        } else if let Parent::Branch(_) = sequence.parent {
            // The inner branches of `fork (=> fork (=> head => tail) => ...)` meet at an operator of the outer one.
            let port = self.levels.add(split.level(), operator.unwrap_or_else(|| Arc::new(Pass)), ir);
            let action = self.end_branches(split, Some(port), row)?;
            self.leave_level(action, sequence);
            self.continue_from(port, sequence);
        } else {
            // The outermost branches of `fork (=> head => tail)` have ended, so their levels can become stages.
            let action = self.end_branches(split, None, row)?;
            let action = self.lay_levels(action, span, sequence);
            self.this = sequence.pipe(action, operator, span, ir);
        }
        Ok(())
    }

    /// Ends all branches on one level, each with its row for `port` or, without one, for the stage. Returns the code
    /// that sends a value into them.
    fn end_branches(
        &mut self,
        split: Split<'c>,
        port: Option<Port>,
        mut row: impl FnMut(&mut Self, usize, &mut Sequence<'c>) -> Lowering<'c, Row<'c>>,
    ) -> Lowering<'c> {
        let ir = self.ir;
        let level = split.level();
        let mut openings = Vec::new();
        for (index, (mut branch, this)) in split.branches.into_iter().enumerate() {
            self.this = this;
            self.pass_levels(&mut branch, level, split.span)?;
            let row = row(self, index, &mut branch)?;
            let action = match port {
                Some(port) => self.levels.emit_to(port, &row, ir),
                None => ir.emit_row(&row),
            };
            self.leave_level(action, &mut branch);
            openings.push(branch.opening().unwrap_or_else(|| ir.nothing()));
        }
        Ok(self.choose(split.choice, &openings))
    }

    /// Takes a branch up to `level`, past the operators of longer ones.
    fn pass_levels(&mut self, branch: &mut Sequence<'c>, level: usize, span: Span) -> Lowering<'c, ()> {
        while branch.level() < level {
            self.repeat(PASSING, span)?;
            self.feed(Pass, &[self.this], span, branch);
        }
        Ok(())
    }

    fn choose(&self, choice: Choice<'c>, actions: &[ir::Expr<'c>]) -> ir::Expr<'c> {
        let ir = self.ir;
        match choice {
            Choice::All => ir.sequence(actions),
            Choice::Index(index) => ir.select(index, actions),
            Choice::First(tests) => {
                let cases = tests.into_iter().zip(actions).rev();
                cases.fold(ir.nothing(), |others, (test, action)| ir.if_is(test, Kinds::TRUE, action, others))
            }
        }
    }

    /// Makes a stage of each level. `action` feeds the first, and this returns the code after the last.
    fn lay_levels(&mut self, action: ir::Expr<'c>, span: Span, sequence: &mut Sequence<'c>) -> ir::Expr<'c> {
        std::mem::take(&mut self.levels.all).into_iter().fold(action, |action, mut level| {
            let operator = Arc::new(Branches::new(std::mem::take(&mut level.operators)));
            level.dispatch(sequence.pipe(action, Some(operator), span, self.ir), self.ir)
        })
    }

    /// Lowers a whole query that has a `file`. That may stand anywhere, so all of the query is one branch.
    pub(super) fn query_with_files(&mut self, query: Query<'c>, sequence: &mut Sequence<'c>) -> Lowering<'c, Sources> {
        let ir = self.ir;
        let span = Span::new(0, self.source.len());
        self.levels.files = Some(Vec::new());
        let (mut branch, this) = self.branch(sequence, span, |this, branch| {
            branch.starts_at_input = true;
            this.query(query, branch)
        })?;
        self.this = this;
        // What a later `file` has cut off may have more levels than the rest.
        self.pass_levels(&mut branch, self.levels.all.len(), span)?;
        self.leave_level(ir.emit(self.this), &mut branch);
        let opening = branch.opening().unwrap_or_else(|| ir.nothing());
        let files = self.levels.files.take().unwrap_or_default();
        let names = Vec::from_iter(files.iter().map(|(path, _)| Box::from(*path)));
        let actions = Vec::from_iter(files.iter().map(|(_, bodies)| ir.sequence(bodies)).chain([opening]));
        let index = ir.call(streams::source(&names), &[], span);
        let action = self.lay_levels(ir.select(index, &actions), span, sequence);
        self.this = sequence.pipe(action, None, span, ir);
        Ok(Sources { names, are_all: opening.is_inert })
    }

    pub(super) fn file(&mut self, path: &'c str, span: Span, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let refusal = match &self.options.has_source {
            _ if self.levels.files.is_none() => "a file cannot be read inside `over`".to_owned(),
            None => "no file can be read here: the host has named no sources".to_owned(),
            Some(has_source) if !has_source(path) => format!("there is no source named `{}`", printable(path)),
            Some(_) => {
                self.leave_level(self.ir.nothing(), sequence);
                if let Parent::Branch(branch) = &mut sequence.parent {
                    self.levels.read_from_file(path, branch);
                }
                sequence.starts_at_input = true;
                self.this = self.ir.input();
                return Ok(());
            }
        };
        Err(SyntaxError::new(span, refusal).with_hint("to search for the word, quote it: \"file\""))
    }
}
