//! Indexes and slices.

use super::{Answer, ERRORS, ErrorValue, builtin, cast};
use crate::ir::Builtin;
use crate::runtime::Context;
use crate::value::{Array, KeyTable, Kinds, Primitive, Type, Value, codec};
use std::ops::Range;

pub(crate) fn index() -> Builtin {
    builtin("index", Kinds::ANY, |context, operands| look_up(operands[0].underlying(), operands[1], context))
        .constant_time()
}

/// The same for a table that is known when compiling. A key of an object is then found by its hash.
pub(crate) fn index_in_constant(table: Value<'_>) -> Builtin {
    let keys = KeyTable::of_large_object(table);
    builtin("index", Kinds::ANY, move |context, operands| look_up_by_hash(keys.as_ref(), operands, context))
        .constant_time()
}

/// The same for a table that is bound to a parameter.
pub(crate) fn index_in_parameter(name: Box<str>) -> Builtin {
    let index = builtin("index", Kinds::ANY, move |context, operands| {
        look_up_by_hash(context.extras.bindings.and_then(|bindings| bindings.keys_of(&name)), operands, context)
    });
    index.constant_time()
}

fn look_up_by_hash<'a>(keys: Option<&KeyTable>, operands: &[Value<'a>], context: &mut Context<'a>) -> Answer<'a> {
    match (keys, operands[0], operands[1].underlying()) {
        (Some(keys), Value::Object(_, members), Value::Str(key)) => {
            Ok(keys.position(key).and_then(|position| members.get(position)).map_or(Value::Missing, |member| member.1))
        }
        (_, table, _) => look_up(table.underlying(), operands[1], context),
    }
}

fn look_up<'a>(container: Value<'a>, index: Value<'a>, context: &mut Context<'a>) -> Answer<'a> {
    let arena = context.arena;
    if !matches!(container, Value::Array(..) | Value::Set(..) | Value::Bytes(_)) {
        context.charge(breadth(container) / 4)?;
    }
    if let Some(name) = index.underlying().as_str()
        && container.stored_items().is_none()
    {
        return Ok(container.field(name));
    } else if container.as_object().is_some() {
        return Err(ErrorValue::on("record index is not a string", index));
    } else if let Some(mut entries) = container.entries(arena) {
        let wanted = codec::to_bytes(index.underlying());
        let is_wanted = |key: Value<'a>| key.kind() == index.kind() && codec::to_bytes(key.underlying()) == wanted;
        return Ok(entries.find(|entry| is_wanted(entry.0)).map_or(Value::Missing, |entry| entry.1));
    }
    let Some(length) = length(container) else { return Ok(Value::Missing) };
    let integer = index.as_number().filter(|_| index.primitive().is_some_and(Primitive::is_integer));
    let at = integer.ok_or(ErrorValue::on("array index is not an integer", index))?.truncated();
    let Some(at) = usize::try_from(if at < 0 { at + length as i128 } else { at }).ok().filter(|at| *at < length) else {
        return Ok(Value::Missing);
    };
    Ok(match container {
        Value::Str(text) => text.chars().nth(at).map(|character| Value::Int(u32::from(character).into())).into(),
        Value::Bytes(bytes) => Value::NarrowInt(Primitive::Uint8, bytes[at].into()),
        _ => match container.element(at as i64) {
            Value::Null => context.charge(container.weight().units()).map(|()| container.null_item(arena))?,
            item => item,
        },
    })
}

/// How many things a search of the container may pass.
fn breadth(container: Value<'_>) -> usize {
    match container.bare() {
        Value::Map(_, entries) => entries.len(),
        Value::Object(_, members) => members.len(),
        Value::TapeArray(nodes) | Value::TapeObject(nodes) => nodes.len(),
        Value::Str(text) => text.len() / 4,
        _ => 0,
    }
}

/// The length of what has items in a row. A string's are its code points.
fn length(value: Value<'_>) -> Option<usize> {
    match value {
        Value::Str(text) => Some(text.chars().count()),
        Value::Bytes(bytes) => Some(bytes.len()),
        _ => value.stored_items().map(Array::len),
    }
}

/// Takes what is sliced and both bounds.
pub(crate) fn slice() -> Builtin {
    builtin("slice", Kinds::BOOL.others(), |context, operands| {
        let sliced = operands[0].underlying();
        let arena = context.arena;
        let is_sliceable =
            |ty: &Type<'_>| ty.item().is_some() || matches!(ty.primitive(), Some(Primitive::String | Primitive::Bytes));
        if sliced.is(ERRORS) || sliced.null_type().is_some_and(is_sliceable) {
            return Ok(sliced);
        }
        let length =
            length(sliced).ok_or(ErrorValue::on("sliced value is not array, set, bytes, or string", operands[0]))?;
        let range = range(&operands[1..], length).ok_or(ErrorValue::message("slice index is not a number"))?;
        Ok(match sliced {
            Value::Str(text) => {
                let offset = |at| text.char_indices().nth(at).map_or(text.len(), |found| found.0);
                Value::Str(&text[offset(range.start)..offset(range.end)])
            }
            Value::Bytes(bytes) => Value::Bytes(&bytes[range]),
            _ => {
                let items = sliced.stored_items().map_or(&[][..], |items| items.to_slice(arena));
                let rebuild = if sliced.as_array().is_some() { Value::array_of } else { Value::set_of };
                rebuild(arena.alloc_slice_copy(&items[range]), sliced.type_of(arena).item(), arena)
            }
        })
    })
}

fn range(bounds: &[Value<'_>], length: usize) -> Option<Range<usize>> {
    let position = |bound: Value<'_>| {
        let at = cast::number(bound, Primitive::Int64)?.truncated();
        Some((if at < 0 { at + length as i128 } else { at }).clamp(0, length as i128) as usize)
    };
    let start = position(bounds[0])?;
    let end = position(bounds[1])?;
    Some(start..end.max(start))
}
