//! Lowers names, operators and access.

use super::lowerer::{Lowerer, Lowering};
use super::scope::{Binding, Callable, Owner};
use crate::bytecode::{Arithmetic, Step};
use crate::ir::{self, Builtin, Check, Semantics};
use crate::lang::tree::run_of;
use crate::lang::zed::ast::{Binary, Expr, Kind};
use crate::lang::zed::functions::{self, Form};
use crate::lang::zed::runtime::logic::{self, VERDICT};
use crate::lang::zed::runtime::{access, arithmetic, compare, construct, re2, search};
use crate::platform::stack::deep;
use crate::runtime::Pattern;
use crate::syntax::{Span, SyntaxError, printable};
use crate::value::{Kinds, Primitive, Value};

impl<'c> Lowerer<'_, 'c> {
    /// An expression inside another.
    pub(super) fn nested(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        self.ir.nested(expr.span, || self.expr(expr))
    }

    pub(super) fn all_nested(&mut self, exprs: &[&'c Expr<'c>]) -> Lowering<'c, Vec<ir::Expr<'c>>> {
        exprs.iter().map(|expr| self.nested(expr)).collect()
    }

    /// Like [`Self::nested`], but a constant if it comes to one.
    pub(super) fn folded(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        self.nested(expr).map(|lowered| self.ir.optimise(lowered))
    }

    /// An operand of an operator. Parentheses around it are the one level that it adds.
    fn operand(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        if let Kind::Group(_) = expr.kind { self.expr(expr) } else { self.nested(expr) }
    }

    fn expr(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let span = expr.span;
        deep(|| match expr.kind {
            Kind::Literal(value) => Ok(ir.constant(value)),
            Kind::Regex(text) => Ok(ir.constant(Value::Str(text))),
            Kind::Type(text) => self.type_value(text, span),
            Kind::Name(name) => self.name(name, span),
            Kind::Term(term) => {
                self.terms += 1;
                self.lint_term(term);
                Ok(ir.call(self.search_for(term)?, &[self.this], span))
            }
            Kind::Template(parts) => Ok(ir.call(construct::template(), &self.all_nested(parts)?, span)),
            Kind::Group(inner) => self.nested(inner),
            Kind::Not(operand) => Ok(match self.operand(operand)? {
                truth if truth.kinds.within(Kinds::BOOL) => ir.is(truth, Kinds::FALSE),
                other => ir.call(logic::not(), &[other], span),
            }),
            Kind::Negate(operand) => Ok(ir.call(arithmetic::negate(), &[self.operand(operand)?], span)),
            Kind::Binary(operator @ (Binary::And | Binary::Or), ..) => self.connective(operator, expr),
            Kind::Binary(operator, left, right) => self.binary(operator, left, right, span),
            Kind::Conditional(test, then, otherwise) => {
                let verdict = self.expr(test)?;
                let arms = [self.operand(then)?, self.expr(otherwise)?];
                Ok(self.conditional(verdict, arms, test.span))
            }
            Kind::Field(record, name) => Ok(ir.step(self.stepped_into(record)?, Step::Key(name))),
            Kind::Index(container, index) => self.index(container, index, false),
            Kind::Slice(sliced, from, to) => {
                let sliced = self.expr(sliced)?;
                let mut bound = |bound: Option<_>, open| {
                    bound.map_or(Ok(ir.constant(Value::Int(open))), |bound| self.nested(bound))
                };
                Ok(ir.call(
                    access::slice().semantics(Semantics::Carries(1)),
                    &[sliced, bound(from, 0)?, bound(to, i64::MAX)?],
                    span,
                ))
            }
            Kind::Call(call) => self.call(call),
            Kind::Cast(ty, value) => {
                let arguments = self.all_nested(&[value, ty])?;
                self.built_in("cast", arguments, span)
            }
            Kind::Record(members) => self.record(members, span),
            Kind::Array(items) => self.list(construct::Container::Array, items, span),
            Kind::Set(items) => self.list(construct::Container::Set, items, span),
            Kind::Map(entries) => self.map(entries, span),
            Kind::Lateral(lateral) => Ok(ir.call(
                construct::lateral_result().semantics(Semantics::CARRIES_ALL),
                &[self.lateral(lateral, span)?],
                span,
            )),
        })
    }

    fn name(&self, name: &'c str, span: Span) -> Lowering<'c> {
        match self.binding(name) {
            _ if name == "this" => Ok(self.this),
            None => match name.strip_prefix('$').map(|name| self.options.parameter(name, self.ir, true)) {
                None => Ok(self.field(&[name])),
                Some(None) => {
                    self.lint_parameter(name);
                    Ok(self.field(&[name]))
                }
                Some(Some(parameter)) if matches!(self.owner, Owner::Constant(_)) && parameter.as_const().is_none() => {
                    Err(SyntaxError::new(
                        span,
                        format!("`{}` is bound only later, so it is no constant", printable(name)),
                    ))
                }
                Some(Some(parameter)) => Ok(parameter),
            },
            Some(Binding::Path(path)) => Ok(self.field(path)),
            Some(Binding::Constant(value)) => Ok(value),
            Some(Binding::Variable(variable, owner)) if owner == self.owner => Ok(variable),
            Some(Binding::Variable(..)) => Err(SyntaxError::new(
                span,
                format!("a `func` or a constant cannot use the variable `{}`", printable(name)),
            )),
        }
    }

    pub(super) fn field(&self, path: &[&'c str]) -> ir::Expr<'c> {
        path.iter().fold(self.this, |record, name| self.ir.step(record, Step::Key(name)))
    }

    /// The left side of a dot.
    fn stepped_into(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        if let Kind::Index(container, index) = expr.kind { self.index(container, index, true) } else { self.expr(expr) }
    }

    /// A step knows no strings and no errors. Neither has fields, so it will do for an index that a field follows.
    fn index(&mut self, container: &'c Expr<'c>, index: &'c Expr<'c>, is_stepped_into: bool) -> Lowering<'c> {
        let ir = self.ir;
        let span = index.span;
        let index = self.folded(index)?;
        Ok(match index.as_const() {
            Some(Value::Str(name)) => ir.step(deep(|| self.stepped_into(container))?, Step::Key(name)),
            Some(Value::Int(at)) if is_stepped_into => ir.step(self.expr(container)?, Step::Index(at)),
            Some(Value::Int(at)) => {
                ir.call(access::index().semantics(Semantics::Indexes(at)), &[self.expr(container)?, index], span)
            }
            _ => {
                let container = self.expr(container)?;
                let builtin = match container.node {
                    ir::Node::Const(table) => access::index_in_constant(table),
                    ir::Node::Parameter { name, .. } => access::index_in_parameter(name.into()),
                    _ => access::index(),
                };
                ir.call(builtin.semantics(Semantics::Carries(1)), &[container, index], span)
            }
        })
    }

    /// A boolean or an error.
    pub(super) fn verdict(&self, test: ir::Expr<'c>, span: Span) -> ir::Expr<'c> {
        if test.kinds.within(VERDICT) { test } else { self.ir.call(logic::boolean(), &[test], span) }
    }

    /// A whole chain of `and`, or of `or`.
    fn connective(&mut self, operator: Binary, expr: &'c Expr<'c>) -> Lowering<'c> {
        let operands = run_of(expr, |expr| match expr.kind {
            Kind::Binary(found, left, right) if found == operator => Some((left, right)),
            _ => None,
        });
        let tests = operands.iter().map(|operand| Ok((self.expr(operand)?, operand.span)));
        let tests = tests.collect::<Lowering<'c, Vec<_>>>()?;
        Ok(self.join(operator, &tests))
    }

    /// Joins tests by `and` or by `or`. Any error ends the run, but `or` goes on past a missing value.
    pub(super) fn join(&self, operator: Binary, tests: &[(ir::Expr<'c>, Span)]) -> ir::Expr<'c> {
        let verdicts: Vec<_> = tests.iter().map(|&(test, span)| self.verdict(test, span)).collect();
        let passed = if operator == Binary::And { Kinds::TRUE } else { Kinds::FALSE.or(Kinds::MISSING) };
        self.ir.first(&verdicts, passed.others())
    }

    fn binary(&mut self, operator: Binary, left: &'c Expr<'c>, right: &'c Expr<'c>, span: Span) -> Lowering<'c> {
        let ir = self.ir;
        if let Binary::Compare(comparison) = operator {
            self.lint_comparison(comparison, left, right);
        }
        let left = self.expr(left)?;
        if let Kind::Regex(text) = right.kind {
            return Ok(ir.call(search::matches(self.pattern(text, right.span)?), &[left], span));
        }
        let right = self.expr(right)?;
        let inline = match operator {
            Binary::Compare(comparison) => {
                let right = ir.optimise(right);
                return Ok(ir.compare(
                    comparison,
                    [left, right],
                    compare::comparison(
                        comparison,
                        matches!(right.node, ir::Node::Const(_) | ir::Node::Parameter { .. }),
                    ),
                    span,
                ));
            }
            Binary::In => return Ok(self.within(left, ir.optimise(right), span)),
            Binary::Add => Arithmetic::Add,
            Binary::Subtract => Arithmetic::Subtract,
            Binary::Multiply => Arithmetic::Multiply,
            _ => return Ok(ir.call(arithmetic::binary(operator), &[left, right], span)),
        };
        Ok(ir.compute(inline, [left, right], arithmetic::binary(operator), span))
    }

    fn within(&mut self, item: ir::Expr<'c>, container: ir::Expr<'c>, span: Span) -> ir::Expr<'c> {
        let constant = container.as_const().filter(|constant| self.affords(constant.weight().units()));
        match constant.and_then(compare::within_constant) {
            Some(look_up) => self.ir.call(look_up, &[item], span),
            None => {
                let text = item.as_const().and_then(|item| item.as_str());
                let semantics = text.map(|text| Semantics::passes(1, Check::Mentions(text.into())));
                self.ir.call(compare::within().semantics(semantics), &[item, container], span)
            }
        }
    }

    pub(super) fn conditional(
        &self,
        test: ir::Expr<'c>,
        [then, otherwise]: [ir::Expr<'c>; 2],
        span: Span,
    ) -> ir::Expr<'c> {
        let ir = self.ir;
        if test.kinds.within(Kinds::BOOL) {
            return ir.if_is(test, Kinds::TRUE, then, otherwise);
        }
        ir.bind(test, |test| {
            // Only what is not plainly true or false pays for a call.
            let settled = ir.if_is(test, Kinds::BOOL, test, ir.call(logic::predicate(), &[test], span));
            ir.bind(settled, |test| ir.if_is(test, Kinds::TRUE, then, ir.if_is(test, Kinds::FALSE, otherwise, test)))
        })
    }

    pub(super) fn pattern(&self, text: &str, span: Span) -> Lowering<'c, Pattern> {
        self.ir.admit(re2::compile(text, self.ir.limits), span)
    }

    /// The built-in that searches a value for `term`.
    pub(super) fn search_for(&mut self, term: &'c Expr<'c>) -> Lowering<'c, Builtin> {
        if let Kind::Regex(text) = term.kind {
            return self.pattern(text, term.span).map(search::for_pattern);
        }
        Ok(match self.expr(term)?.as_const() {
            Some(Value::Str(text)) => search::for_text(text),
            Some(literal) => search::for_literal(literal, &self.source[term.span.range()]),
            None => return Err(SyntaxError::new(term.span, "a type that is searched for must define its names")),
        })
    }

    /// Whether the expression visibly returns a boolean. Without a keyword before it, it is then a filter.
    pub(super) fn is_test(&self, expr: &Expr<'c>) -> bool {
        deep(|| match expr.kind {
            Kind::Literal(value) => value.is(Kinds::BOOL),
            Kind::Term(_) | Kind::Not(_) => true,
            Kind::Binary(operator, ..) => {
                matches!(operator, Binary::Or | Binary::And | Binary::Compare(_) | Binary::In | Binary::Matches)
            }
            Kind::Group(inner) => self.is_test(inner),
            Kind::Conditional(_, then, otherwise) => self.is_test(then) && self.is_test(otherwise),
            Kind::Cast(ty, _) => matches!(ty.kind, Kind::Type("bool")),
            Kind::Call(call) => match self.callable(call.name.text) {
                Some(Callable::Func(func)) => self.funcs[func].is_test,
                Some(Callable::Op(_)) => false,
                None if call.name.text == "cast" => {
                    matches!(call.arguments, [.., Expr { kind: Kind::Type("bool"), .. }])
                }
                None => {
                    functions::find_cast(call.name.text) == Some(Primitive::Bool)
                        || functions::find(call.name.text).is_some_and(|found| matches!(found.form, Form::Test(_)))
                }
            },
            _ => false,
        })
    }
}
