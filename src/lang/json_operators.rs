//! Operators that mean the same in each language that has only JSON's types.

use crate::bytecode::Comparison;
use crate::error::Error;
use crate::ir::Builtin;
use crate::runtime::Outcome;
use crate::value::{Kinds, Number, Value};
use std::cmp::Ordering;

/// `==` or `!=`.
pub(super) fn json_equality(comparison: Comparison) -> Builtin {
    let wanted = comparison == Comparison::Equal;
    Builtin::new("equals", move |_, sides| Ok(Value::Bool(sides[0].json_equals(sides[1]) == wanted)))
        .returns(Kinds::BOOL)
        .infallible()
}

/// The order of two numbers or two strings.
#[inline]
pub(super) fn json_order(left: &Value<'_>, right: &Value<'_>) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Str(left), Value::Str(right)) => Some(left.cmp(right)),
        _ => left.as_number()?.partial_cmp(&right.as_number()?),
    }
}

/// Unary `-`, or unary `+`.
pub(super) fn json_sign(negates: bool) -> Builtin {
    let sign = if negates { "-" } else { "+" };
    let builtin = Builtin::new(sign, move |_, operands| {
        let number = operand(sign, operands[0])?;
        Ok(if negates { number.negated() } else { number }.into())
    });
    builtin.returns(Kinds::NUMBER)
}

/// A value that the operator or function `name` needs to be a number.
pub(super) fn operand(name: &str, value: Value<'_>) -> Result<Number, Error> {
    value.as_number().ok_or_else(|| Error::new(format!("`{name}` needs a number, not {}", value.or_null().kind())))
}

pub(super) fn finite<'a>(number: Number) -> Outcome<'a> {
    if number.to_f64().is_finite() {
        Ok(number.into())
    } else {
        Err(Error::new("the result is too large for a number"))
    }
}
