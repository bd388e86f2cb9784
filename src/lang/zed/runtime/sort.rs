//! The order of `sort`, and its key when it is given none.

use super::builtin;
use crate::ir::Builtin;
use crate::lang::zed::ast::SortOrder;
use crate::pipeline::Sorter;
use crate::stack::deep;
use crate::value::{Kinds, Primitive, Rank, Type, Value};
use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) fn sorter(order: SortOrder, keys: usize) -> Sorter {
    // Reversing must leave the nulls where they were asked for.
    let nulls_last = order.nulls_first == order.is_reversed;
    Arc::new(move |rows, arena| {
        let ranks = |row: &[_]| &*arena.alloc_slice_fill_with(keys, |at| Rank::of(Value::or_null(row[at]), arena));
        let mut ranked: Vec<_> = rows.iter().map(|row| (ranks(row), *row)).collect();
        ranked.sort_by(|(left, _), (right, _)| {
            let mut orders = left.iter().zip(*right).map(|(left, right)| left.compare(right, nulls_last));
            let first = orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal);
            if order.is_reversed { first.reverse() } else { first }
        });
        rows.iter_mut().zip(ranked).for_each(|(row, ranked)| *row = ranked.1);
    })
}

/// Gives the field of each value that suits the first. `number` is that of the state that holds its path.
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
