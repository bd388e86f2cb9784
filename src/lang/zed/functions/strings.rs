//! Functions of strings.

use crate::lang::zed::runtime::search::{simple_lowercase, simple_uppercase};
use crate::lang::zed::runtime::{Answer, ErrorValue};
use crate::runtime::Context;
use crate::value::{ArenaString, ArenaVec, Primitive, Type, Value};
use bumpalo::Bump;

/// An argument that must be of type string, or else gets `complaint`. It may still be null.
pub(super) fn string<'a>(argument: Value<'a>, complaint: &'static str) -> Answer<'a, Option<&'a str>> {
    match argument.underlying() {
        Value::Str(text) => Ok(Some(text)),
        other if other.primitive() == Some(Primitive::String) => Ok(None),
        _ => Err(ErrorValue::on(complaint, argument)),
    }
}

pub(super) fn null_string<'a>() -> Value<'a> {
    Value::null_of(Primitive::String.ty())
}

/// `[string]`
pub(super) const STRINGS: &Type<'static> = &Type::Array(Primitive::String.ty());

/// An array of strings, even if it is empty.
pub(super) fn strings<'a>(texts: impl IntoIterator<Item = Value<'a>>, arena: &'a Bump) -> Value<'a> {
    Value::array_of(ArenaVec::from_iter_in(texts, arena).into_bump_slice_mut(), STRINGS.item(), arena)
}

fn change_case<'a>(text: Option<&str>, ascii: fn(&mut str), unicode: fn(char) -> char, arena: &'a Bump) -> Value<'a> {
    match text {
        None => null_string(),
        Some(text) if text.is_ascii() => {
            let copy = arena.alloc_str(text);
            ascii(copy);
            Value::Str(copy)
        }
        Some(text) => Value::Str(ArenaString::from_iter_in(text.chars().map(unicode), arena).into_bump_str()),
    }
}

pub(super) fn lower<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let text = string(arguments[0], "lower: string arg required")?;
    Ok(change_case(text, str::make_ascii_lowercase, simple_lowercase, context.arena))
}

pub(super) fn upper<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let text = string(arguments[0], "upper: string arg required")?;
    Ok(change_case(text, str::make_ascii_uppercase, simple_uppercase, context.arena))
}

pub(super) fn trim<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(string(arguments[0], "trim: string arg required")?.map_or_else(null_string, |text| Value::Str(text.trim())))
}

pub(super) fn rune_len<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::count(string(arguments[0], "rune_len: string arg required")?.unwrap_or_default().chars().count()))
}

pub(super) fn split<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let argument = |at: usize| string(arguments[at], "split: string arg required");
    let (Some(text), Some(separator)) = (argument(0)?, argument(1)?) else { return Ok(Value::null_of(STRINGS)) };
    // An empty separator also matches at both ends.
    let pieces = || text.split(separator).filter(|piece| !(separator.is_empty() && piece.is_empty()));
    if text.len() > 1 << 16 {
        context.reserve(pieces().count() * size_of::<Value<'_>>())?;
    }
    Ok(strings(pieces().map(Value::Str), context.arena))
}

pub(super) fn join<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let list = arguments[0].underlying();
    if !matches!(list.type_of(context.arena), Type::Array(item) if item.primitive() == Some(Primitive::String)) {
        return Err(ErrorValue::on("join: array of string args required", arguments[0]));
    }
    let separator = arguments.get(1).map_or(Ok(None), |separator| string(*separator, "join: separator must be string"));
    let separator = separator?.unwrap_or_default();
    let mut joined = ArenaString::new_in(context.arena);
    if let Some(items) = list.as_array() {
        context.reserve(items.len().saturating_mul(separator.len()))?;
        joined.extend(items.iter().flat_map(|item| [separator, item.bare().as_str().unwrap_or_default()]).skip(1));
    }
    Ok(Value::Str(joined.into_bump_str()))
}

pub(super) fn replace<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let argument = |at: usize| string(arguments[at], "replace: string arg required");
    let (text, old, new) = match (argument(0)?, argument(1)?, argument(2)?) {
        (None, ..) => return Ok(Value::Null),
        (Some(text), Some(old), Some(new)) => (text, old, new),
        _ => return Err(ErrorValue::message("replace: an input arg is null")),
    };
    if new.len() > old.len() {
        context.reserve(text.matches(old).count().saturating_mul(new.len()))?;
    }
    let mut replaced = ArenaString::with_capacity_in(text.len(), context.arena);
    replaced.extend(text.split(old).flat_map(|piece| [new, piece]).skip(1));
    Ok(Value::Str(replaced.into_bump_str()))
}

pub(super) fn levenshtein<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let argument =
        |at: usize| string(arguments[at], "levenshtein: string args required").map(Option::unwrap_or_default);
    let left = argument(0)?;
    let right = argument(1)?;
    context.charge(left.len().saturating_mul(right.len()))?;
    Ok(Value::count(strsim::levenshtein(left, right)))
}
