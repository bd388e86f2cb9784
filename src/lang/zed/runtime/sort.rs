//! The key of `sort` when it is given none.

use super::builtin;
use crate::ir::Builtin;
use crate::platform::stack::deep;
use crate::value::{Kinds, Primitive, Type};

/// Returns the field of each value that suits the first. `number` is that of the state that holds its path.
pub(crate) fn guessed_key(number: usize) -> Builtin {
    let builtin = builtin("sort key", Kinds::ANY, move |context, values| {
        let arena = context.arena;
        let path = context.scratch.state(number, || guess(values[0].untagged().type_of(arena)));
        Ok(path.iter().fold(values[0], |value, name| value.field(name)))
    });
    builtin.stateful()
}

/// The path to the first integer in a value of this type, or else to the first float, or else to the first field that
/// is not a time, which may be a whole record. It is empty for what is no record.
fn guess(ty: &Type<'_>) -> Vec<String> {
    const PREFERENCES: [fn(Option<Primitive>) -> bool; 3] = [
        |ty| ty.is_some_and(Primitive::is_integer),
        |ty| ty.is_some_and(Primitive::is_float),
        |ty| ty != Some(Primitive::Time),
    ];
    if !matches!(ty.unnamed(), Type::Record(_)) {
        return Vec::new();
    }
    let backwards = PREFERENCES.into_iter().find_map(|suits| path_from_field(ty, suits)).unwrap_or_else(|| vec!["ts"]);
    backwards.into_iter().rev().map(String::from).collect()
}

/// The names from the first field that suits, at any depth, out to `ty`.
fn path_from_field<'a>(ty: &Type<'a>, suits: fn(Option<Primitive>) -> bool) -> Option<Vec<&'a str>> {
    let Type::Record(fields) = *ty.unnamed() else { return None };
    fields.iter().find_map(|(name, field)| {
        let mut path = if suits(field.primitive()) { Vec::new() } else { deep(|| path_from_field(field, suits))? };
        path.push(*name);
        Some(path)
    })
}
