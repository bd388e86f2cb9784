//! Building containers and strings, and taking containers apart for `over`.

use super::{ERRORS, builtin, cast};
use crate::ir::{Builtin, Semantics};
use crate::value::{ArenaString, ArenaVec, Kinds, ObjectBuilder, Primitive, Type, Value};
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub(crate) enum Container {
    Array,
    Set,
    /// Its parts are keys and values in turn.
    Map,
}

impl Container {
    /// A part that `is_spread` returns its items, or nothing if it is neither an array nor a set.
    pub(crate) fn build<'a>(self, parts: &[Value<'a>], is_spread: &[bool], arena: &'a Bump) -> Value<'a> {
        let mut items = ArenaVec::with_capacity_in(parts.len(), arena);
        for (part, is_spread) in parts.iter().zip(is_spread) {
            if *is_spread { items.extend(part.items(arena).into_iter().flatten()) } else { items.push(*part) }
        }
        let items = items.into_bump_slice_mut();
        match self {
            Self::Array => Value::array_of(items, None, arena),
            Self::Set => Value::set_of(items, None, arena),
            Self::Map => {
                let entries = items.as_chunks().0.iter().map(|&[key, value]| (key, value));
                Value::map_of(arena.alloc_slice_fill_iter(entries), None, arena)
            }
        }
    }

    pub(crate) fn builtin(self, is_spread: Vec<bool>) -> Builtin {
        let (name, kinds) = match self {
            Self::Array => ("array", Kinds::ARRAY),
            Self::Set => ("set", Kinds::OTHER),
            Self::Map => ("map", Kinds::OTHER),
        };
        builtin(name, kinds, move |context, parts| {
            context.reserve(
                parts.iter().map(|part| part.stored_items().map_or(0, |items| items.len())).sum::<usize>()
                    * size_of::<Value<'_>>(),
            )?;
            Ok(self.build(parts, &is_spread, context.arena))
        })
    }
}

/// Merges its arguments from left to right, passing over what is not a record.
pub(crate) fn record() -> Builtin {
    builtin("record", Kinds::OBJECT, |context, parts| {
        let mut record = ObjectBuilder::new(context.arena);
        parts.iter().filter_map(Value::as_object).for_each(|part| record.extend(part));
        Ok(record.finish())
    })
}

pub(crate) fn template() -> Builtin {
    builtin("template", Kinds::STRING.or(Kinds::NULL).or(ERRORS), |context, parts| {
        let mut text = ArenaString::new_in(context.arena);
        for part in parts {
            let part = cast::to_primitive(*part, Primitive::String, context)?;
            if parts.len() == 1 || part.is(ERRORS) {
                return Ok(part);
            }
            let part = part.as_str().unwrap_or_default();
            context.reserve(part.len())?;
            text.push_str(part);
        }
        Ok(Value::Str(text.into_bump_str()))
    })
}

/// A plain array of the values that `over` returns for its arguments.
pub(crate) fn traverse() -> Builtin {
    builtin("over", Kinds::ARRAY, |context, sources| {
        let arena = context.arena;
        let mut values = ArenaVec::new_in(context.arena);
        let pair = |key, value| Value::object(arena.alloc([("key", key), ("value", value)]));
        for source in sources.iter().filter(|source| !source.is_missing()) {
            context.reserve(0)?;
            if let Some(items) = source.items(arena) {
                values.extend(items);
            } else if let Some(entries) = source.entries(arena) {
                values.extend(entries.map(|(key, value)| pair(key, value)));
            } else if let Some(record) = source.as_object() {
                values.extend(
                    record.iter().map(|(name, field)| pair(Value::array_from([Value::Str(name)], arena), field)),
                );
            } else if !source.underlying().null_type().is_some_and(is_traversed) {
                values.push(source.untagged());
            }
        }
        Ok(Value::array(values.into_bump_slice()))
    })
    .semantics(Semantics::Traverses)
}

fn is_traversed(ty: &Type<'_>) -> bool {
    matches!(ty, Type::Array(_) | Type::Set(_) | Type::Map(..) | Type::Record(_))
}

/// The value of `(over ..)`, from a plain array of its results.
pub(crate) fn lateral_result() -> Builtin {
    builtin("results", Kinds::ANY, |context, results| {
        Ok(match results[0].as_array().map_or(&[][..], |results| results.to_slice(context.arena)) {
            [] => Value::Null,
            [only] => *only,
            several => Value::array_of(context.arena.alloc_slice_copy(several), None, context.arena),
        })
    })
}
