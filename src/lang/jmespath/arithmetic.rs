//! Comparison and arithmetic.

use super::ast::Binary;
use crate::bytecode::{Arithmetic, Comparison};
use crate::error::Error;
use crate::ir::{Builder, Builtin, Expr};
use crate::lang::json_operators::{finite, json_equality, json_order, operand};
use crate::syntax::Span;
use crate::value::{Kinds, Number, Value};

/// Any operator but the pipe and the logical ones.
pub(super) fn binary<'c>(ir: &Builder<'c>, operator: Binary, sides: [Expr<'c>; 2], span: Span) -> Expr<'c> {
    let calculate = |combine: fn(Number, Number) -> Option<Number>| {
        let builtin = Builtin::new(operator.symbol(), move |_, sides| {
            let result = combine(operand(operator.symbol(), sides[0])?, operand(operator.symbol(), sides[1])?);
            finite(result.ok_or_else(|| Error::new("division by zero"))?)
        });
        builtin.returns(Kinds::NUMBER)
    };
    match operator {
        Binary::Compare(comparison) => ir.compare(comparison, sides, compare(comparison), span),
        Binary::Add => ir.compute(Arithmetic::Add, sides, calculate(|left, right| Some(left.plus(right))), span),
        Binary::Subtract => {
            ir.compute(Arithmetic::Subtract, sides, calculate(|left, right| Some(left.minus(right))), span)
        }
        Binary::Multiply => {
            ir.compute(Arithmetic::Multiply, sides, calculate(|left, right| Some(left.times(right))), span)
        }
        Binary::Divide => ir.call(calculate(divide), &sides, span),
        Binary::FloorDivide => ir.call(calculate(|left, right| Some(floor_divide(left, right)?.0)), &sides, span),
        Binary::Modulo => ir.call(calculate(|left, right| Some(floor_divide(left, right)?.1)), &sides, span),
        Binary::Pipe | Binary::Or | Binary::And => unreachable!("these are control flow"),
    }
}

fn compare(comparison: Comparison) -> Builtin {
    if comparison.is_equality() {
        return json_equality(comparison);
    }
    let builtin = Builtin::new("order", move |_, sides| {
        Ok(json_order(&sides[0], &sides[1]).map(|order| Value::Bool(comparison.accepts(order))).into())
    });
    builtin.returns(Kinds::BOOL.or(Kinds::NULL)).infallible()
}

fn divide(left: Number, right: Number) -> Option<Number> {
    match (left, right) {
        _ if right == Number::Int(0) => None,
        (Number::Int(left), Number::Int(right)) if left % right == 0 => Some(Number::Int(left / right)),
        _ => Some(Number::Float(left.to_f64() / right.to_f64())),
    }
}

/// The quotient rounded down, and the remainder, which has the divisor's sign.
fn floor_divide(left: Number, right: Number) -> Option<(Number, Number)> {
    let (quotient, remainder) = match (left, right) {
        _ if right == Number::Int(0) => return None,
        (Number::Int(left), Number::Int(right)) => (Number::Int(left / right), Number::Int(left % right)),
        _ => {
            let left = left.to_f64();
            let right = right.to_f64();
            (Number::Float((left - left % right) / right).whole(f64::round), Number::Float(left % right))
        }
    };
    let zero = Number::Int(0);
    Some(if remainder != zero && (remainder < zero) != (right < zero) {
        (quotient.minus(Number::Int(1)), remainder.plus(right))
    } else {
        (quotient, remainder)
    })
}
