//! Arithmetic across the numeric types, and joining strings.

use super::{Answer, ErrorValue, builtin, first_error};
use crate::ir::Builtin;
use crate::lang::zed::ast::Binary;
use crate::runtime::Context;
use crate::value::{ArenaString, Kinds, Number, Primitive, Value};
use crate::zson::type_text;

const NO_BOOLEAN: Kinds = Kinds::BOOL.others();

pub(crate) fn binary(operator: Binary) -> Builtin {
    builtin(operator.symbol(), NO_BOOLEAN, move |context, sides| {
        first_error(sides).map_or_else(|| compute(operator, [sides[0], sides[1]], context), Ok)
    })
}

/// The type in which two numbers meet.
pub(crate) fn promote(left: Primitive, right: Primitive) -> Primitive {
    let later = left.max(right);
    if later.is_float() || left.is_unsigned() == right.is_unsigned() {
        return later;
    }
    let bits = left.bits().max(right.bits());
    [Primitive::Int8, Primitive::Int16, Primitive::Int32]
        .into_iter()
        .find(|ty| ty.bits() == bits)
        .unwrap_or(Primitive::Int64)
}

fn compute<'a>(operator: Binary, sides: [Value<'a>; 2], context: &Context<'a>) -> Answer<'a> {
    let arena = context.arena;
    // An enum counts as the position of its symbol.
    let [left, right] =
        sides.map(|side| side.symbol_index().map_or(side.underlying(), |index| Value::Uint(index as u64)));
    // A null with no type takes that of the other side.
    let types = match (left, right) {
        (Value::Null, other) | (other, Value::Null) => [other.type_of(arena); 2],
        _ => [left.type_of(arena), right.type_of(arena)],
    };
    match types.map(|ty| ty.primitive()) {
        [Some(ours), Some(theirs)] if ours.is_number() && theirs.is_number() => {
            let is_span = operator == Binary::Subtract && [ours, theirs] == [Primitive::Time; 2];
            let ty = if is_span { Primitive::Duration } else { promote(ours, theirs) };
            numbers(operator, ty, [left, right].map(|side| side.quantity().unwrap_or_default()))
        }
        [Some(Primitive::String), Some(Primitive::String)] if operator == Binary::Add => {
            let parts = [left, right].map(|side| side.as_str().unwrap_or_default());
            let mut joined = ArenaString::with_capacity_in(parts[0].len() + parts[1].len(), arena);
            joined.extend(parts);
            Ok(Value::Str(joined.into_bump_str()))
        }
        _ if types[0] == types[1] => Err(lacks(&type_text(types[0]), operator)),
        _ => Err(ErrorValue::message("incompatible types")),
    }
}

fn lacks(ty: &str, operator: Binary) -> ErrorValue<'static> {
    ErrorValue::message(format!("type {ty} incompatible with '{}' operator", operator.symbol()))
}

fn numbers(operator: Binary, ty: Primitive, sides: [Number; 2]) -> Answer<'static> {
    let is_too_large = |side: &Number| side.truncated() > i64::MAX.into();
    if ty.is_float() && operator == Binary::Modulo {
        return Err(lacks(ty.name(), operator));
    } else if !ty.is_float() && !ty.is_unsigned() && sides.iter().any(is_too_large) {
        return Err(ErrorValue::message("integer overflow: uint64 value too large for int64"));
    } else if matches!(operator, Binary::Divide | Binary::Modulo) && sides[1] == Number::Int(0) {
        return Err(ErrorValue::message("divide by zero"));
    }
    let result = if ty.is_float() {
        let [left, right] = sides.map(Number::to_f64);
        Number::Float(match operator {
            Binary::Add => left + right,
            Binary::Subtract => left - right,
            Binary::Multiply => left * right,
            _ => left / right,
        })
    } else {
        let [left, right] = sides.map(Number::truncated);
        Number::Int(match operator {
            Binary::Add => left + right,
            Binary::Subtract => left - right,
            Binary::Multiply => left.wrapping_mul(right),
            Binary::Divide => left / right,
            _ => left % right,
        })
    };
    Ok(Value::wrapped(ty, result))
}

pub(crate) fn negate() -> Builtin {
    builtin("-", NO_BOOLEAN, |_, operands| {
        let operand = operands[0];
        let ty = operand.primitive().filter(|ty| ty.is_number());
        let ty = ty.ok_or(ErrorValue::on("type incompatible with unary '-' operator", operand))?;
        let Some(number) = operand.quantity() else { return Ok(operand) };
        let (signed, beyond) = if ty.is_unsigned() {
            (promote(ty, Primitive::Int8), "unary '-' overflow")
        } else {
            (ty, "unary '-' underflow")
        };
        Value::fitted(signed, number)
            .and(Value::fitted(signed, number.negated()))
            .ok_or(ErrorValue::on(beyond, operand))
    })
}
