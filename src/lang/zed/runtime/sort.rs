//! The order of `sort`, and its key when it is given none.

use super::walk::any_leaf;
use super::{builtin, state};
use crate::error::Error;
use crate::ir::Builtin;
use crate::lang::zed::ast::SortOrder;
use crate::pipeline::Sorter;
use crate::value::{Kinds, Primitive, Rank, Value};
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
        let path = match state::<Option<Vec<String>>>(context, number) {
            Some(path) => path,
            unset => unset.insert(guess(values[0])?),
        };
        Ok(path.iter().fold(values[0], |value, name| value.field(name)))
    });
    builtin.stateful()
}

fn guess(first: Value<'_>) -> Result<Vec<String>, Error> {
    const PREFERENCES: [fn(Option<Primitive>) -> bool; 4] = [
        |ty| ty.is_some_and(Primitive::is_integer),
        |ty| ty.is_some_and(Primitive::is_float),
        |ty| ty != Some(Primitive::Time),
        |_| true,
    ];
    let (Some(record), mut key) = (first.as_object(), Vec::new()) else { return Ok(Vec::new()) };
    for suits in PREFERENCES {
        let is_found = any_leaf(record, |path, field| {
            Ok(suits(field.primitive()).then(|| key.extend(path.iter().copied().map(String::from))).is_some())
        })?;
        if is_found {
            break;
        }
    }
    Ok(key)
}
