//! The functions on arrays and objects. A message here follows the function's name.

use super::ast::Slice;
use crate::error::Error;
use crate::ir::{Builtin, Semantics};
use crate::lang::json_operators::{finite, json_order};
use crate::runtime::{Context, Outcome};
use crate::value::{ArenaString, ArenaVec, Array, Kinds, Number, Object, ObjectBuilder, Value};
use std::cmp::Ordering;

pub(super) fn array<'a>(value: &Value<'a>) -> Array<'a> {
    value.as_array().unwrap_or(Array::Built(&[]))
}

fn object<'a>(value: &Value<'a>) -> Object<'a> {
    value.as_object().unwrap_or(Object::Built(&[]))
}

pub(super) fn wrong_element(wanted: &str, found: &Value<'_>) -> Error {
    Error::new(format!("needs {wanted}, but one is {}", found.kind()))
}

fn total(numbers: Array<'_>) -> Result<Number, Error> {
    let add =
        |sum: Number, item: Value<'_>| Ok(sum.plus(item.as_number().ok_or_else(|| wrong_element("numbers", &item))?));
    numbers.iter().try_fold(Number::Int(0), add)
}

pub(super) fn sum<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    finite(total(array(&arguments[0]))?)
}

pub(super) fn avg<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    match array(&arguments[0]) {
        numbers if numbers.len() == 0 => Ok(Value::Null),
        numbers => finite(Number::Float(total(numbers)?.to_f64() / numbers.len() as f64)),
    }
}

pub(super) fn contains<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Bool(match arguments[0].bare() {
        Value::Str(text) => arguments[1].as_str().is_some_and(|part| text.contains(part)),
        items => array(&items).iter().any(|item| item.json_equals(arguments[1])),
    }))
}

pub(super) fn length<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::count(match arguments[0].bare() {
        Value::Str(text) => text.chars().count(),
        other => other.as_array().map_or_else(|| object(&other).len(), Array::len),
    }))
}

pub(super) fn reverse<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    if let Value::Str(text) = arguments[0].bare() {
        return Ok(Value::Str(ArenaString::from_iter_in(text.chars().rev(), context.arena).into_bump_str()));
    }
    let items = context.arena.alloc_slice_fill_iter(array(&arguments[0]).iter());
    items.reverse();
    Ok(Value::array(items))
}

/// The keys to order by, which are the last argument: all numbers or all strings.
fn sort_keys<'a>(context: &Context<'a>, arguments: &[Value<'a>]) -> Result<&'a [Value<'a>], Error> {
    let keys = array(&arguments[arguments.len() - 1]).to_slice(context.arena);
    match keys.iter().find(|key| json_order(key, &keys[0]).is_none()) {
        Some(odd) => Err(wrong_element("all numbers or all strings", odd)),
        None => Ok(keys),
    }
}

pub(super) fn sort<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let keys = sort_keys(context, arguments)?;
    let items = array(&arguments[0]).to_slice(context.arena);
    // The stable sort would allocate, so ties are broken by position.
    let positions = context.arena.alloc_slice_fill_with(keys.len(), |position| position);
    positions.sort_unstable_by(|left, right| {
        json_order(&keys[*left], &keys[*right]).unwrap_or(Ordering::Equal).then(left.cmp(right))
    });
    Ok(Value::array(context.arena.alloc_slice_fill_iter(positions.iter().map(|position| items[*position]))))
}

/// Of equals, the first wins.
pub(super) fn extreme<'a, const LARGEST: bool>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let better = Some(if LARGEST { Ordering::Greater } else { Ordering::Less });
    let keyed = sort_keys(context, arguments)?.iter().zip(array(&arguments[0]).iter());
    Ok(keyed
        .reduce(|best, next| if json_order(next.0, best.0) == better { next } else { best })
        .map(|best| best.1)
        .into())
}

pub(super) fn group_by<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let arena = context.arena;
    let mut names = ObjectBuilder::new(arena);
    let mut groups = ArenaVec::new_in(arena);
    for (item, key) in
        array(&arguments[0]).iter().zip(array(&arguments[1]).iter()).filter(|(_, key)| !key.is(Kinds::NULL))
    {
        let position = names.position(key.as_str().ok_or_else(|| wrong_element("strings as keys", &key))?);
        if position == groups.len() {
            groups.push(ArenaVec::new_in(arena));
        }
        groups[position].push(item);
    }
    let members = names.into_members();
    members.iter_mut().zip(groups).for_each(|(member, group)| member.1 = Value::array(group.into_bump_slice()));
    Ok(Value::object(members))
}

pub(super) fn zip<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let arena = context.arena;
    let columns = arena.alloc_slice_fill_iter(arguments.iter().map(|column| array(column).to_slice(arena)));
    let rows = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    context.reserve(rows.saturating_mul(size_of_val(arguments)))?;
    Ok(Value::array_from(
        (0..rows).map(|row| Value::array_from(columns.iter().map(|column| column[row]), arena)),
        arena,
    ))
}

pub(super) fn keys<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let members = object(&arguments[0]).to_slice(context.arena);
    Ok(Value::array(context.arena.alloc_slice_fill_iter(members.iter().map(|member| Value::Str(member.0)))))
}

pub(super) fn values<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let Some(object) = arguments[0].as_object() else { return Ok(Value::Null) };
    let members = object.to_slice(context.arena);
    Ok(Value::array(context.arena.alloc_slice_fill_iter(members.iter().map(|member| member.1))))
}

pub(super) fn items<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let pair = |(key, value)| Value::array_from([Value::Str(key), value], context.arena);
    Ok(Value::array_from(object(&arguments[0]).iter().map(pair), context.arena))
}

pub(super) fn from_items<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let mut members = ObjectBuilder::new(context.arena);
    for pair in array(&arguments[0]).iter() {
        match array(&pair).to_slice(context.arena) {
            [Value::Str(key), value] => members.insert(key, *value),
            _ => return Err(Error::new("needs pairs of a string and a value")),
        }
    }
    Ok(members.finish())
}

pub(super) fn merge<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let mut members = ObjectBuilder::new(context.arena);
    arguments.iter().for_each(|argument| members.extend(object(argument)));
    Ok(members.finish())
}

/// What `*` projects over.
pub(super) fn values_or_null() -> Builtin {
    Builtin::new("values", values).returns(Kinds::ARRAY.or(Kinds::NULL)).infallible().semantics(Semantics::ListsValues)
}

/// Returns null for a value that cannot be sliced.
pub(super) fn slice(slice: Slice, slices_strings: bool) -> Builtin {
    let builtin = Builtin::new("slice", move |context, arguments| {
        let arena = context.arena;
        Ok(match (arguments[0].as_str(), arguments[0].as_array()) {
            (Some(text), _) if slices_strings => {
                let characters = ArenaVec::from_iter_in(text.chars(), arena);
                Value::Str(ArenaString::from_iter_in(slice.of(&characters), arena).into_bump_str())
            }
            (_, Some(items)) => Value::array_from(slice.of(items.to_slice(arena)), arena),
            _ => Value::Null,
        })
    });
    builtin.infallible().semantics(Semantics::Rearranges)
}

impl Slice {
    /// As in Python.
    fn of<T: Copy>(self, items: &[T]) -> impl Iterator<Item = T> {
        let len = items.len() as i64;
        let forwards = self.step > 0;
        let (lowest, highest) = if forwards { (0, len) } else { (-1, len - 1) };
        let position = |bound: i64| (if bound < 0 { bound + len } else { bound }).clamp(lowest, highest);
        let start = self.start.map_or(if forwards { lowest } else { highest }, position);
        let stop = self.stop.map_or(if forwards { highest } else { lowest }, position);
        std::iter::successors(Some(start), move |at| at.checked_add(self.step))
            .take_while(move |at| if forwards { *at < stop } else { *at > stop })
            .map(|at| items[at as usize])
    }
}
