//! Comparison and containment.

use super::logic::VERDICT;
use super::walk::any_part;
use super::{builtin, first_error};
use crate::bytecode::Comparison;
use crate::error::Error;
use crate::ir::{Builtin, Check, Key, Semantics};
use crate::runtime::Context;
use crate::value::codec::{self, Encoder};
use crate::value::{Primitive, Rank, Value};
use bumpalo::Bump;
use hashbrown::HashSet;
use std::cmp::Ordering;

/// The right side `is_fixed` if it is a constant or a parameter.
pub(crate) fn comparison(comparison: Comparison, is_fixed: bool) -> Builtin {
    builtin(comparison.symbol(), VERDICT, move |context, sides| {
        if let Some(error) = first_error(sides) {
            return Ok(error);
        }
        // Against a constant of most primitive types, a value of another kind is not even unequal.
        let wanted = sides[1].primitive().filter(|ty| {
            use Primitive::*;
            let is_strict = matches!(ty, Int64 | Float64 | Time | Duration | String | Bool | Ip | Bytes | Type);
            is_fixed && is_strict && sides[1].null_type().is_none()
        });
        let is_like = |wanted: Primitive| {
            sides[0].primitive().is_some_and(|ty| ty == wanted || ty.is_number() && wanted.is_number())
        };
        let order = || order(sides[0].underlying(), sides[1].underlying(), comparison.is_equality(), context.arena);
        let holds = || order().map_or(comparison == Comparison::NotEqual, |order| comparison.accepts(order));
        Ok(Value::Bool(wanted.is_none_or(is_like) && holds()))
    })
}

/// Unlike values have no order.
fn order<'a>(left: Value<'a>, right: Value<'a>, only_equality: bool, arena: &'a Bump) -> Option<Ordering> {
    if let (Value::Str(left), Value::Str(right)) = (left, right) {
        return Some(left.cmp(right));
    } else if left.null_type().is_some() || right.null_type().is_some() {
        return left.null_type().and(right.null_type()).map(|_| Ordering::Equal);
    }
    let [left, right] = match [left, right].map(|side| (side.symbol_index(), side.quantity())) {
        [(Some(index), _), (_, Some(_))] => [Value::count(index), right],
        [(_, Some(_)), (Some(index), _)] => [left, Value::count(index)],
        _ => [left, right],
    };
    if let Some((left, right)) = left.quantity().zip(right.quantity()) {
        left.partial_cmp(&right)
    } else if only_equality && left.primitive().is_none() {
        (left.kind() == right.kind() && codec::to_bytes(left) == codec::to_bytes(right)).then_some(Ordering::Equal)
    } else {
        (left.type_of(arena) == right.type_of(arena))
            .then(|| Rank::of(left, arena).compare(&Rank::of(right, arena), true))
    }
}

/// Bytes that are the same for values that `in` takes for equal.
fn write_identity(out: &mut Vec<u8>, value: Value<'_>) {
    let value = value.underlying();
    out.clear();
    Encoder(out).value(match value.quantity() {
        Some(number) => number.reduced().into(),
        None if value.null_type().is_some() => Value::Null,
        None => value,
    });
}

/// Whether `container` is `item`, or has it anywhere inside.
pub(crate) fn contains<'a>(container: Value<'a>, item: Value<'a>, context: &mut Context<'a>) -> Result<bool, Error> {
    if let Some(text) = item.underlying().as_str() {
        return any_part(container, &mut |part| Ok(part.underlying().as_str() == Some(text)));
    }
    let is_scalar = |value: Value<'_>| value.primitive().is_some() || value.underlying().null_type().is_some();
    context.with_buffer(|context, buffer| {
        write_identity(buffer, item);
        let wanted = &*context.arena.alloc_slice_copy(buffer);
        any_part(container, &mut |part| {
            if is_scalar(part) != is_scalar(item) {
                return Ok(false);
            }
            context.charge(part.weight().units())?;
            write_identity(buffer, part);
            Ok(buffer == wanted)
        })
    })
}

/// `item in container`
pub(crate) fn within() -> Builtin {
    builtin("in", VERDICT, |context, sides| match first_error(sides) {
        Some(error) => Ok(error),
        None => Ok(Value::Bool(contains(sides[1], sides[0], context)?)),
    })
}

/// `item in container` as a look-up, for a container that is known when compiling, and holds only scalars.
pub(crate) fn within_constant(container: Value<'_>) -> Option<Builtin> {
    let items = container.stored_items().filter(|items| items.iter().all(|item| item.primitive().is_some()))?;
    let identity = |value| {
        let mut identity = Vec::new();
        write_identity(&mut identity, value);
        identity
    };
    let members: HashSet<_> = items.iter().chain([container]).map(identity).collect();
    let checks: Option<Vec<_>> = items.iter().map(|item| Key::of(item).map(Check::Equals)).collect();
    let builtin = builtin("in", VERDICT, move |context, items| {
        Ok(first_error(items).unwrap_or_else(|| {
            write_identity(&mut context.scratch.bytes, items[0]);
            Value::Bool(members.contains(&context.scratch.bytes))
        }))
    });
    Some(builtin.semantics(checks.filter(|checks| !checks.is_empty()).map(Semantics::OneOrAll)))
}
