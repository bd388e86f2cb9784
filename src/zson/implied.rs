//! What the text of a value says about its type, and so where a decorator is needed.

use crate::value::{Primitive, Type, Value};
use bumpalo::Bump;

/// A null item is decorated with its type only up to this weight, or the text could be the square of the value.
const HEAVIEST_NULL: usize = 1024;

/// Whether a value inside another is followed by its type.
pub(super) fn needs_decorator(value: Value<'_>) -> bool {
    match value {
        Value::Uint(_) | Value::NarrowInt(..) | Value::NarrowFloat(..) => true,
        Value::Typed(_, _, inner) if matches!(inner, Value::Null) || is_empty_container(*inner) => true,
        // Such a container has either a union with members that no item is of, or only nulls.
        Value::Typed(_, Type::Array(item) | Type::Set(item), _) => !null_is_decorated(item),
        Value::Typed(_, Type::Map(key, value), _) => !null_is_decorated(key) || !null_is_decorated(value),
        Value::Typed(..) => true,
        Value::Error(..) => {
            // A payload has no decorator of its own.
            let mut payloads = std::iter::successors(Some(value), |error| error.payload());
            payloads.any(|payload| payload.declared_type().is_some()) || !is_implied(value.type_of(&Bump::new()))
        }
        _ => is_empty_container(value),
    }
}

/// Whether `(=name)` can follow the value, rather than `(name=type)`.
pub(super) fn describes_itself(value: Value<'_>) -> bool {
    match value {
        Value::Typed(_, Type::Array(_) | Type::Set(_) | Type::Map(..), inner) => {
            !matches!(inner, Value::Null) && !is_empty_container(*inner)
        }
        _ => is_empty_container(value) || !needs_decorator(value),
    }
}

/// Whether a null among items of this type is written with it.
pub(super) fn null_is_decorated(item: &Type<'_>) -> bool {
    item.members().is_none() && item.weight().units() <= HEAVIEST_NULL
}

/// Whether this is an array, a set or a map with nothing in it.
pub(super) fn is_empty_container(value: Value<'_>) -> bool {
    matches!(value, Value::TapeArray([_]) | Value::Array(_, []) | Value::Set(_, []) | Value::Map(_, []))
}

fn is_implied(ty: &Type<'_>) -> bool {
    let mut is_implied = true;
    ty.walk(&mut |part| {
        is_implied &= match *part {
            Type::Primitive(primitive) => {
                !(primitive.is_integer() || primitive.is_float())
                    || matches!(primitive, Primitive::Int64 | Primitive::Float64)
            }
            Type::Union(_) | Type::Enum(_) | Type::Named(..) => false,
            _ => true,
        };
    });
    is_implied
}
