//! Lowers Data Prepper's operators.
//!
//! A pointer that finds nothing stays `Missing`, which every function here takes for null, until it is given back.

use super::ast::{Binary, Expr, Node, Unary};
use super::calls::{self, Lowering};
use super::{operators, text};
use crate::bytecode::Comparison;
use crate::ir::{self, Builder, Lowered};
use crate::lang::Options;
use crate::lang::json_operators::json_sign;
use crate::lang::tree::run_of;
use crate::platform::stack::deep;
use crate::syntax::{Sign, Span, SyntaxError, printable};
use crate::value::{Kinds, Value};

pub(super) fn lower<'c>(expr: &'c Expr<'c>, ir: &Builder<'c>, options: &Options) -> Result<Lowered<'c>, SyntaxError> {
    let result = Lowerer { ir, options, is_in_call: false }.expr(expr)?;
    Ok(ir.single_result(ir.or_null(result), Kinds::TRUE))
}

#[derive(Clone, Copy)]
struct Lowerer<'b, 'c> {
    ir: &'b Builder<'c>,
    options: &'b Options,
    /// Among a call's arguments, quoted text is never a pointer.
    is_in_call: bool,
}

impl<'c> Lowerer<'_, 'c> {
    fn nested(self, expr: &'c Expr<'c>) -> Lowering<'c> {
        self.ir.nested(expr.span, || self.expr(expr))
    }

    fn expr(self, expr: &'c Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let span = expr.span;
        deep(|| match expr.node {
            Node::Pointer(pointer) => Ok(text::path(ir, pointer[1..].split('/'))),
            Node::Text(quoted) if quoted.looks_like_pointer() && !self.is_in_call => {
                Ok(text::path(ir, quoted.keys(ir.arena)?))
            }
            Node::Text(quoted) => Ok(ir.constant(Value::Str(quoted.string(ir.arena)?))),
            Node::Literal(value) => Ok(ir.constant(value)),
            Node::Parameter(name) => self.options.parameter(name, ir, false).ok_or_else(|| {
                SyntaxError::unknown(span, "parameter", name, self.options.parameters.iter().map(|(known, _)| &**known))
            }),
            Node::Group(inner) => self.nested(inner),
            Node::Set(members) => Ok(ir.call(operators::set(), &[self.members(members)?], span)),
            Node::Call(name, arguments) => {
                let inside = Self { is_in_call: true, ..self };
                let name_span = Span::new(span.start, span.start + name.len());
                calls::call(ir, self.options, name, arguments, name_span, |argument| inside.nested(argument))
            }
            Node::Unary(Unary::Not, operand) => Ok(ir.is(self.nested(operand)?, Kinds::FALSE)),
            Node::Unary(sign, operand) => {
                let operand = [self.nested(operand)?];
                Ok(self.folded(operand, |operand| ir.call(json_sign(sign == Unary::Minus), &operand, span)))
            }
            Node::TypeOf(value, name) => {
                operators::type_of(ir, self.expr(value)?, name, Span::new(span.end - name.len(), span.end))
            }
            Node::Binary(operator @ (Binary::And | Binary::Or), ..) => self.logic(expr, operator),
            Node::Binary(Binary::Match(wanted), subject, pattern) => self.pattern(subject, pattern, wanted),
            Node::Binary(Binary::In(wanted), item, set) => {
                let members = match set.ungrouped().node {
                    Node::Set(members) => self.members(members)?,
                    Node::Parameter(_) => match self.expr(set)? {
                        members if members.kinds.meets(Kinds::ARRAY) => members,
                        _ => return Err(SyntaxError::new(set.span, "after `in`, a parameter must be an array")),
                    },
                    _ => return Err(SyntaxError::new(set.span, "expected a set, such as `{200, 204}`")),
                };
                Ok(self.expecting(wanted, operators::membership(ir, self.expr(item)?, members, span)))
            }
            Node::Binary(Binary::Compare(comparison), left, right)
                if comparison.is_equality()
                    && [left, right].iter().any(|side| matches!(side.ungrouped().node, Node::Set(_))) =>
            {
                let same = ir.call(operators::same_members(), &[self.expr(left)?, self.expr(right)?], span);
                Ok(self.expecting(comparison == Comparison::Equal, same))
            }
            Node::Binary(operator, left, right) => {
                if let Binary::Compare(_) = operator {
                    self.lint_pointer(right);
                }
                let sides = [self.expr(left)?, self.expr(right)?];
                Ok(self.folded(sides, |sides| operators::binary(ir, operator, sides, span)))
            }
        })
    }

    /// Arithmetic can fail, which keeps `and` and `or` from skipping it, unless it is known now to be a constant.
    fn folded<const N: usize>(
        self,
        operands: [ir::Expr<'c>; N],
        apply: impl FnOnce([ir::Expr<'c>; N]) -> ir::Expr<'c>,
    ) -> ir::Expr<'c> {
        let is_constant = operands.iter().all(|operand| operand.as_const().is_some());
        if is_constant { self.ir.optimise(apply(operands)) } else { apply(operands) }
    }

    fn expecting(self, wanted: bool, truth: ir::Expr<'c>) -> ir::Expr<'c> {
        if wanted { truth } else { self.ir.is(truth, Kinds::FALSE) }
    }

    /// A chain of one operator. Data Prepper evaluates every operand, so we skip one only where that cannot show.
    fn logic(self, expr: &'c Expr<'c>, operator: Binary) -> Lowering<'c> {
        let ir = self.ir;
        let span = expr.span;
        let operands = run_of(expr, |expr| match expr.node {
            Node::Binary(found, left, right) if found == operator => Some((left, right)),
            _ => None,
        });
        let operands = operands.into_iter().map(|operand| self.expr(operand)).collect::<Result<Vec<_>, _>>()?;
        let can_skip = operands[1..].iter().all(|operand| operand.is_inert);
        Ok(if can_skip && operator == Binary::And {
            ir.first(&operands.iter().map(|operand| ir.is(operand, Kinds::TRUE)).collect::<Vec<_>>(), Kinds::FALSE)
        } else if can_skip && operands.iter().all(|operand| operand.kinds.within(Kinds::BOOL)) {
            ir.first(&operands, Kinds::TRUE)
        } else {
            ir.call(if operator == Binary::And { operators::all() } else { operators::any() }, &operands, span)
        })
    }

    fn pattern(self, subject: &'c Expr<'c>, pattern: &'c Expr<'c>, wanted: bool) -> Lowering<'c> {
        let ir = self.ir;
        // `not` binds tighter, but nobody means to match a boolean.
        if let Node::Unary(Unary::Not, subject) = subject.node {
            return Ok(self.expecting(false, ir.nested(subject.span, || self.pattern(subject, pattern, wanted))?));
        }
        let subject = self.expr(subject)?;
        match pattern.ungrouped().node {
            Node::Text(quoted) if !quoted.looks_like_pointer() || self.is_in_call => {
                Ok(ir.call(operators::matches_literal(ir, quoted.raw, wanted, pattern.span)?, &[subject], pattern.span))
            }
            _ => Ok(ir.call(operators::matches(wanted), &[subject, self.expr(pattern)?], pattern.span)),
        }
    }

    /// Notes quoted text that stands where a string would, but is a pointer.
    fn lint_pointer(self, expr: &Expr<'c>) {
        if let Node::Text(quoted) = expr.node
            && quoted.looks_like_pointer()
            && !self.is_in_call
            && let Ok([first, ..]) = quoted.keys(self.ir.arena).as_deref()
        {
            self.ir.lint(Sign::LacksKey((*first).to_owned()), || {
                let text = printable(quoted.raw);
                format!(
                    "\"{text}\" is a pointer, to a field that no record has; the string is written \"\"\"{text}\"\"\""
                )
            });
        }
    }

    /// The members of a set, as an array.
    fn members(self, members: &'c [&'c Expr<'c>]) -> Lowering<'c> {
        let mut lowered = Vec::with_capacity(members.len());
        let mut first_type = None;
        for member in members {
            self.lint_pointer(member);
            let value = self.ir.or_null(self.nested(member)?);
            let literal = value.as_const().filter(|literal| !literal.is(Kinds::NULL));
            if let Some(found) = literal.map(|literal| literal.json_type())
                && let first = *first_type.get_or_insert(found)
                && first != found
            {
                return Err(SyntaxError::new(member.span, format!("a set cannot mix a {first} and a {found}")));
            }
            lowered.push(value);
        }
        Ok(self.ir.array(&lowered))
    }
}
