//! Casts to primitive types.

use super::{Answer, ERRORS, ErrorValue, builtin, dates};
use crate::ir::{Builtin, Semantics};
use crate::runtime::Context;
use crate::value::{Kinds, Number, Primitive, Type, Value};
use crate::zson;
use ipnet::IpNet;
use std::net::IpAddr;

/// The function that has the name of the type.
pub(crate) fn function(ty: Primitive) -> Builtin {
    let kinds = match ty {
        Primitive::Bool => Kinds::BOOL,
        Primitive::String => Kinds::STRING,
        _ if ty.is_integer() || ty.is_float() => Kinds::NUMBER,
        _ => Kinds::OTHER,
    };
    builtin(ty.name(), kinds.or(Kinds::NULL).or(ERRORS), move |context, values| to_primitive(values[0], ty, context))
        .semantics((ty == Primitive::Ip).then_some(Semantics::ReadsAddress))
}

pub(crate) fn to_primitive<'a>(original: Value<'a>, ty: Primitive, context: &mut Context<'a>) -> Answer<'a> {
    let value = original.underlying();
    if value.null_type().is_some() {
        return Ok(Value::null_of(ty.ty()));
    } else if value.primitive() == Some(ty) || value.is(ERRORS) {
        return Ok(value);
    }
    let text = value.as_str();
    let cast = match ty {
        Primitive::String => return to_string(original, context),
        Primitive::Time => time(value).map(Value::Time),
        Primitive::Duration if let Some(duration) = text.and_then(zson::parse_duration) => {
            Some(Value::Duration(duration))
        }
        _ if ty.is_number() => number(value, ty).and_then(|number| Value::fitted(ty, number)),
        Primitive::Bool => match text {
            Some("1" | "t" | "T" | "true" | "True" | "TRUE") => Some(Value::Bool(true)),
            Some("0" | "f" | "F" | "false" | "False" | "FALSE") => Some(Value::Bool(false)),
            _ => value.quantity().map(|number| Value::Bool(number != Number::Int(0))),
        },
        Primitive::Bytes => Some(Value::Bytes(
            text.map_or_else(|| value.without_text(context.arena).binary(context.arena), str::as_bytes),
        )),
        Primitive::Ip => text.and_then(parse_address).map(Value::Ip),
        Primitive::Net => text.and_then(|text| text.parse().ok()).map(|net: IpNet| Value::Net(net.trunc())),
        Primitive::Type => text
            .and_then(|text| parse_type(text.trim().strip_prefix('<')?.strip_suffix('>')?, context))
            .map(Value::Type),
        _ => None,
    };
    cast.ok_or_else(|| ErrorValue::on(format!("cannot cast to {}", ty.name()), original))
}

/// A number, or one that a string spells. For an integer type, the string must spell an integer.
pub(crate) fn number(value: Value<'_>, ty: Primitive) -> Option<Number> {
    let Some(text) = value.underlying().as_str() else {
        return value.quantity().or_else(|| Some(Number::Int(value.symbol_index()? as i128)));
    };
    text.parse().map(Number::Int).ok().or_else(|| text.parse().ok().filter(|_| !ty.is_integer()).map(Number::Float))
}

/// Nanoseconds since the epoch, from a date or a number.
pub(crate) fn time(value: Value<'_>) -> Option<i64> {
    let nanoseconds = || Value::fitted(Primitive::Time, number(value, Primitive::Time)?)?.quantity();
    value.bare().as_str().and_then(dates::parse).or_else(|| Some(nanoseconds()?.truncated() as i64))
}

/// Returns the time that `bucket` would take its argument for, or else the argument.
pub(crate) fn time_if_any() -> Builtin {
    super::builtin("time", Kinds::ANY, |_, values| {
        let is_other = values[0].is(Kinds::NULL) || values[0].primitive() == Some(Primitive::Duration);
        Ok(time(values[0]).filter(|_| !is_other).map_or(values[0], Value::Time))
    })
}

/// An IPv6 address may name a zone, as in `fe80::1%eth0`, for which the type `ip` has no room.
fn parse_address(text: &str) -> Option<IpAddr> {
    text.parse().ok().or_else(|| {
        let (address, _) = text.split_once('%').filter(|(_, zone)| !zone.is_empty())?;
        address.parse().ok().map(IpAddr::V6)
    })
}

/// The type that all of `text` spells.
pub(crate) fn parse_type<'a>(text: &'a str, context: &Context<'a>) -> Option<&'a Type<'a>> {
    let (ty, length) = zson::read_type(text, context.arena, context.limits.json_depth, &|_| None).ok()?;
    text[length..].trim().is_empty().then_some(ty)
}

fn to_string<'a>(value: Value<'a>, context: &mut Context<'a>) -> Answer<'a> {
    let arena = context.arena;
    match value.bare() {
        Value::Str(symbol) => Ok(Value::Str(symbol)),
        Value::Bytes(bytes) => std::str::from_utf8(bytes)
            .map(Value::Str)
            .or(Err(ErrorValue::on("cannot cast to string: invalid UTF-8", value))),
        _ => Ok(context.text(|out| {
            zson::write(out, value.untagged().without_text(arena), false);
            Ok(())
        })?),
    }
}
