//! The functions on strings, which count in code points. A message here follows the function's name.

use super::collections::{array, wrong_element};
use crate::error::Error;
use crate::runtime::{Context, Outcome};
use crate::value::{ArenaString, Number, Value, lowercase, uppercase};

fn text<'a>(value: &Value<'a>) -> &'a str {
    value.bare().as_str().unwrap_or_default()
}

fn integer(value: Option<&Value<'_>>) -> Result<Option<i128>, Error> {
    match value.and_then(Value::as_number).map(Number::reduced) {
        Some(Number::Float(float)) => Err(Error::new(format!("needs a whole number, not {float:?}"))),
        Some(Number::Int(integer)) => Ok(Some(integer)),
        None => Ok(None),
    }
}

/// With no argument, there is no bound.
fn count(value: Option<&Value<'_>>) -> Result<usize, Error> {
    match integer(value)? {
        Some(count) if count < 0 => Err(Error::new(format!("cannot take the negative number {count}"))),
        count => Ok(count.and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX)),
    }
}

/// The byte at which the code point `index` starts, or the end.
fn offset(text: &str, index: usize) -> usize {
    text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset)
}

fn joined<'a, 'p>(context: &Context<'a>, parts: impl Iterator<Item = &'p str> + Clone, glue: &str) -> Outcome<'a> {
    let bytes = parts.clone().fold(0, |bytes: usize, part| bytes.saturating_add(part.len() + glue.len()));
    context.reserve(bytes)?;
    let mut joined = ArenaString::with_capacity_in(bytes, context.arena);
    for (at, part) in parts.enumerate() {
        joined.push_str(if at == 0 { "" } else { glue });
        joined.push_str(part);
    }
    Ok(Value::Str(joined.into_bump_str()))
}

pub(super) fn starts_with<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Bool(text(&arguments[0]).starts_with(text(&arguments[1]))))
}

pub(super) fn ends_with<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Bool(text(&arguments[0]).ends_with(text(&arguments[1]))))
}

pub(super) fn join<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let parts = array(&arguments[1]).iter();
    match parts.clone().find(|part| part.bare().as_str().is_none()) {
        Some(odd) => Err(wrong_element("strings", &odd)),
        None => joined(context, parts.map(|part| text(&part)), text(&arguments[0])),
    }
}

pub(super) fn lower<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Str(lowercase(text(&arguments[0]), context.arena)))
}

pub(super) fn upper<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Str(uppercase(text(&arguments[0]), context.arena)))
}

pub(super) fn find<'a, const LAST: bool>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let whole = text(&arguments[0]);
    let part = text(&arguments[1]);
    let len = whole.chars().count() as i128;
    let position = |bound: i128| offset(whole, (if bound < 0 { bound + len } else { bound }).clamp(0, len) as usize);
    let start = integer(arguments.get(2))?.map_or(0, position);
    let end = integer(arguments.get(3))?.map_or(whole.len(), position);
    let within = whole.get(start..end).filter(|_| !part.is_empty());
    let found = within.and_then(|within| if LAST { within.rfind(part) } else { within.find(part) });
    Ok(found.map(|at| Value::count(whole[..start + at].chars().count())).into())
}

pub(super) fn pad<'a, const LEFT: bool>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let whole = text(&arguments[0]);
    let filler = arguments.get(2).map_or(" ", text);
    if filler.chars().count() != 1 {
        return Err(Error::new("needs exactly one character to pad with"));
    }
    let missing = count(arguments.get(1))?.saturating_sub(whole.chars().count());
    context.reserve(missing.saturating_mul(filler.len()))?;
    context.charge(missing)?;
    let padding = |wanted: bool| std::iter::repeat_n(filler, if wanted { missing } else { 0 });
    joined(context, padding(LEFT).chain([whole]).chain(padding(!LEFT)), "")
}

pub(super) fn replace<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let pieces = count(arguments.get(3))?.saturating_add(1);
    joined(context, text(&arguments[0]).splitn(pieces, text(&arguments[1])), text(&arguments[2]))
}

pub(super) fn split<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let whole = text(&arguments[0]);
    let separator = text(&arguments[1]);
    let splits = count(arguments.get(2))?;
    context.reserve(whole.matches(separator).take(splits).count().saturating_mul(size_of::<Value<'_>>()))?;
    Ok(if separator.is_empty() {
        let (single, rest) = whole.split_at(offset(whole, splits));
        Value::array_from(
            single.split("").chain([rest]).filter(|piece| !piece.is_empty()).map(Value::Str),
            context.arena,
        )
    } else {
        Value::array_from(whole.splitn(splits.saturating_add(1), separator).map(Value::Str), context.arena)
    })
}

pub(super) fn trim<'a, const START: bool, const END: bool>(
    context: &mut Context<'a>,
    arguments: &[Value<'a>],
) -> Outcome<'a> {
    let mut whole = text(&arguments[0]);
    let characters = arguments.get(1).map_or("", text);
    context.charge(whole.len().saturating_mul(characters.len() / 64))?;
    let is_cut = |character: char| {
        if characters.is_empty() { character.is_whitespace() } else { characters.contains(character) }
    };
    if START {
        whole = whole.trim_start_matches(is_cut);
    }
    if END {
        whole = whole.trim_end_matches(is_cut);
    }
    Ok(Value::Str(whole))
}
